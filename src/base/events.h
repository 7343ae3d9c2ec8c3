/* The kernel's generic events for each region, for the many CPUs on which LIKWID has no groups.
 * With EFR_EVENTS=FILE in the environment, markers.c counts them and writes that file when the process exits.
 */
#ifndef EFR_BASE_EVENTS_H
#define EFR_BASE_EVENTS_H

#include "efr.h"

#include <stdbool.h>

/* Call once, before any thread starts. False if no events are wanted. */
bool events_open(void);

/* For the calling thread. Its counters close when it ends. */
void events_open_thread(void);
void events_start(efr_region region);
void events_stop(efr_region region);

/* Writes a row of CSV for each region that ran, with the sums over all threads. A count that some thread
 * could not take is left empty, and the last column says why. */
void events_close(const char *const tags[EFR_REGION_COUNT]);

#endif
