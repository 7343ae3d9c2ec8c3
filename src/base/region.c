#include "base/region.h"

#include "base/markers.h"

#include <omp.h>

void regions_open(Regions *regions, int threads) {
    *regions = (Regions){.threads = threads};
    markers_register(threads);
    for (int region = 0; region < EFR_REGION_COUNT; region++)
        regions->profile[region].name = REGION_TAGS[region];
}

void region_start(Regions *regions, efr_region region) {
    markers_start(regions->threads, region);
    regions->started = omp_get_wtime();
}

void region_stop(Regions *regions, efr_region region, Work *work) {
    efr_profile *profile = &regions->profile[region];
    profile->seconds += omp_get_wtime() - regions->started;
    markers_stop(regions->threads, region);
    profile->calls++;
    profile->iterations += work->iterations;
    profile->products += work->products;
    profile->double_flops += work->double_flops;
    profile->single_flops += work->single_flops;
    profile->bytes += work->bytes;
    *work = (Work){0};
}
