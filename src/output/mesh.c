#include "output/mesh.h"

static const int EDGES[][2] = {{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}};

void mesh_points(const Grid *grid, int64_t first, size_t count, double *points) {
    for (size_t i = 0; i < count; i++) {
        int node[MAX_DIM];
        grid_node_at(grid, first + (int64_t)i, node);
        for (int axis = 0; axis < MAX_DIM; axis++)
            *points++ = grid_coordinate(grid, axis, node[axis] / 2.0);
    }
}

/* A simplex is negatively oriented when its path takes the axes in an odd permutation. */
static bool is_mirrored(int simplex) {
    const int axes[] = {simplex_axis(simplex, 0), simplex_axis(simplex, 1), simplex_axis(simplex, 2)};
    return ((axes[0] > axes[1]) + (axes[0] > axes[2]) + (axes[1] > axes[2])) % 2 == 1;
}

static int64_t vertex_number(const Grid *grid, const int cell[MAX_DIM], int simplex, int vertex) {
    int64_t number = 0;
    for (int axis = grid->dim - 1; axis >= 0; axis--)
        number =
            number * (2 * grid->cells[axis] + 1) + 2 * (cell[axis] + vertex_offset(simplex, vertex, axis));
    return number;
}

void mesh_simplices(const Grid *grid, int64_t first, size_t count, int64_t *nodes) {
    const int vertices = grid->dim + 1;
    const int all = nodes_per_simplex(grid->dim);
    for (int64_t number = first; number < first + (int64_t)count; number++, nodes += all) {
        const int simplex = (int)(number % simplices_per_cell(grid->dim));
        int cell[MAX_DIM];
        grid_cell_at(grid, number / simplices_per_cell(grid->dim), cell);
        for (int k = 0; k < vertices; k++)
            nodes[k] = vertex_number(grid, cell, simplex, is_mirrored(simplex) && k < 2 ? 1 - k : k);
        for (int edge = 0; edge < all - vertices; edge++)
            nodes[vertices + edge] = (nodes[EDGES[edge][0]] + nodes[EDGES[edge][1]]) / 2;
    }
}
