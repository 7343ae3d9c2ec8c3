/* How a cell is cut into dim! simplices, and how their P2 nodes are numbered.
 *
 * A simplex is a path from the cell's lowest corner to its highest, one axis at a time: vertex k + 1 follows
 * vertex k along the axis simplex_axis(k). A node is the midpoint of two vertices, which may be the same one.
 * The 3^dim nodes of a cell are numbered x + 3 y + 9 z. With constant arguments all of this folds away. */
#ifndef EFR_MESH_SIMPLEX_H
#define EFR_MESH_SIMPLEX_H

#include "base/simd.h"
#include "mesh/grid.h"

enum { MAX_VERTICES = 4, MAX_NODES = 10, MAX_SIMPLICES = 6, MAX_CELL_NODES = 27 };

INLINE int simplices_per_cell(int dim) {
    return dim == 3 ? 6 : dim == 2 ? 2 : 1;
}

INLINE int nodes_per_simplex(int dim) {
    return (dim + 1) * (dim + 2) / 2;
}

INLINE int nodes_per_cell(int dim) {
    return dim == 3 ? 27 : dim == 2 ? 9 : 3;
}

/* The orderings of fewer axes come first, so one table serves every dimension. */
INLINE int simplex_axis(int simplex, int step) {
    static const int ORDER[MAX_SIMPLICES][MAX_DIM] = {{0, 1, 2}, {1, 0, 2}, {0, 2, 1},
                                                      {1, 2, 0}, {2, 0, 1}, {2, 1, 0}};
    return ORDER[simplex][step];
}

/* 1 if the vertex lies on the cell's high side of the axis, else 0. */
INLINE int vertex_offset(int simplex, int vertex, int axis) {
    return vertex > (simplex_axis(simplex, 0) == axis ? 0 : simplex_axis(simplex, 1) == axis ? 1 : 2);
}

INLINE int node_between(int first, int second) {
    return first < second ? second * (second + 1) / 2 + first : first * (first + 1) / 2 + second;
}

/* The vertex at either end (0 or 1) of a node's edge. */
INLINE int node_vertex(int node, int end) {
    static const int ENDS[MAX_NODES][2] = {{0, 0}, {0, 1}, {1, 1}, {0, 2}, {1, 2},
                                           {2, 2}, {0, 3}, {1, 3}, {2, 3}, {3, 3}};
    return ENDS[node][end];
}

INLINE bool node_is_vertex(int node) {
    return node_vertex(node, 0) == node_vertex(node, 1);
}

/* The mean of a node's basis function over its simplex. */
INLINE double node_weight(int dim, int node) {
    return (node_is_vertex(node) ? 2.0 - dim : 4.0) / ((dim + 1) * (dim + 2));
}

/* A node's place in the cell along an axis: 0, 1 or 2. */
INLINE int node_offset(int simplex, int node, int axis) {
    return vertex_offset(simplex, node_vertex(node, 0), axis) +
           vertex_offset(simplex, node_vertex(node, 1), axis);
}

INLINE int cell_node(int simplex, int node) {
    return node_offset(simplex, node, 0) + 3 * node_offset(simplex, node, 1) +
           9 * node_offset(simplex, node, 2);
}

INLINE int cell_node_stride(int axis) {
    return axis == 0 ? 1 : axis == 1 ? 3 : 9;
}

INLINE int cell_node_offset(int node, int axis) {
    return node / cell_node_stride(axis) % 3;
}

/* Where a field keeps a node of a simplex. */
static inline size_t simplex_node_offset(const Grid *grid, const int cell[MAX_DIM], int simplex, int node) {
    int lattice[MAX_DIM];
    for (int axis = 0; axis < MAX_DIM; axis++)
        lattice[axis] = 2 * cell[axis] + node_offset(simplex, node, axis);
    return grid_offset(grid, lattice);
}

static inline double simplex_volume(const Grid *grid) {
    return grid_cell_volume(grid) / simplices_per_cell(grid->dim);
}

/* The vertices of a simplex of any dimension, in space. */
typedef struct {
    double vertex[MAX_VERTICES][MAX_DIM];
} Corners;

static inline Corners simplex_corners(const Grid *grid, const int cell[MAX_DIM], int simplex) {
    Corners corners = {0};
    for (int vertex = 0; vertex <= grid->dim; vertex++)
        for (int axis = 0; axis < MAX_DIM; axis++)
            corners.vertex[vertex][axis] =
                grid_coordinate(grid, axis, cell[axis] + vertex_offset(simplex, vertex, axis));
    return corners;
}

#endif
