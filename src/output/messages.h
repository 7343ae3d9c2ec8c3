/* All that a run has to tell. A warning says that the answer may be wrong, and a note says anything else. */
#ifndef EFR_OUTPUT_MESSAGES_H
#define EFR_OUTPUT_MESSAGES_H

#include "scheme/simulation.h"

/* The case's messages, then the simulation's so far; null past the last one. */
const char *messages_at(const Simulation *simulation, size_t index, bool *is_warning);

/* Null if there is none. */
const char *messages_first_warning(const Simulation *simulation);

#endif
