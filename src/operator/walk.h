/* The element loop that all kernels share: gather, apply the cell's operator, scatter.
 *
 * The scatter stores each value once, with no atomics and no colours. What a cell adds to the nodes on its high
 * sides is passed on to the cell that owns them: along x by a lane shift, along y and z through small buffers.
 * A thread that starts a band first redoes the slab below it, only to fill those buffers.
 *
 * A kernel defines the type Cells, includes this file, and defines the three functions declared here. */
#ifndef EFR_OPERATOR_WALK_H
#define EFR_OPERATOR_WALK_H

#include "operator/lanes.h"

#include <string.h>

/* Prepares the row that starts with this cell. Returns false if the row adds nothing. */
INLINE bool cells_begin(const Operator *op, const int cell[MAX_DIM], const Row *row, Cells *cells);

/* out = A u, and out = diag(A), on the LANES cells from i on. */
INLINE void cells_product(const Cells *cells, size_t i, const Reals u[CELL_NODES], Reals out[CELL_NODES]);
INLINE void cells_diagonal(const Cells *cells, size_t i, Reals out[CELL_NODES]);

/* Each is compiled into a loop of its own. */
typedef enum { STORE, STORE_RESIDUAL, STORE_RESIDUAL_NARROW, STORE_SWEEP, STORE_DIAGONAL } Store;

/* A stage's fields from the start of a row on, and the buffers of that row. */
typedef struct {
    Row row;
    const Real *x, *b, *inverse_diagonal, *old_y;
    void *y;
    Real scale, keep, drop;
    Reals *from_below[DIM]; /* along y and z: [chunk of cells][line][parity in x] */
} Streams;

/* How many vectors a chunk of cells passes on along an axis. */
INLINE size_t passed_on(int axis) {
    return DIM == 2 ? 2 : axis == 1 ? 6 : 4;
}

/* sum is the finished (A x) of the nodes at `at`, and x their value. */
INLINE void finish(Store store, const Streams *streams, size_t at, Reals x, Reals sum) {
    if (store != STORE && store != STORE_DIAGONAL)
        sum = streams->scale * (load_lanes(streams->b + at) - sum);
    if (store == STORE_SWEEP)
        sum = load_lanes(streams->inverse_diagonal + at) * sum +
              (streams->keep * x - streams->drop * load_lanes(streams->old_y + at));
#if !SINGLE
    if (store == STORE_RESIDUAL_NARROW) {
        *(HalfFloats *)((float *)streams->y + at) = narrow(sum);
        return;
    }
#endif
    store_lanes((Real *)streams->y + at, sum);
}

/* Adds what the row below left for the nodes on this row's low side, and leaves the high side's in its place. */
INLINE void pass_on(int axis, Reals *buffer, Reals out[CELL_NODES]) {
    UNROLL
    for (int node = 0; node < CELL_NODES; node++) {
        const bool gone = cell_node_offset(node, 0) == 2 || (axis == 2 && cell_node_offset(node, 1) == 2);
        if (gone || cell_node_offset(node, axis) != 0)
            continue;
        out[node] += *buffer;
        *buffer++ = out[node + 2 * cell_node_stride(axis)];
    }
}

INLINE void scatter(Store store, const Streams *streams, size_t i, Reals from_left[LINES], Reals out[CELL_NODES]) {
    UNROLL
    for (int line = 0; line < LINES; line++) {
        out[3 * line] += shift_in(from_left[line], out[3 * line + 2]);
        from_left[line] = out[3 * line + 2];
    }
    UNROLL
    for (int axis = 1; axis < DIM; axis++)
        pass_on(axis, streams->from_below[axis] + i / LANES * passed_on(axis), out);
    UNROLL
    for (int plane = 0; plane < 1 << DIM; plane++) {
        const size_t at = i + (size_t)plane * streams->row.width;
        const Reals x = store == STORE_SWEEP ? load_lanes(streams->x + at) : (Reals){0};
        finish(store, streams, at, x, out[(plane & 1) + 3 * (plane >> 1 & 1) + 9 * (plane >> 2)]);
    }
}

/* Lanes past the last cell get zeros. */
INLINE void trim(Reals values[CELL_NODES], size_t i, size_t count) {
    if (__builtin_expect(i + LANES > count, 0)) {
        UNROLL
        for (int node = 0; node < CELL_NODES; node++)
            values[node] = keep_lanes(values[node], count - i);
    }
}

INLINE void walk_row(Store store, const Streams *streams, const Cells *cells, size_t count) {
    Reals from_left[LINES] = {0};
    size_t i = 0;
    for (; i < count; i += LANES) {
        Reals u[CELL_NODES], out[CELL_NODES];
        if (store == STORE_DIAGONAL) {
            cells_diagonal(cells, i, out);
            trim(out, i, count);
        } else {
            gather(&streams->row, streams->x + i, u);
            trim(u, i, count);
            cells_product(cells, i, u, out);
        }
        scatter(store, streams, i, from_left, out);
    }
    /* The nodes of the high side, if they start a chunk, and the padding. */
    for (; i < streams->row.width; i += LANES) {
        Reals out[CELL_NODES] = {0};
        scatter(store, streams, i, from_left, out);
    }
}

INLINE const Real *row_of(Field field, const Row *row) {
    return field.data ? (const Real *)field.data + row->start : NULL;
}

/* A slab before the turn's own is redone only for what it passes on: its results go to a bin. */
INLINE void walk_slab(Store store, const Stage *stage, const Turn *turn, int slab) {
    const Grid *grid = turn->grid;
    const bool is_redone = slab < turn->slab;
    const size_t chunks = grid->width / LANES, per_row = chunks * passed_on(DIM - 1);
    Reals *between_slabs = turn->carry, *between_rows = between_slabs + per_row * (size_t)grid->rows_per_slab;
    Reals *bin = between_rows + chunks * passed_on(1);
    if (slab == 0 || is_redone)
        memset(between_slabs, 0, per_row * (size_t)grid->rows_per_slab * sizeof(Reals));
    if (DIM == 3)
        memset(between_rows, 0, chunks * passed_on(1) * sizeof(Reals));
    for (int j = 0; j < (DIM == 2 ? 1 : grid->rows_per_slab); j++) {
        const int cell[MAX_DIM] = {0, DIM == 2 ? slab : j, DIM == 2 ? 0 : slab};
        const Row row = row_at(grid, cell);
        Streams streams = {.row = row,
                           .x = row_of(stage->in[IN_X], &row),
                           .b = row_of(stage->in[is_redone ? IN_X : IN_B], &row),
                           .inverse_diagonal = row_of(stage->in[is_redone ? IN_X : IN_INVERSE_DIAGONAL], &row),
                           .old_y = row_of(stage->in[is_redone ? IN_X : IN_Y], &row),
                           .y = is_redone ? (char *)bin : (char *)stage->out.data + row.start * precision_bytes(stage->out.precision),
                           .scale = (Real)stage->weight[WEIGHT_SCALE],
                           .keep = (Real)stage->weight[WEIGHT_KEEP],
                           .drop = (Real)stage->weight[WEIGHT_DROP],
                           .from_below[1] = between_rows};
        streams.from_below[DIM - 1] = between_slabs + (size_t)j * per_row;
        Cells cells;
        const bool adds = cells_begin(stage->context, cell, &row, &cells);
        walk_row(store, &streams, &cells, adds ? (size_t)grid->cells[0] : 0);
    }
}

/* A redone slab runs through the very instructions of its owner, so that both round alike. */
static __attribute__((noinline)) void walk_any_slab(const Stage *stage, const Turn *turn, int slab) {
    const ProductKind kind = (ProductKind)stage->mode;
    if (kind == PRODUCT_PLAIN)
        walk_slab(STORE, stage, turn, slab);
    else if (SINGLE && kind == PRODUCT_SWEEP)
        walk_slab(STORE_SWEEP, stage, turn, slab);
    else if (SINGLE)
        walk_slab(STORE_DIAGONAL, stage, turn, slab);
    else if (stage->out.precision == SINGLE_PRECISION)
        walk_slab(STORE_RESIDUAL_NARROW, stage, turn, slab);
    else
        walk_slab(STORE_RESIDUAL, stage, turn, slab);
}

/* The body of a SlabKernel. */
INLINE void walk(const Stage *stage, const Turn *turn) {
    if (!turn->continues && turn->slab > 0)
        walk_any_slab(stage, turn, turn->slab - 1);
    walk_any_slab(stage, turn, turn->slab);
    /* A sweep needs no clearing: x and the inverse diagonal are 0 at the fixed nodes. */
    if (stage->mode != PRODUCT_SWEEP)
        boundary_clear_slab(((const Operator *)stage->context)->boundary, turn->slab, stage->out);
}

/* Whether the row has cells, and is not just the nodes of a high side. */
INLINE bool row_has_cells(const Row *row) {
    return row->next[1] != 0 && row->next[DIM - 1] != 0;
}

#endif
