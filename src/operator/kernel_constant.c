/* Any form with constant coefficients: every cell applies one small matrix, an FMA for each entry. */
#include "operator/cell_matrix.h"
#include "operator/lanes.h"

typedef struct {
    const Real *matrix; /* [test node][trial node] */
} Cells;

#include "operator/walk.h"

INLINE bool cells_begin(const Operator *op, const int cell[MAX_DIM], const Row *row, Cells *cells) {
    (void)row;
#if SINGLE
    cells->matrix = op->cell_single[row_kind(op->grid, cell)];
#else
    cells->matrix = op->cell_double[row_kind(op->grid, cell)];
#endif
    return true;
}

INLINE void cells_product(const Cells *cells, size_t i, const Reals u[CELL_NODES], Reals out[CELL_NODES]) {
    (void)i;
    UNROLL
    for (int test = 0; test < CELL_NODES; test++) {
        Reals sum = broadcast((Real)-0.0); /* x + -0 is x for every x, so the first addition folds away */
        UNROLL
        for (int trial = 0; trial < CELL_NODES; trial++)
            if (cell_couples(DIM, test, trial))
                sum += cells->matrix[test * CELL_NODES + trial] * u[trial];
        out[test] = sum;
    }
}

INLINE void cells_diagonal(const Cells *cells, size_t i, Reals out[CELL_NODES]) {
    (void)i;
    UNROLL
    for (int node = 0; node < CELL_NODES; node++)
        out[node] = broadcast(cell_couples(DIM, node, node) ? cells->matrix[node * CELL_NODES + node] : 0);
}

void KERNEL_NAME(constant)(const Stage *stage, const Turn *turn) {
    walk(stage, turn);
}
