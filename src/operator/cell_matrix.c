#include "operator/cell_matrix.h"

typedef struct {
    double entry[MAX_CELL_NODES][MAX_CELL_NODES];
} CellMatrix;

static CellMatrix sum_simplices(const Operator *op, const Form *form) {
    const int dim = op->grid->dim, origin[MAX_DIM] = {0};
    CellMatrix cell = {0};
    for (int simplex = 0; simplex < simplices_per_cell(dim); simplex++) {
        double element[MAX_NODES][MAX_NODES];
        form_element_matrix(form, op->grid, origin, simplex, element);
        for (int i = 0; i < nodes_per_simplex(dim); i++)
            for (int j = 0; j < nodes_per_simplex(dim); j++)
                cell.entry[cell_node(simplex, i)][cell_node(simplex, j)] += element[i][j];
    }
    return cell;
}

/* Takes over the high face of the cell below along this axis.
 * position: 0 first, 1 inner, 2 beyond the last. */
static CellMatrix merge_face(const CellMatrix *cell, int nodes, int axis, int position) {
    const int across = 2 * cell_node_stride(axis);
    CellMatrix merged = {0};
    for (int p = 0; p < nodes; p++) {
        for (int q = 0; q < nodes; q++) {
            const bool on_low_face = cell_node_offset(p, axis) == 0 && cell_node_offset(q, axis) == 0;
            merged.entry[p][q] = (position < 2 ? cell->entry[p][q] : 0) +
                                 (position > 0 && on_low_face ? cell->entry[p + across][q + across] : 0);
        }
    }
    return merged;
}

void cell_matrix_init(Operator *op, const Form *form) {
    const int dim = op->grid->dim, nodes = nodes_per_cell(dim);
    const CellMatrix cell = sum_simplices(op, form);
    for (int kind = 0; kind < nodes / 3; kind++) {
        CellMatrix merged = dim == 1 ? cell : merge_face(&cell, nodes, 1, kind % 3);
        if (dim == 3)
            merged = merge_face(&merged, nodes, 2, kind / 3);
        for (int p = 0; p < nodes; p++) {
            for (int q = 0; q < nodes; q++) {
                op->cell_double[kind][p * nodes + q] = merged.entry[p][q];
                op->cell_single[kind][p * nodes + q] = (float)merged.entry[p][q];
            }
        }
    }
}
