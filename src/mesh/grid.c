#include "mesh/grid.h"

#include "base/simd.h"

#include <math.h>

Grid grid_make(int dim, const int cells[MAX_DIM], const double low[MAX_DIM], const double high[MAX_DIM]) {
    Grid grid = {.dim = dim, .planes = 1 << dim, .nodes = 1, .cell_count = 1};
    for (int axis = 0; axis < dim; axis++) {
        grid.cells[axis] = cells[axis];
        grid.low[axis] = low[axis];
        grid.high[axis] = high[axis];
        grid.edge[axis] = (high[axis] - low[axis]) / cells[axis];
        grid.nodes *= 2 * (int64_t)cells[axis] + 1;
        grid.cell_count *= cells[axis];
    }
    /* A row is a whole number of four SIMD vectors, which with only two planes takes more padding. */
    const size_t unit = (size_t)FLOAT_LANES * (dim == 1 ? 2 : 1);
    grid.width = ((size_t)cells[0] / unit + 1) * unit;
    grid.slabs = dim == 1 ? 1 : cells[dim - 1] + 1;
    grid.rows_per_slab = dim == 3 ? cells[1] + 1 : 1;
    grid.stride[0] = 1;
    grid.stride[1] = (size_t)grid.planes * grid.width;
    grid.slab_size = grid.stride[2] = grid.stride[1] * (size_t)grid.rows_per_slab;
    grid.size = grid.slab_size * (size_t)grid.slabs;
    return grid;
}

double grid_axis_width(const Grid *grid, int axis, WidthKind kind) {
    const Spacing *spacing = grid->spacing[axis];
    if (!spacing || kind == MEAN_WIDTH)
        return grid->edge[axis];
    return kind == SHORTEST_WIDTH ? spacing->shortest
           : kind == WIDEST_WIDTH ? spacing->widest
                                  : spacing->typical;
}

double grid_least_width(const Grid *grid, WidthKind kind) {
    double least = HUGE_VAL;
    for (int axis = 0; axis < grid->dim; axis++)
        least = fmin(least, grid_axis_width(grid, axis, kind));
    return least;
}

double grid_diagonal(const Grid *grid) {
    double diagonal = 0;
    for (int axis = 0; axis < grid->dim; axis++)
        diagonal = hypot(diagonal, grid_axis_width(grid, axis, WIDEST_WIDTH));
    return diagonal;
}

double grid_cell_volume(const Grid *grid) {
    const double radius = grid->high[0];
    double volume = grid->geometry == GEOMETRY_SPHERICAL     ? 4 * M_PI * radius * radius
                    : grid->geometry == GEOMETRY_CYLINDRICAL ? 2 * M_PI * radius
                                                             : 1;
    for (int axis = 0; axis < grid->dim; axis++)
        volume *= grid->edge[axis];
    return volume;
}

double grid_cell_weight(const Grid *grid, const int cell[MAX_DIM]) {
    return grid_cell_share(grid, cell) * grid_radial_weight(grid, grid_coordinate(grid, 0, cell[0] + 0.5));
}

double grid_least_weight(const Grid *grid) {
    double least = 1;
    for (int i = 0; grid->spacing[0] && i < grid->cells[0]; i++)
        least = fmin(least,
                     grid_stretch(grid, 0, i) * grid_radial_weight(grid, grid_coordinate(grid, 0, i + 0.5)));
    for (int axis = 1; axis < grid->dim; axis++)
        least *= grid_axis_width(grid, axis, SHORTEST_WIDTH) / grid->edge[axis];
    return least;
}

/* By Simpson's rule, which is exact for it. */
static double mean_radial_weight(const Grid *grid, double inner, double outer) {
    return (grid_radial_weight(grid, inner) + 4 * grid_radial_weight(grid, (inner + outer) / 2) +
            grid_radial_weight(grid, outer)) /
           6;
}

double grid_radial_difference(const Grid *grid, double inner, double outer, double q_inner, double q_outer) {
    return (grid_radial_weight(grid, outer) * q_outer - grid_radial_weight(grid, inner) * q_inner) /
           ((outer - inner) * mean_radial_weight(grid, inner, outer));
}

double grid_volume(const Grid *grid) {
    return grid_cell_volume(grid) * (double)grid->cell_count *
           mean_radial_weight(grid, grid->low[0], grid->high[0]);
}

double grid_position(const Grid *grid, int axis, double coordinate) {
    const Spacing *spacing = grid->spacing[axis];
    if (!spacing)
        return (coordinate - grid->low[axis]) / grid->edge[axis];
    const int cell = spacing_find(spacing, coordinate);
    return cell + (coordinate - spacing->face[cell]) / (spacing->face[cell + 1] - spacing->face[cell]);
}

void grid_node_stored_at(const Grid *grid, size_t offset, int node[MAX_DIM]) {
    const int plane = (int)(offset % grid->stride[1] / grid->width);
    grid_row_start(grid, (int)(offset / grid->slab_size), (int)(offset % grid->slab_size / grid->stride[1]),
                   node);
    node[0] = (int)(offset % grid->width);
    for (int axis = 0; axis < MAX_DIM; axis++)
        node[axis] = 2 * node[axis] + (plane >> axis & 1);
}

int grid_images(const Grid *grid, size_t offset, size_t image[MAX_IMAGES]) {
    image[0] = offset;
    if (!grid_is_periodic(grid))
        return 1;
    int node[MAX_DIM], count = 1;
    grid_node_stored_at(grid, offset, node);
    for (int axis = 0; axis < MAX_DIM; axis++) {
        if (axis >= grid->dim || !grid->periodic[axis] || node[axis] % (2 * grid->cells[axis]) != 0)
            continue;
        const size_t across = (size_t)grid->cells[axis] * grid->stride[axis];
        for (int k = 0; k < count; k++)
            image[count + k] = node[axis] == 0 ? image[k] + across : image[k] - across;
        count *= 2;
    }
    return count;
}

void grid_node_at(const Grid *grid, int64_t number, int node[MAX_DIM]) {
    for (int axis = 0; axis < MAX_DIM; axis++) {
        node[axis] = (int)(number % (2 * grid->cells[axis] + 1));
        number /= 2 * grid->cells[axis] + 1;
    }
}

void grid_cell_at(const Grid *grid, int64_t number, int cell[MAX_DIM]) {
    for (int axis = 0; axis < MAX_DIM; axis++) {
        const int cells = axis < grid->dim ? grid->cells[axis] : 1;
        cell[axis] = (int)(number % cells);
        number /= cells;
    }
}

int64_t grid_scatter(int64_t index, int64_t count) {
    /* Multiples of the golden ratio, modulo 1. */
    const uint64_t fraction = (uint64_t)(index + 1) * UINT64_C(0x9E3779B97F4A7C15);
    return (int64_t)((double)(fraction >> 12) * 0x1p-52 * (double)count);
}
