#include "field/field.h"

#include <math.h>

/* Where the lattice line that starts with this node number begins in a field. */
static size_t line_offset(const Grid *grid, int64_t first) {
    int node[MAX_DIM];
    grid_node_at(grid, first, node);
    return grid_offset(grid, node);
}

void field_export(const Grid *grid, Field field, double *values) {
    const size_t length = 2 * (size_t)grid->cells[0] + 1;
    for (size_t first = 0; first < (size_t)grid->nodes; first += length) {
        const size_t line = line_offset(grid, (int64_t)first);
        for (size_t i = 0; i < length; i++)
            values[first + i] = field_get(field, line + i % 2 * grid->width + i / 2);
    }
}

void field_import(const Grid *grid, const double *values, Field field) {
    const size_t length = 2 * (size_t)grid->cells[0] + 1;
    for (size_t first = 0; first < (size_t)grid->nodes; first += length) {
        const size_t line = line_offset(grid, (int64_t)first);
        for (size_t i = 0; i < length; i++)
            field_set(field, line + i % 2 * grid->width + i / 2, values[first + i]);
    }
}

efr_status field_import_finite(const Grid *grid, const double *values, Field field, efr_error *error) {
    for (int64_t k = 0; k < grid->nodes; k++)
        if (!isfinite(values[k]))
            return FAIL(error, EFR_BAD_INPUT, "the value at node %lld is not finite", (long long)k);
    field_import(grid, values, field);
    return EFR_OK;
}
