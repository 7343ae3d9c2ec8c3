#include "base/markers.h"

#include "base/events.h"
#include "base/likwid.h"
#include "base/pinning.h"
#include "base/team.h"

#include <stdlib.h>

const char *const REGION_TAGS[EFR_REGION_COUNT] = {"load", "evolve", "indicator", "filter", "relax"};

static Likwid likwid;
static bool uses_likwid, uses_events;

static void close_markers(void) {
    if (uses_likwid)
        likwid.close();
    if (uses_events)
        events_close(REGION_TAGS);
}

/* A constructor, since a host may start threads before its first call to efr. LIKWID would then misjudge the
 * topology, and count nothing on those threads. */
__attribute__((constructor)) static void open_markers(void) {
    uses_likwid = likwid_load(&likwid);
    uses_events = events_open();
    if (!uses_likwid && !uses_events)
        return;
    team_insist(); /* the threads that start a region must be those that work in it */
    if (uses_likwid)
        likwid.init();
    (void)atexit(close_markers);
}

/* The regions that this thread has started. One that joins a team later has none to stop. */
static _Thread_local bool is_open[EFR_REGION_COUNT];

static void register_thread(void *context, Seat seat) {
    (void)context, (void)seat;
    static _Thread_local bool registered;
    if (registered)
        return;
    registered = true;
    for (int region = 0; uses_likwid && region < EFR_REGION_COUNT; region++)
        likwid.register_region(REGION_TAGS[region]);
    if (uses_events)
        events_open_thread();
}

static void start_thread(void *context, Seat seat) {
    const efr_region region = *(const efr_region *)context;
    register_thread(NULL, seat); /* a host may hand a solver to another thread */
    is_open[region] = true;
    if (uses_likwid)
        likwid.start(REGION_TAGS[region]);
    if (uses_events)
        events_start(region);
}

static void stop_thread(void *context, Seat seat) {
    (void)seat;
    const efr_region region = *(const efr_region *)context;
    if (uses_events && is_open[region])
        events_stop(region);
    if (uses_likwid && is_open[region])
        likwid.stop(REGION_TAGS[region]);
    is_open[region] = false;
}

void markers_register(int threads) {
    if (uses_likwid || uses_events || pinning_applies())
        team_run(threads, register_thread, NULL);
}

void markers_start(int threads, efr_region region) {
    if (uses_likwid || uses_events)
        team_run(threads, start_thread, &region);
}

void markers_stop(int threads, efr_region region) {
    if (uses_likwid || uses_events)
        team_run(threads, stop_thread, &region);
}
