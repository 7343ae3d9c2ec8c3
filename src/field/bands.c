#include "field/bands.h"

#include <math.h>
#include <stdatomic.h>

/* A slab that changes hands must change caches too, so borders move seldom, and a little at a time. */
static const double INTERVAL = 2e-3;     /* seconds */
static const double LARGEST_STEP = 0.03; /* of a band */

/* The last thread to finish makes a system call. The first thread should not be the one: all wait for it to
 * prepare the next pass. In seconds. */
static const double HEAD_START = 1.5e-6;

efr_status bands_init(Bands *bands, int slabs, int count, Arena *arena, efr_error *error) {
    *bands = (Bands){.slabs = slabs, .count = count};
    TRY_ALLOCATE(bands->band, count, arena, error);
    for (Band *band = bands->band; band < bands->band + count; band++) {
        atomic_init(&band->started, 0);
        band->finished = band->lead = band->shift = 0;
    }
    return EFR_OK;
}

int bands_first_slab(const Bands *bands, int thread, int threads) {
    const int equal = band_start(bands->slabs, thread, threads);
    return threads == bands->count && thread < threads ? equal + (int)lround(bands->band[thread].shift)
                                                       : equal;
}

static double clamp(double value, double most) {
    return fmax(-most, fmin(value, most));
}

void bands_balance(Bands *bands, double start) {
    Band *band = bands->band;
    for (int k = 1; k < bands->count; k++)
        band[k].lead += band[k - 1].finished + (k == 1 ? HEAD_START : 0) - band[k].finished;
    bands->seconds += fmax(band[0].finished, band[bands->count - 1].finished) - start;
    if (bands->seconds < INTERVAL)
        return;
    const int share = bands->slabs / bands->count, most_shift = share / 4;
    for (int k = 1; k < bands->count; k++) {
        /* Moving the border by half of the lead would close the gap. Half of that does not overshoot. */
        const double step = clamp(band[k].lead / bands->seconds / 4, LARGEST_STEP);
        band[k].shift = clamp(band[k].shift - step * share, most_shift);
        band[k].lead = 0;
    }
    bands->seconds = 0;
}
