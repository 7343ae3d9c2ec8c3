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

INLINE Block load(Field field, size_t offset) {
    Block block;
    if (field.precision == SINGLE_PRECISION) {
        const HalfFloats *source = (const HalfFloats *)((const float *)field.data + offset);
        UNROLL
        for (int v = 0; v < BLOCK_VECTORS; v++)
            block.part[v] = widen(source[v]);
    } else {
        const Doubles *source = (const Doubles *)((const double *)field.data + offset);
        UNROLL
        for (int v = 0; v < BLOCK_VECTORS; v++)
            block.part[v] = source[v];
    }
    return block;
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
        Block sum = load(stage->in[0], at);
        UNROLL
        for (int v = 0; v < BLOCK_VECTORS; v++)
            sum.part[v] *= stage->weight[0];
        for (int k = 1; k < stage->inputs; k++) {
            const Block term = load(stage->in[k], at);
            UNROLL
            for (int v = 0; v < BLOCK_VECTORS; v++)
                sum.part[v] += stage->weight[k] * term.part[v];
        }
        store(stage->out, at, &sum);
    }
}

void vector_combine(Pipeline *pipeline, Field out, int count, const double *weight, const Field *in) {
    for (int k = 0; k < count;) {
        /* Each further stage of a long list adds to the sum so far. */
        Stage stage = {.run = combine_slab, .out = out, .in = {out}, .weight = {1}, .inputs = k > 0};
        for (; k < count && stage.inputs < STAGE_INPUTS; k++) {
            stage.in[stage.inputs] = in[k];
            stage.weight[stage.inputs++] = weight[k];
        }
        queue(pipeline, &stage, 2 * stage.inputs - 1);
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
        Block product = load(stage->in[0], at);
        const Block factor = load(stage->in[1], at);
        UNROLL
        for (int v = 0; v < BLOCK_VECTORS; v++)
            product.part[v] *= stage->weight[0] * factor.part[v];
        store(stage->out, at, &product);
    }
}

void vector_multiply(Pipeline *pipeline, Field out, double a, Field x, Field y) {
    queue(pipeline, &(Stage){.run = multiply_slab, .out = out, .inputs = 2, .in = {x, y}, .weight = {a}}, 2);
}

static void dots_slab(const Stage *stage, const Turn *turn) {
    for (int k = 0; k < stage->results; k++) {
        Block sum = {0};
        for (size_t at = slab_begin(turn), end = slab_end(turn); at < end; at += BLOCK) {
            lookahead_fetch(turn->lookahead, FETCHED_PER_BLOCK);
            const Block x = load(stage->in[0], at), y = load(stage->in[k + 1], at);
            UNROLL
            for (int v = 0; v < BLOCK_VECTORS; v++)
                sum.part[v] += x.part[v] * y.part[v];
        }
        UNROLL
        for (int v = 1; v < BLOCK_VECTORS; v++)
            sum.part[0] += sum.part[v];
        double dot = sum_lanes(sum.part[0]);
        if (grid_is_periodic(turn->grid))
            dot -= field_repeated_dot(turn->grid, turn->slab, stage->in[0], stage->in[k + 1]);
        turn->partial[k * turn->grid->slabs + turn->slab] = dot;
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
