/* The types and sizes of one compilation of a kernel. A SIMD lane is a cell. */
#ifndef EFR_OPERATOR_LANES_H
#define EFR_OPERATOR_LANES_H

#include "operator/kernels.h"

#if SINGLE
typedef float Real;
typedef Floats Reals;
typedef FloatBits RealBits;
#define PRECISION SINGLE_PRECISION
#define LANES (SIMD_BYTES / 4)
#define MAGNITUDE_BITS INT32_MAX
#define JOIN_NAME(name, dim) name##_##dim##d_single
#else
typedef double Real;
typedef Doubles Reals;
typedef DoubleBits RealBits;
#define PRECISION DOUBLE_PRECISION
#define LANES (SIMD_BYTES / 8)
#define MAGNITUDE_BITS INT64_MAX
#define JOIN_NAME(name, dim) name##_##dim##d_double
#endif

/* KERNEL_NAME(filter) is filter_2d_double, and so on. */
#define EXPAND_NAME(name, dim) JOIN_NAME(name, dim)
#define KERNEL_NAME(name) EXPAND_NAME(name, DIM)

enum {
    VERTICES = DIM + 1,
    NODES = (DIM + 1) * (DIM + 2) / 2,
    SIMPLICES = DIM == 3 ? 6 : DIM,
    CELL_NODES = DIM == 3   ? 27
                 : DIM == 2 ? 9
                            : 3,
    LINES = CELL_NODES / 3 /* of three nodes along x */
};

#define TWO_FROM(n) (n), (n) + 1
#define FOUR_FROM(n) TWO_FROM(n), TWO_FROM((n) + 2)
#define EIGHT_FROM(n) FOUR_FROM(n), FOUR_FROM((n) + 4)
#if LANES == 2
#define LANE_NUMBERS(n) TWO_FROM(n)
#elif LANES == 4
#define LANE_NUMBERS(n) FOUR_FROM(n)
#elif LANES == 8
#define LANE_NUMBERS(n) EIGHT_FROM(n)
#else
#define LANE_NUMBERS(n) EIGHT_FROM(n), EIGHT_FROM((n) + 8)
#endif

/* Moves every lane one up, and fills the first from the last lane of `before`. */
INLINE Reals shift_in(Reals before, Reals now) {
#ifdef __clang__
    return __builtin_shufflevector(before, now, LANE_NUMBERS(LANES - 1));
#else
    return __builtin_shuffle(before, now, (RealBits){LANE_NUMBERS(LANES - 1)});
#endif
}

/* Zeroes all but the first `count` lanes. */
INLINE Reals keep_lanes(Reals values, size_t count) {
    return (Reals)((RealBits)values & (RealBits)((Reals){LANE_NUMBERS(0)} < (Real)count));
}

INLINE Reals magnitude(Reals values) {
    return (Reals)((RealBits)values & MAGNITUDE_BITS);
}

INLINE Reals broadcast(Real value) {
    return value - (Reals){0};
}

/* x + -0 is x for every x, so the first addition to this folds away. */
#define EMPTY_SUM broadcast((Real)-0.0)

INLINE Reals load_lanes(const Real *source) {
    return *(const Reals *)source;
}

INLINE void store_lanes(Real *target, Reals values) {
    *(Reals *)target = values;
}

/* A row in 3D is many short lines, which the hardware's prefetcher does not follow. So each chunk of cells
 * fetches its share of the next row, from these places on. */
typedef struct {
    int count;
    const Real *from[3 * STAGE_INPUTS]; /* each is half a row */
} Fetches;

/* A row of cells. A cell's node n lies at start + i + node_step(row, n) in every field. */
typedef struct {
    size_t start, width;
    size_t next[MAX_DIM]; /* to the next cell */
    const Fetches *fetches;
} Row;

/* The row beyond the last has no next one. It points at itself, to stay inside the field. */
INLINE Row row_at(const Grid *grid, const int cell[MAX_DIM]) {
    Row row = {.width = grid->width, .next = {1}};
    UNROLL
    for (int axis = 1; axis < DIM; axis++) {
        row.start += (size_t)cell[axis] * grid->stride[axis];
        row.next[axis] = cell[axis] < grid->cells[axis] ? grid->stride[axis] : 0;
    }
    return row;
}

/* Hides a value's origin from the compiler. In 3D it would otherwise work out a hundred addresses before the
 * loop and keep them on the stack, although loading one costs more than adding it up again. */
INLINE size_t afresh(size_t value) {
    if (DIM == 3)
        __asm__ volatile("" : "+r"(value));
    return value;
}

INLINE size_t node_step(const Row *row, int node) {
    size_t step = 0;
    UNROLL
    for (int axis = 0; axis < DIM; axis++) {
        const int offset = cell_node_offset(node, axis);
        step += offset == 0 ? 0 : offset == 1 ? row->width << axis : row->next[axis];
    }
    return step;
}

/* One of `parts` portions of a chunk's fetches. Spread over its arithmetic, they overlap with it. */
INLINE void fetch_share(const Row *row, size_t i, int part, int parts) {
    for (int k = part; DIM == 3 && k < row->fetches->count; k += parts) {
        UNROLL
        for (size_t byte = 0; byte < (SIMD_BYTES << (DIM - 1)); byte += CACHE_LINE)
            prefetch(row->fetches->from[k] + (i << (DIM - 1)) + byte / sizeof(Real));
    }
}

/* Zeroes the lanes past the last cell. */
INLINE void trim(Reals values[CELL_NODES], size_t count) {
    if (__builtin_expect(count < LANES, 0)) {
        UNROLL
        for (int node = 0; node < CELL_NODES; node++)
            values[node] = keep_lanes(values[node], count);
    }
}

#endif
