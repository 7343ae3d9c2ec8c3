/* Timed regions. Each feeds a profile and the markers of markers.h. */
#ifndef EFR_BASE_REGION_H
#define EFR_BASE_REGION_H

#include "efr.h"

#include <stdbool.h>

/* Work as the model counts it: see docs/performance.md. */
typedef struct {
    double double_flops, single_flops, bytes;
    int64_t products, iterations;
} Work;

typedef struct {
    efr_profile profile[EFR_REGION_COUNT];
    double started;
    int threads;
} Regions;

void regions_open(Regions *regions, int threads);

/* Regions do not nest. Call these outside parallel regions. */
void region_start(Regions *regions, efr_region region);

/* Moves `work` into the region's profile. */
void region_stop(Regions *regions, efr_region region, Work *work);

#endif
