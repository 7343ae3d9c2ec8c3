#include "base/markers.h"

#include "base/events.h"
#include "base/likwid.h"
#include "base/team.h"

#include <stdlib.h>

const char *const REGION_TAGS[EFR_REGION_COUNT] = {"load", "evolve", "indicator", "filter", "relax"};

static Likwid likwid;
static bool uses_likwid, uses_events;

static void close_markers(void) {
    if (uses_likwid)
        likwid.close();
    if (uses_events)
        events_write(REGION_TAGS);
}

/* A constructor, since a host may start threads before its first call to efr. LIKWID would then misjudge the
 * topology, and count nothing on those threads. */
__attribute__((constructor)) static void open_markers(void) {
    uses_likwid = likwid_load(&likwid);
    uses_events = events_wanted();
    if (!uses_likwid && !uses_events)
        return;
    team_insist(); /* the threads that start a region must be those that work in it */
    if (uses_likwid)
        likwid.init();
    (void)atexit(close_markers);
}

static void register_thread(void) {
    static _Thread_local bool registered;
    if (registered)
        return;
    registered = true;
    for (int region = 0; uses_likwid && region < EFR_REGION_COUNT; region++)
        likwid.register_region(REGION_TAGS[region]);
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
        if (uses_likwid)
            likwid.start(REGION_TAGS[region]);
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
        if (uses_likwid)
            likwid.stop(REGION_TAGS[region]);
    }
}
