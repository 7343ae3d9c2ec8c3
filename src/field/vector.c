#include "field/vector.h"

#include "base/hash.h"
#include "field/join.h"

#include <math.h>

/* Every slab is a whole number of blocks, so the precision is looked at once a block. */
enum { BLOCK_VECTORS = 8, BLOCK = BLOCK_VECTORS * DOUBLE_LANES };

/* The lines that memory delivers while a block moves to or from the L2 cache. */
enum { FETCHED_PER_BLOCK = 2 };

typedef struct {
    Doubles part[BLOCK_VECTORS];
} Block;

/* sum += weight times a block of the field */
INLINE void add_block(Block *sum, double weight, Field field, size_t offset) {
    if (field.precision == SINGLE_PRECISION) {
        const HalfFloats *source = (const HalfFloats *)((const float *)field.data + offset);
        UNROLL
        for (int v = 0; v < BLOCK_VECTORS; v++)
            sum->part[v] += weight * widen(source[v]);
    } else {
        const Doubles *source = (const Doubles *)((const double *)field.data + offset);
        UNROLL
        for (int v = 0; v < BLOCK_VECTORS; v++)
            sum->part[v] += weight * source[v];
    }
}

INLINE void store(Field field, size_t offset, const Block *block) {
    if (field.precision == SINGLE_PRECISION) {
        HalfFloats *target = (HalfFloats *)((float *)field.data + offset);
        UNROLL
        for (int v = 0; v < BLOCK_VECTORS; v++)
            target[v] = narrow(block->part[v]);
    } else {
        Doubles *target = (Doubles *)((double *)field.data + offset);
        UNROLL
        for (int v = 0; v < BLOCK_VECTORS; v++)
            target[v] = block->part[v];
    }
}

static size_t slab_begin(const Turn *turn) {
    return (size_t)turn->slab * turn->grid->slab_size;
}

static size_t slab_end(const Turn *turn) {
    return slab_begin(turn) + turn->grid->slab_size;
}

static void queue(Pipeline *pipeline, const Stage *stage, int flops_per_node) {
    pipeline_queue(pipeline, stage);
    pipeline->work.double_flops += (double)flops_per_node * (double)pipeline->grid->nodes;
}

static void combine_slab(const Stage *stage, const Turn *turn) {
    for (size_t at = slab_begin(turn), end = slab_end(turn); at < end; at += BLOCK) {
        lookahead_fetch(turn->lookahead, FETCHED_PER_BLOCK * (stage->inputs + 1));
        Block sum = {0};
        for (int k = 0; k < stage->inputs; k++)
            add_block(&sum, stage->weight[k], stage->in[k], at);
        store(stage->out, at, &sum);
    }
}

/* Fields that are all in single precision need no conversions. A block is half as many of their vectors. */
enum { SINGLE_VECTORS = BLOCK_VECTORS / 2 };

static bool has_single_inputs(const Stage *stage) {
    bool is_single = true;
    for (int k = 0; k < stage->inputs; k++)
        is_single &= stage->in[k].precision == SINGLE_PRECISION;
    return is_single;
}

static bool fits_single(const Stage *stage) {
    bool fits = stage->out.precision == SINGLE_PRECISION && has_single_inputs(stage);
    for (int k = 0; k < stage->inputs; k++)
        fits &= stage->weight[k] == 0 || isnormal((float)stage->weight[k]);
    return fits;
}

INLINE Floats *singles_at(Field field, size_t offset) {
    return (Floats *)((float *)field.data + offset);
}

static void combine_single_slab(const Stage *stage, const Turn *turn) {
    float weight[STAGE_INPUTS];
    for (int k = 0; k < stage->inputs; k++)
        weight[k] = (float)stage->weight[k];
    for (size_t at = slab_begin(turn), end = slab_end(turn); at < end; at += BLOCK) {
        lookahead_fetch(turn->lookahead, FETCHED_PER_BLOCK * stage->inputs);
        Floats sum[SINGLE_VECTORS] = {0};
        for (int k = 0; k < stage->inputs; k++) {
            UNROLL
            for (int v = 0; v < SINGLE_VECTORS; v++)
                sum[v] += weight[k] * singles_at(stage->in[k], at)[v];
        }
        UNROLL
        for (int v = 0; v < SINGLE_VECTORS; v++)
            singles_at(stage->out, at)[v] = sum[v];
    }
}

/* Queues the stage, or its twin in single precision if the fields and the weights allow. */
static void queue_either(Pipeline *pipeline, Stage *stage, void (*in_single)(const Stage *, const Turn *),
                         int flops_per_node) {
    if (!fits_single(stage)) {
        queue(pipeline, stage, flops_per_node);
        return;
    }
    stage->run = in_single;
    pipeline_queue(pipeline, stage);
    pipeline->work.single_flops += (double)flops_per_node * (double)pipeline->grid->nodes;
}

void vector_combine(Pipeline *pipeline, Field out, int count, const double *weight, const Field *in) {
    for (int k = 0; k < count;) {
        /* Each further stage of a long list adds to the sum so far. */
        Stage stage = {.run = combine_slab, .out = out, .in = {out}, .weight = {1}, .inputs = k > 0};
        for (; k < count && stage.inputs < STAGE_INPUTS; k++) {
            stage.in[stage.inputs] = in[k];
            stage.weight[stage.inputs++] = weight[k];
        }
        queue_either(pipeline, &stage, combine_single_slab, 2 * stage.inputs - 1);
    }
}

void vector_scale(Pipeline *pipeline, Field out, double a, Field x) {
    vector_combine(pipeline, out, 1, &a, &x);
}

void vector_add(Pipeline *pipeline, Field out, double a, Field x, double b, Field y) {
    vector_combine(pipeline, out, 2, (const double[]){a, b}, (const Field[]){x, y});
}

static void multiply_slab(const Stage *stage, const Turn *turn) {
    for (size_t at = slab_begin(turn), end = slab_end(turn); at < end; at += BLOCK) {
        Block product;
        UNROLL
        for (size_t v = 0; v < BLOCK_VECTORS; v++)
            product.part[v] = field_lanes(stage->in[0], at + v * DOUBLE_LANES) *
                              (stage->weight[0] * field_lanes(stage->in[1], at + v * DOUBLE_LANES));
        store(stage->out, at, &product);
    }
}

static void multiply_single_slab(const Stage *stage, const Turn *turn) {
    const float a = (float)stage->weight[0];
    const Field x = stage->in[0], y = stage->in[1], out = stage->out;
    for (size_t at = slab_begin(turn), end = slab_end(turn); at < end; at += FLOAT_LANES)
        *singles_at(out, at) = *singles_at(x, at) * *singles_at(y, at) * a;
}

void vector_multiply(Pipeline *pipeline, Field out, double a, Field x, Field y) {
    Stage stage = {.run = multiply_slab, .out = out, .inputs = 2, .in = {x, y}, .weight = {a}};
    queue_either(pipeline, &stage, multiply_single_slab, 2);
}

/* x . y and x . x, either of which may be left out. Converting x takes longer than a product, so they share
 * that. */
INLINE void dot_and_square(const Turn *turn, Field x, Field y, double *dot, double *square) {
    enum { CHAINS = 4 }; /* of additions, for each sum */
    Doubles sum[2][CHAINS] = {0};
    for (size_t at = slab_begin(turn), end = slab_end(turn); at < end; at += BLOCK) {
        lookahead_fetch(turn->lookahead, FETCHED_PER_BLOCK);
        UNROLL
        for (size_t v = 0; v < BLOCK_VECTORS; v++) {
            const Doubles own = field_lanes(x, at + v * DOUBLE_LANES);
            if (dot)
                sum[0][v % CHAINS] += own * field_lanes(y, at + v * DOUBLE_LANES);
            if (square)
                sum[1][v % CHAINS] += own * own;
        }
    }
    if (dot)
        *dot = sum_lanes((sum[0][0] + sum[0][1]) + (sum[0][2] + sum[0][3]));
    if (square)
        *square = sum_lanes((sum[1][0] + sum[1][1]) + (sum[1][2] + sum[1][3]));
}

INLINE void take_dots(const Stage *stage, const Turn *turn, bool is_single, double *dots) {
    const Field x = {stage->in[0].data, is_single ? SINGLE_PRECISION : stage->in[0].precision},
                *others = stage->in + 1;
    for (int k = 0; k < stage->results; k++) {
        const Field y = {others[k].data, is_single ? SINGLE_PRECISION : others[k].precision};
        if (y.data == x.data) {
            dot_and_square(turn, x, x, NULL, &dots[k]);
        } else if (k + 1 < stage->results && others[k + 1].data == x.data) {
            dot_and_square(turn, x, y, &dots[k], &dots[k + 1]);
            k++;
        } else {
            dot_and_square(turn, x, y, &dots[k], NULL);
        }
    }
}

static void dots_slab(const Stage *stage, const Turn *turn) {
    const Field x = stage->in[0], *others = stage->in + 1;
    double dots[STAGE_INPUTS];
    if (has_single_inputs(stage)) /* a loop of its own, which need not look at the precisions */
        take_dots(stage, turn, true, dots);
    else
        take_dots(stage, turn, false, dots);
    for (int k = 0; k < stage->results; k++) {
        if (grid_is_periodic(turn->grid))
            dots[k] -= field_repeated_dot(turn->grid, turn->slab, x, others[k]);
        turn->partial[k * turn->grid->slabs + turn->slab] = dots[k];
    }
}

void vector_dots(Pipeline *pipeline, Field x, int count, const Field *others, double *dots) {
    for (int k = 0; k < count;) {
        Stage stage = {.run = dots_slab, .inputs = 1, .in = {x}};
        stage.result = dots + k;
        for (; k < count && stage.inputs < STAGE_INPUTS; k++, stage.results++)
            stage.in[stage.inputs++] = others[k];
        queue(pipeline, &stage, 2 * stage.results);
    }
}

void vector_square(Pipeline *pipeline, Field x, double *square) {
    vector_dots(pipeline, x, 1, &x, square);
}

static void peak_slab(const Stage *stage, const Turn *turn) {
    const double *values = stage->in[0].data;
    double peak = 0;
#pragma omp simd reduction(max : peak)
    for (size_t at = slab_begin(turn); at < slab_end(turn); at++)
        peak = fabs(values[at]) > peak ? fabs(values[at]) : peak;
    turn->partial[turn->slab] = peak;
}

void vector_peak(Pipeline *pipeline, Field x, double *peak) {
    Stage stage = {.run = peak_slab, .inputs = 1, .in = {x}, .results = 1, .takes_maxima = true};
    stage.result = peak;
    queue(pipeline, &stage, 0);
}

/* In [-1, 1). */
static double noise(uint64_t seed) {
    return (double)(hash_add(seed, 0) >> 11) * 0x1p-52 - 1;
}

enum { FILL_CONSTANT, FILL_NOISE, FILL_CLIPPED };

static void fill_slab(const Stage *stage, const Turn *turn) {
    const Grid *grid = turn->grid;
    for (size_t at = slab_begin(turn), end = slab_end(turn); at < end; at += grid->width) {
        const size_t line = at / grid->width;
        const int plane = (int)(line % (size_t)grid->planes);
        int cell[MAX_DIM];
        grid_row_start(grid, turn->slab, (int)(line / (size_t)grid->planes % (size_t)grid->rows_per_slab),
                       cell);
        const size_t nodes = grid_line_nodes(grid, cell, plane);
        for (size_t i = 0; i < nodes; i++)
            field_set(stage->out, at + i,
                      stage->mode == FILL_NOISE ? noise((uint64_t)line << 32 | i)
                      : stage->mode == FILL_CONSTANT
                          ? stage->weight[0]
                          : fmin(fmax(field_get(stage->in[0], at + i), stage->weight[0]), stage->weight[1]));
        for (size_t i = nodes; i < grid->width; i++)
            field_set(stage->out, at + i, 0);
    }
}

void vector_fill(Pipeline *pipeline, Field out, double value) {
    queue(pipeline, &(Stage){.run = fill_slab, .mode = FILL_CONSTANT, .out = out, .weight = {value}}, 0);
}

void vector_clip(Pipeline *pipeline, Field out, Field x, double lower, double upper) {
    queue(pipeline,
          &(Stage){.run = fill_slab,
                   .mode = FILL_CLIPPED,
                   .inputs = 1,
                   .in = {x},
                   .out = out,
                   .weight = {lower, upper}},
          0);
}

void vector_noise(Pipeline *pipeline, Field out) {
    queue(pipeline, &(Stage){.run = fill_slab, .mode = FILL_NOISE, .out = out}, 0);
    if (grid_is_periodic(pipeline->grid)) {
        pipeline_run(pipeline);
        field_wrap(pipeline->grid, out);
    }
}
