/* The element loop that all kernels share: gather, apply the cell's operator, scatter.
 *
 * The scatter stores each value once, with no atomics and no colours. What a cell adds to the nodes on its
 * high sides is passed on to the cell that owns them: along x by a lane shift, along y and z through small
 * buffers. A thread that starts a band first redoes the slab below it, only to fill those buffers.
 *
 * A kernel defines the type Cells and FETCHED_LINES, includes this file, and defines the cells_ functions. */
#ifndef EFR_OPERATOR_WALK_H
#define EFR_OPERATOR_WALK_H

#include "operator/lanes.h"

#include <string.h>

/* Prepares the row that starts with this cell. Returns false if the row adds nothing. */
INLINE bool cells_begin(const Operator *op, const int cell[MAX_DIM], const Row *row, Cells *cells);

/* work = A x on the LANES cells from i on. x is the start of the row. The kernel also calls fetch_share. */
INLINE void cells_apply(const Cells *cells, const Real *x, size_t i, Reals work[CELL_NODES]);

#ifdef SUMS_BY_NODE
/* Such a kernel leaves only the values of x in work, and is asked for each node's sum when the scatter needs
 * it. So few sums wait in registers. */
INLINE Reals cells_sum(const Cells *cells, size_t i, const Reals work[CELL_NODES], int node);
#else
#define cells_sum(cells, i, work, node) ((void)(cells), (work)[node])
#endif

INLINE void cells_diagonal(const Cells *cells, size_t i, Reals diagonal[CELL_NODES]);

/* Each is compiled into a loop of its own. */
typedef enum { STORE, STORE_RESIDUAL, STORE_RESIDUAL_NARROW, STORE_SWEEP, STORE_DIAGONAL } Store;

/* A stage's fields from the start of a row on, and the buffers of that row. */
typedef struct {
    Row row;
    const Real *x, *b, *inverse_diagonal, *old_y;
    void *y;
    Real scale, keep, drop, threshold;
    const float *chunk_sizes; /* null if no chunk is skipped */
    Lookahead *lookahead;
    Reals *from_below[MAX_DIM]; /* along y and z: [chunk of cells][line][parity in x] */
} Streams;

/* How many vectors a chunk of cells passes on along an axis. */
INLINE size_t passed_on(int axis) {
    return DIM < 3 ? 2 : axis == 1 ? 6 : 4;
}

/* sum is the finished (A x) of the nodes at `at`. */
INLINE void finish(Store store, const Streams *streams, size_t at, Reals sum) {
    if (store != STORE && store != STORE_DIAGONAL)
        sum = streams->scale * (load_lanes(streams->b + at) - sum);
    if (store == STORE_SWEEP)
        sum = load_lanes(streams->inverse_diagonal + at) * sum +
              (streams->keep * load_lanes(streams->x + at) - streams->drop * load_lanes(streams->old_y + at));
#if !SINGLE
    if (store == STORE_RESIDUAL_NARROW) {
        *(HalfFloats *)((float *)streams->y + at) = narrow(sum);
        return;
    }
#endif
    store_lanes((Real *)streams->y + at, sum);
}

/* Along y and then z: the low side takes what the row below left, and the high side leaves its sum. */
INLINE void pass_on_or_finish(Store store, const Streams *streams, size_t i, int node, Reals sum) {
    const int x = cell_node_offset(node, 0), y = cell_node_offset(node, 1), z = cell_node_offset(node, 2);
    UNROLL
    for (int axis = 1; axis < DIM; axis++) {
        Reals *passed = streams->from_below[axis] + i / LANES * passed_on(axis) + 2 * (axis == 1 ? z : y) + x;
        if (cell_node_offset(node, axis) == 0)
            sum += *passed;
        if (cell_node_offset(node, axis) == 2) {
            *passed = sum;
            return;
        }
    }
    finish(store, streams, i + (size_t)(x + 2 * y + 4 * z) * afresh(streams->row.width), sum);
}

/* Unless is_product, work holds the sums themselves. */
INLINE void scatter(Store store, const Streams *streams, const Cells *cells, bool is_product, size_t i,
                    const Reals work[CELL_NODES], Reals from_left[LINES]) {
    UNROLL
    for (int line = 0; line < LINES; line++) {
        Reals sum[3];
        UNROLL
        for (int x = 0; x < 3; x++)
            sum[x] = is_product ? cells_sum(cells, i, work, 3 * line + x) : work[3 * line + x];
        pass_on_or_finish(store, streams, i, 3 * line, sum[0] + shift_in(from_left[line], sum[2]));
        pass_on_or_finish(store, streams, i, 3 * line + 1, sum[1]);
        from_left[line] = sum[2];
    }
}

/* A field's next row in this slab. A cell's nodes also lie in the row after it, and in the lower half of that
 * row in the next slab. By the time that slab's turn comes, it may have left the cache again. */
INLINE void list_field(const Row *row, const Real *field, bool has_neighbours, Fetches *fetches) {
    const size_t half = row->width << (DIM - 1);
    field += has_neighbours ? 4 * half : 2 * half;
    fetches->from[fetches->count++] = field;
    fetches->from[fetches->count++] = field + half;
    if (has_neighbours)
        fetches->from[fetches->count++] = field + row->next[DIM - 1];
}

/* What a stage reads or writes in the next row. */
INLINE void list_fetches(Store store, const Stage *stage, const Streams *streams, Fetches *fetches) {
    fetches->count = 0;
    if (DIM < 3 || store == STORE_DIAGONAL)
        return;
    const Row *row = &streams->row;
    list_field(row, streams->x, true, fetches);
    if (store != STORE_RESIDUAL_NARROW)
        list_field(row, streams->y, false, fetches);
    if (store != STORE)
        list_field(row, streams->b, false, fetches);
    if (store == STORE_SWEEP)
        list_field(row, streams->inverse_diagonal, false, fetches);
    for (int k = PRODUCT_INPUTS; k < stage->inputs; k++)
        list_field(row, (const Real *)stage->in[k].data + row->start, stage->weight[k] != 0, fetches);
}

/* If a sweep leaves this chunk of cells out: passes nothing on from it, and returns true. */
INLINE bool skips_chunk(Store store, const Streams *streams, size_t i, Reals from_left[LINES]) {
    if (store != STORE_SWEEP || !streams->chunk_sizes ||
        streams->chunk_sizes[i / LANES] >= streams->threshold)
        return false;
    UNROLL
    for (int line = 0; line < LINES; line++)
        from_left[line] = (Reals){0};
    UNROLL
    for (int axis = 1; axis < DIM; axis++) {
        UNROLL
        for (size_t k = 0; k < passed_on(axis); k++)
            streams->from_below[axis][i / LANES * passed_on(axis) + k] = (Reals){0};
    }
    for (size_t at = i; streams->drop == 0 && at < streams->row.width << DIM; at += streams->row.width)
        store_lanes((Real *)streams->y + at, load_lanes(streams->x + at));
    return true;
}

INLINE void walk_row(Store store, const Streams *streams, const Cells *cells, size_t count) {
    Reals from_left[LINES] = {0};
    size_t i = 0;
    for (; i < count; i = afresh(i + LANES)) {
        if (skips_chunk(store, streams, i, from_left))
            continue;
        Reals work[CELL_NODES];
        lookahead_fetch(streams->lookahead, FETCHED_LINES);
        if (store == STORE_DIAGONAL)
            cells_diagonal(cells, i, work);
        else
            cells_apply(cells, streams->x, i, work);
        trim(work, count - i);
        scatter(store, streams, cells, store != STORE_DIAGONAL, i, work, from_left);
    }
    /* The nodes of the high side, if they start a chunk, and the padding. */
    for (; i < streams->row.width; i += LANES) {
        if (skips_chunk(store, streams, i, from_left))
            continue;
        fetch_share(&streams->row, i, 0, 1);
        scatter(store, streams, cells, false, i, (const Reals[CELL_NODES]){0}, from_left);
    }
}

INLINE const Real *row_of(Field field, const Row *row) {
    return (const Real *)field.data + row->start;
}

/* A slab before the turn's own is redone only for what it passes on: its results go to a bin. */
INLINE void walk_slab(Store store, const Stage *stage, const Turn *turn, int slab) {
    const Grid *grid = turn->grid;
    const bool is_redone = slab < turn->slab;
    const size_t chunks = grid->width / LANES, per_row = chunks * passed_on(DIM - 1);
    Reals *between_slabs = turn->carry, *between_rows = between_slabs + per_row * (size_t)grid->rows_per_slab;
    Reals *bin = between_rows + chunks * passed_on(1);
    if (DIM > 1 && (slab == 0 || is_redone))
        memset(between_slabs, 0, per_row * (size_t)grid->rows_per_slab * sizeof(Reals));
    if (DIM == 3)
        memset(between_rows, 0, chunks * passed_on(1) * sizeof(Reals));
    for (int j = 0; j < (DIM < 3 ? 1 : grid->rows_per_slab); j++) {
        const int cell[MAX_DIM] = {0, DIM == 3 ? j : slab, DIM == 3 ? slab : 0};
        Fetches fetches;
        Row row = row_at(grid, cell);
        row.fetches = &fetches;
        Streams streams = {
            .row = row,
            .x = store == STORE_DIAGONAL ? NULL : row_of(stage->in[IN_X], &row),
            .b = store == STORE || store == STORE_DIAGONAL ? NULL
                                                           : row_of(stage->in[is_redone ? IN_X : IN_B], &row),
            .inverse_diagonal =
                store != STORE_SWEEP ? NULL : row_of(stage->in[is_redone ? IN_X : IN_INVERSE_DIAGONAL], &row),
            .old_y = store != STORE_SWEEP ? NULL : row_of(stage->in[is_redone ? IN_X : IN_Y], &row),
            .y = is_redone ? (char *)bin
                           : (char *)stage->out.data + row.start * precision_bytes(stage->out.precision),
            .scale = (Real)stage->weight[WEIGHT_SCALE],
            .keep = (Real)stage->weight[WEIGHT_KEEP],
            .drop = (Real)stage->weight[WEIGHT_DROP],
            .threshold = (Real)stage->weight[WEIGHT_THRESHOLD],
            .chunk_sizes = store == STORE_SWEEP && stage->chunk_sizes
                               ? stage->chunk_sizes + (row.start >> DIM) / LANES
                               : NULL,
            .lookahead = turn->lookahead,
            .from_below[1] = between_rows};
        streams.from_below[DIM - 1] = between_slabs + (size_t)j * per_row;
        list_fetches(store, stage, &streams, &fetches);
        Cells cells;
        const bool adds = cells_begin(stage->context, cell, &row, &cells);
        walk_row(store, &streams, &cells, adds ? (size_t)grid->cells[0] : 0);
    }
}

/* A redone slab runs through the very instructions of its owner, so that both round alike. */
static __attribute__((noinline)) void walk_any_slab(const Stage *stage, const Turn *turn, int slab) {
    const ProductKind kind = (ProductKind)stage->mode;
    if (kind == PRODUCT_PLAIN || kind == PRODUCT_ALL_ROWS)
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
    product_close_slab(stage, turn);
}

/* Whether the row has cells, and is not just the nodes of a high side. */
INLINE bool row_has_cells(const Row *row) {
    return DIM == 1 || (row->next[1] != 0 && row->next[DIM - 1] != 0);
}

#endif
