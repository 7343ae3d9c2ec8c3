/* With constant coefficients all cells have one matrix: the sum of their simplices' matrices.
 *
 * Two nodes on a face between rows of cells are coupled by the cells on both sides. The upper cell applies
 * both shares at once, which leaves 54 of 63 entries in 2D and 276 of 393 in 3D. The first row has nothing
 * below it, and the row beyond the last has only what is below it, so there are three kinds of row along y
 * and along z. */
#ifndef EFR_OPERATOR_CELL_MATRIX_H
#define EFR_OPERATOR_CELL_MATRIX_H

#include "operator/operator.h"

/* Whether a cell applies the entry that couples two of its nodes. */
INLINE bool cell_couples(int dim, int p, int q) {
    bool couples = true;
    UNROLL
    for (int a = 0; a < dim; a++) {
        couples &= a == 0 || cell_node_offset(p, a) < 2 || cell_node_offset(q, a) < 2;
        /* They share a simplex unless they rank two axes in opposite orders. */
        UNROLL
        for (int b = 0; b < a; b++)
            couples &= (cell_node_offset(p, a) - cell_node_offset(p, b)) *
                           (cell_node_offset(q, a) - cell_node_offset(q, b)) >=
                       0;
    }
    return couples;
}

INLINE int row_kind(int dim, const Grid *grid, const int cell[MAX_DIM]) {
    int kind = 0;
    for (int axis = dim - 1; axis > 0; axis--)
        kind = 3 * kind + (cell[axis] > 0) + (cell[axis] == grid->cells[axis]);
    return kind;
}

void cell_matrix_init(Operator *op, const Form *form);

#endif
