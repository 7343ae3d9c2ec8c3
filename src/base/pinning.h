#ifndef EFR_BASE_PINNING_H
#define EFR_BASE_PINNING_H
/* Threads under likwid-pin and likwid-perfctr.
 *
 * These tools pin each new thread to the next processor of a list. Threads that end and start again, or that
 * a host has started, shift that order, so that two of a team can land on one processor. So each worker pins
 * itself, by its number in the team. */

#include <stdbool.h>

/* How many processors the list has, or 0 outside those tools. */
int pinning_processors(void);

/* Whether this thread's workers should be pinned. Those of a host's other threads stay where they are. */
bool pinning_applies(void);

/* Moves the calling worker to the processor for its number, which is at least 1. */
void pinning_seat(int thread);

#endif
