/* The plain kernel: gather, multiply by the element matrix, scatter. The SIMD kernels do the same, faster. */
#include "operator/operator.h"

#include "field/join.h"

#include <string.h>

void operator_reference(const Operator *op, const double *x, double *y) {
    const Grid *grid = op->grid;
    const int nodes = nodes_per_simplex(grid->dim);
    memset(y, 0, grid->size * sizeof *y);
    for (int64_t number = 0; number < grid->cell_count; number++) {
        int cell[MAX_DIM];
        grid_cell_at(grid, number, cell);
        for (int simplex = 0; simplex < simplices_per_cell(grid->dim); simplex++) {
            double matrix[MAX_NODES][MAX_NODES];
            size_t offset[MAX_NODES];
            form_element_matrix(&op->form, grid, cell, simplex, matrix);
            for (int node = 0; node < nodes; node++)
                offset[node] = simplex_node_offset(grid, cell, simplex, node);
            for (int test = 0; test < nodes; test++)
                for (int trial = 0; trial < nodes; trial++)
                    y[offset[test]] += matrix[test][trial] * x[offset[trial]];
        }
    }
    field_join(grid, (Field){y, DOUBLE_PRECISION});
    for (size_t k = 0; k < op->boundary->fixed.count; k++)
        y[op->boundary->fixed.offset[k]] = 0;
}
