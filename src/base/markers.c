#include "base/markers.h"

#include "base/events.h"
#include "base/team.h"

#include <stdlib.h>

#ifdef EFR_LIKWID
#include <likwid.h>
#define LIKWID(call) (uses_likwid ? (void)(call) : (void)0)
#else
#define LIKWID(call) ((void)0)
#endif

const char *const REGION_TAGS[EFR_REGION_COUNT] = {"load", "evolve", "indicator", "filter", "relax"};

static bool uses_likwid, uses_events;

static void close_markers(void) {
    LIKWID(likwid_markerClose());
    if (uses_events)
        events_write(REGION_TAGS);
}

/* A constructor, since a host may start threads before its first call to efr. LIKWID would then misjudge the
 * topology, and count nothing on those threads. */
__attribute__((constructor)) static void open_markers(void) {
#ifdef EFR_LIKWID /* likwid-perfctr -m sets this variable. Without it, initializing only prints a warning.   \
                   */
    uses_likwid = getenv("LIKWID_FILEPATH") != NULL;
#endif
    uses_events = events_wanted();
    if (!uses_likwid && !uses_events)
        return;
    team_insist(); /* the threads that start a region must be those that work in it */
    LIKWID(likwid_markerInit());
    (void)atexit(close_markers);
}

static void register_thread(void) {
    static _Thread_local bool registered;
    if (registered)
        return;
    registered = true;
    for (int region = 0; region < EFR_REGION_COUNT; region++)
        LIKWID(likwid_markerRegisterRegion(REGION_TAGS[region]));
    if (uses_events)
        events_open_thread();
}

void markers_register(int threads) {
    if (!uses_likwid && !uses_events)
        return;
    PARALLEL(threads) {
        register_thread();
    }
}

void markers_start(int threads, efr_region region) {
    if (!uses_likwid && !uses_events)
        return;
    PARALLEL(threads) {
        register_thread(); /* a host may hand a solver to another thread */
        LIKWID(likwid_markerStartRegion(REGION_TAGS[region]));
        if (uses_events)
            events_start(region);
    }
}

void markers_stop(int threads, efr_region region) {
    if (!uses_likwid && !uses_events)
        return;
    PARALLEL(threads) {
        if (uses_events)
            events_stop(region);
        LIKWID(likwid_markerStopRegion(REGION_TAGS[region]));
    }
}
