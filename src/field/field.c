#include "field/field.h"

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
