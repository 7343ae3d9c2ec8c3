#include "field/activity.h"

#include "field/denormals.h"

#include <math.h>

efr_status activity_init(Activity *activity, const Grid *grid, Arena *arena, efr_error *error) {
    *activity = (Activity){.grid = grid, .count = grid->size / (size_t)grid->planes / FLOAT_LANES};
    TRY_ALLOCATE(activity->size, activity->count, arena, error);
    return EFR_OK;
}

INLINE float larger(float a, float b) {
    return a > b ? a : b;
}

/* Of values that are not negative, whose bits rank as they do. */
INLINE float most_lane(Floats values) {
    const FloatBits bits = (FloatBits)values;
    int32_t most = 0;
#pragma omp simd reduction(max : most)
    for (int lane = 0; lane < FLOAT_LANES; lane++)
        most = bits[lane] > most ? bits[lane] : most;
    return ((Floats)(FloatBits){most})[0];
}

/* to = max(to, decay from), for `count` chunks */
static void spread(float *to, const float *from, size_t count, float decay) {
#pragma omp simd
    for (size_t k = 0; k < count; k++)
        to[k] = larger(to[k], decay * from[k]);
}

/* Both ways along an axis whose `places` hold `count` chunks each. */
static void spread_along(float *size, size_t places, size_t count, float decay) {
    for (size_t place = 1; place < places; place++)
        spread(size + place * count, size + (place - 1) * count, count, decay);
    for (size_t place = places - 1; place > 0; place--)
        spread(size + (place - 1) * count, size + place * count, count, decay);
}

/* Along x a residual is taken to reach only the next chunk. Returns the row's peak. */
static float measure_row(const Grid *grid, const float *r, const float to_left[FLOAT_LANES],
                         const float to_right[FLOAT_LANES], float *size) {
    float peak = 0, from_left = 0;
    for (size_t chunk = 0; chunk < grid->width / FLOAT_LANES; chunk++, r += FLOAT_LANES) {
        Floats sum = {0};
        for (size_t plane = 0; plane < (size_t)grid->planes; plane++)
            sum += (Floats)((FloatBits) * (const Floats *)&r[plane * grid->width] & INT32_MAX);
        const float own = most_lane(sum);
        size[chunk] = larger(own, from_left);
        if (chunk > 0)
            size[chunk - 1] = larger(size[chunk - 1], most_lane(sum * *(const Floats *)to_left));
        from_left = most_lane(sum * *(const Floats *)to_right);
        peak = larger(peak, own);
    }
    return peak;
}

static void measure_slab(const Stage *stage, const Turn *turn) {
    const Activity *activity = stage->context;
    const Grid *grid = turn->grid;
    const size_t chunks = grid->width / FLOAT_LANES, rows = (size_t)grid->rows_per_slab;
    const float *r = (const float *)stage->in[0].data + (size_t)turn->slab * grid->slab_size;
    float *size = activity->size + (size_t)turn->slab * rows * chunks, peak = 0;
    for (size_t row = 0; row < rows; row++)
        peak = larger(peak, measure_row(grid, r + row * grid->stride[1], activity->to_left,
                                        activity->to_right, size + row * chunks));
    spread_along(size, rows, chunks, activity->to_left[0]);
    turn->partial[turn->slab] = peak;
}

void activity_queue(Activity *activity, Pipeline *pipeline, Field r, double decay) {
    for (int lane = 0; lane < FLOAT_LANES; lane++)
        activity->to_right[FLOAT_LANES - 1 - lane] = activity->to_left[lane] =
            (float)fmax(lane ? activity->to_left[lane - 1] * decay : decay, 1e-12);
    pipeline_queue(pipeline, &(Stage){.run = measure_slab,
                                      .context = activity,
                                      .inputs = 1,
                                      .in = {r},
                                      .results = 1,
                                      .takes_maxima = true,
                                      .result = &activity->peak});
    pipeline->work.single_flops += (double)activity->grid->nodes;
}

void activity_complete(Activity *activity) {
    const size_t slabs = (size_t)activity->grid->slabs;
    const FloatingMode mode = denormals_flush();
    spread_along(activity->size, slabs, activity->count / slabs, activity->to_left[0]);
    denormals_restore(mode);
}

double activity_share(const Activity *activity, double threshold) {
    const float least = (float)threshold;
    FloatBits lanes = {0};
    size_t k = 0, active = 0;
    for (; k + FLOAT_LANES <= activity->count; k += FLOAT_LANES)
        lanes -= *(const Floats *)&activity->size[k] >= least; /* true is -1 */
    for (; k < activity->count; k++)
        active += activity->size[k] >= least;
    for (int lane = 0; lane < FLOAT_LANES; lane++)
        active += (size_t)lanes[lane];
    return (double)active / (double)activity->count;
}
