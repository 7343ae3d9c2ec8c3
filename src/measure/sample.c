#include "measure/sample.h"

#include "element/lagrange.h"
#include "field/survey.h"

#include <math.h>

/* The simplex that holds a point of a cell takes the axes in the order of falling coordinates. */
static double value_in_cell(const Grid *grid, Field field, const int cell[MAX_DIM],
                            const double local[MAX_DIM]) {
    const Lagrange basis = lagrange_make(grid->dim, 2);
    for (int simplex = 0;; simplex++) {
        double lambda[MAX_VERTICES] = {1};
        bool inside = true;
        for (int step = 0; step < grid->dim; step++) {
            lambda[step + 1] = local[simplex_axis(simplex, step)];
            lambda[step] -= lambda[step + 1];
            inside &= lambda[step] >= 0;
        }
        if (!inside)
            continue;
        double value = 0;
        for (int node = 0; node < basis.count; node++)
            value += lagrange_value(&basis, node, lambda) *
                     field_get(field, simplex_node_offset(grid, cell, simplex, node));
        return value;
    }
}

efr_status field_sample(const Grid *grid, Field field, size_t count, const double *points, double *values,
                        efr_error *error) {
    for (size_t k = 0; k < count; k++) {
        int cell[MAX_DIM] = {0};
        double local[MAX_DIM] = {0};
        for (int axis = 0; axis < grid->dim; axis++) {
            const double x = points[3 * k + (size_t)axis],
                         slack = 1e-9 * (grid->high[axis] - grid->low[axis]);
            const double position = grid_position(grid, axis, x);
            if (!(x >= grid->low[axis] - slack && x <= grid->high[axis] + slack))
                return FAIL(error, EFR_BAD_INPUT, "%s lies outside the box",
                            point_text(grid->dim, points + 3 * k).text);
            cell[axis] = (int)fmin(fmax(position, 0), grid->cells[axis] - 1);
            local[axis] = fmin(fmax(position - cell[axis], 0), 1);
        }
        values[k] = value_in_cell(grid, field, cell, local);
    }
    return EFR_OK;
}
