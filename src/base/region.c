#include "base/region.h"

#include <omp.h>
#include <stdlib.h>

static const char *const TAGS[EFR_REGION_COUNT] = {"load", "evolve", "indicator", "filter", "relax"};

#ifdef EFR_LIKWID
#include <likwid.h>
#include <stdatomic.h>

/* LIKWID keeps one set of markers for the process, so one solver at a time may hold them. */
static atomic_flag markers_taken = ATOMIC_FLAG_INIT;

static bool open_markers(int threads) {
    /* likwid-perfctr -m sets this variable. Without it, initializing only prints a warning. */
    if (!getenv("LIKWID_FILEPATH") || atomic_flag_test_and_set(&markers_taken))
        return false;
    likwid_markerInit();
#pragma omp parallel num_threads(threads)
    for (int region = 0; region < EFR_REGION_COUNT; region++)
        likwid_markerRegisterRegion(TAGS[region]);
    return true;
}

static void close_markers(void) {
    likwid_markerClose();
    atomic_flag_clear(&markers_taken);
}

static void mark(int threads, efr_region region, bool start) {
#pragma omp parallel num_threads(threads)
    (start ? likwid_markerStartRegion : likwid_markerStopRegion)(TAGS[region]);
}
#else
static bool open_markers(int threads) {
    (void)threads;
    return false;
}

static void close_markers(void) {
}

static void mark(int threads, efr_region region, bool start) {
    (void)threads, (void)region, (void)start;
}
#endif

void regions_open(Regions *regions, int threads) {
    *regions = (Regions){.threads = threads, .marked = open_markers(threads)};
    for (int region = 0; region < EFR_REGION_COUNT; region++)
        regions->profile[region].name = TAGS[region];
}

void regions_close(Regions *regions) {
    if (regions->marked)
        close_markers();
    regions->marked = false;
}

void region_start(Regions *regions, efr_region region) {
    if (regions->marked)
        mark(regions->threads, region, true);
    regions->started = omp_get_wtime();
}

void region_stop(Regions *regions, efr_region region, Work *work) {
    efr_profile *profile = &regions->profile[region];
    profile->seconds += omp_get_wtime() - regions->started;
    if (regions->marked)
        mark(regions->threads, region, false);
    profile->calls++;
    profile->iterations += work->iterations;
    profile->products += work->products;
    profile->double_flops += work->double_flops;
    profile->single_flops += work->single_flops;
    profile->bytes += work->bytes;
    *work = (Work){0};
}
