/* Markers for counter analysis: LIKWID's under `likwid-perfctr -m`, and the kernel's events (events.h).
 *
 * They belong to the process. They start when it does, before any thread exists, and close when it exits, so
 * all solvers add to the same regions. Without those tools the calls below do nothing. */
#ifndef EFR_BASE_MARKERS_H
#define EFR_BASE_MARKERS_H

#include "efr.h"

extern const char *const REGION_TAGS[EFR_REGION_COUNT];

/* Pins and prepares each thread of a team, once, so that this does not count in its first region. */
void markers_register(int threads);

/* On each thread of a team. */
void markers_start(int threads, efr_region region);
void markers_stop(int threads, efr_region region);

#endif
