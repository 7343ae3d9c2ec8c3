/* Any form with constant coefficients: every cell applies one small matrix, an FMA for each entry. */
#include "operator/cell_matrix.h"
#include "operator/lanes.h"

typedef struct {
    Row row;
    const Real *matrix; /* [test node][trial node] */
} Cells;

/* What memory delivers while a chunk of cells is computed. */
enum { FETCHED_LINES = SINGLE ? 8 : 16 };

#define SUMS_BY_NODE
#include "operator/walk.h"

INLINE bool cells_begin(const Operator *op, const int cell[MAX_DIM], const Row *row, Cells *cells) {
    cells->row = *row;
#if SINGLE
    cells->matrix = op->cell_single[row_kind(DIM, op->grid, cell)];
#else
    cells->matrix = op->cell_double[row_kind(DIM, op->grid, cell)];
#endif
    return true;
}

INLINE void cells_apply(const Cells *cells, const Real *x, size_t i, Reals work[CELL_NODES]) {
    const Row row = {.width = afresh(cells->row.width),
                     .next = {1, afresh(cells->row.next[1]), afresh(cells->row.next[2])}};
    UNROLL
    for (int node = 0; node < CELL_NODES; node++)
        work[node] = load_lanes(x + i + node_step(&row, node));
}

INLINE Reals cells_sum(const Cells *cells, size_t i, const Reals work[CELL_NODES], int node) {
    if (node % 3 == 0)
        fetch_share(&cells->row, i, node / 3, LINES);
    Reals sum = EMPTY_SUM;
    UNROLL
    for (int trial = 0; trial < CELL_NODES; trial++)
        if (cell_couples(DIM, node, trial))
            sum += cells->matrix[node * CELL_NODES + trial] * work[trial];
    return sum;
}

INLINE void cells_diagonal(const Cells *cells, size_t i, Reals diagonal[CELL_NODES]) {
    (void)i;
    UNROLL
    for (int node = 0; node < CELL_NODES; node++)
        diagonal[node] =
            broadcast(cell_couples(DIM, node, node) ? cells->matrix[node * CELL_NODES + node] : 0);
}

void KERNEL_NAME(constant)(const Stage *stage, const Turn *turn) {
    walk(stage, turn);
}
