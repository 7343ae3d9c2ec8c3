#include "krylov/gauge.h"

#include "field/vector.h"

enum { UNROLLED = 4 }; /* a slab is a whole number of this many vectors */

static double weighted_dot(const Turn *turn, Field weight, Field x, Field y) {
    const size_t size = turn->grid->slab_size, start = (size_t)turn->slab * size;
    weight.precision = SINGLE_PRECISION; /* as it always is: this tells the compiler */
    Doubles sum[UNROLLED] = {0};
    for (size_t block = start; block < start + size; block += (size_t)UNROLLED * DOUBLE_LANES) {
        UNROLL
        for (size_t v = 0; v < UNROLLED; v++) {
            const size_t at = block + v * DOUBLE_LANES;
            sum[v] += (field_lanes(weight, at) * field_lanes(x, at)) *
                      (field_lanes(weight, at) * field_lanes(y, at));
        }
    }
    return sum_lanes((sum[0] + sum[1]) + (sum[2] + sum[3]));
}

static void dots_slab(const Stage *stage, const Turn *turn) {
    for (int k = 0; k < stage->results; k++)
        turn->partial[k * turn->grid->slabs + turn->slab] =
            weighted_dot(turn, stage->in[0], stage->in[1], stage->in[k + 2]);
}

void gauge_dots(Pipeline *pipeline, const Gauge *gauge, Field x, int count, const Field *others,
                double *dots) {
    if (!gauge->weight.data) {
        vector_dots(pipeline, x, count, others, dots);
        return;
    }
    for (int k = 0; k < count;) {
        Stage stage = {.run = dots_slab, .inputs = 2, .in = {gauge->weight, x}};
        stage.result = dots + k;
        for (; k < count && stage.inputs < STAGE_INPUTS; k++, stage.results++)
            stage.in[stage.inputs++] = others[k];
        pipeline_queue(pipeline, &stage);
    }
    pipeline->work.double_flops += 4.0 * count * (double)pipeline->grid->nodes;
}

/* The sum of b^2 over a slab's free rows. The fixed ones may hold anything, so they are masked out. */
static double free_square(const NodeList *fixed, const Turn *turn, const double *b) {
    enum { BLOCK = UNROLLED * DOUBLE_LANES };
    const size_t size = turn->grid->slab_size, start = (size_t)turn->slab * size;
    const size_t *next = fixed->offset + fixed->slab_start[turn->slab],
                 *last = fixed->offset + fixed->slab_start[turn->slab + 1];
    DoubleBits lane_bit = {0};
    UNROLL
    for (int lane = 0; lane < DOUBLE_LANES; lane++)
        lane_bit[lane] = 1 << lane;
    Doubles sum[UNROLLED] = {0};
    for (size_t block = start; block < start + size; block += BLOCK) {
        uint32_t is_fixed = 0; /* a bit for each row of the block */
        for (; next < last && *next < block + BLOCK; next++)
            is_fixed |= 1U << (*next - block);
        UNROLL
        for (size_t v = 0; v < UNROLLED; v++) {
            Doubles values = *(const Doubles *)&b[block + v * DOUBLE_LANES];
            if (is_fixed)
                values = (Doubles)((DoubleBits)values & ((lane_bit & (is_fixed >> v * DOUBLE_LANES)) == 0));
            sum[v] += values * values;
        }
    }
    return sum_lanes((sum[0] + sum[1]) + (sum[2] + sum[3]));
}

static void data_slab(const Stage *stage, const Turn *turn) {
    const NodeList *fixed = stage->context;
    const Field b = stage->in[0], weight = stage->in[2];
    const double *x = stage->in[1].data;
    double at_fixed = 0;
    for (size_t k = fixed->slab_start[turn->slab]; k < fixed->slab_start[turn->slab + 1]; k++)
        at_fixed += x[fixed->offset[k]] * x[fixed->offset[k]];
    turn->partial[FIXED_VALUES * turn->grid->slabs + turn->slab] = at_fixed;
    turn->partial[FREE_LOAD * turn->grid->slabs + turn->slab] =
        weight.data ? weighted_dot(turn, weight, b, b) : free_square(fixed, turn, b.data);
}

void gauge_data(Pipeline *pipeline, const Gauge *gauge, Field b, Field x, double square[DATA_PARTS]) {
    Stage stage = {.run = data_slab,
                   .context = gauge->fixed,
                   .inputs = 3,
                   .in = {b, x, gauge->weight},
                   .results = DATA_PARTS};
    stage.result = square;
    pipeline_queue(pipeline, &stage);
    pipeline->work.double_flops += 2 * (double)pipeline->grid->nodes;
}
