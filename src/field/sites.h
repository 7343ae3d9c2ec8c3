/* The places at which data have their values. Whatever the sites, a row of cells is stored as lines of
 * grid->width values, one value for each cell, so that a SIMD lane is a cell. */
#ifndef EFR_FIELD_SITES_H
#define EFR_FIELD_SITES_H

#include "mesh/simplex.h"

#include <float.h>
#include <math.h>

typedef enum {
    AT_NODES,        /* a continuous function, in an ordinary field */
    PER_SIMPLEX,     /* one value at each centroid, in an ordinary field: the simplex is the plane */
    PER_SIMPLEX_NODE /* a function that may jump between simplices: the lines are [simplex][node] */
} Sites;

static inline size_t site_lines_per_row(const Grid *grid, Sites sites) {
    const int broken = simplices_per_cell(grid->dim) * nodes_per_simplex(grid->dim);
    return (size_t)(sites == PER_SIMPLEX_NODE ? broken : grid->planes);
}

/* How many values a field of these sites holds. */
static inline size_t site_count(const Grid *grid, Sites sites) {
    return grid->size / (size_t)grid->planes * site_lines_per_row(grid, sites);
}

/* Where a field keeps the value for a node of a simplex. */
static inline size_t site_offset(const Grid *grid, Sites sites, const int cell[MAX_DIM], int simplex,
                                 int node) {
    if (sites == AT_NODES)
        return simplex_node_offset(grid, cell, simplex, node);
    const size_t row = (size_t)cell[1] + (size_t)cell[2] * (size_t)grid->rows_per_slab;
    const int line = sites == PER_SIMPLEX ? simplex : simplex * nodes_per_simplex(grid->dim) + node;
    return (row * site_lines_per_row(grid, sites) + (size_t)line) * grid->width + (size_t)cell[0];
}

/* A bound on the error of a computed coordinate, as a share of it. */
#define COORDINATE_ROUNDING (64 * DBL_EPSILON)

/* A site of PER_SIMPLEX_NODE lies this share of the way from its node to the centroid, so that data which
 * jump on a facet are taken from the simplex's own side. It must outlast the coordinates' rounding. */
static inline double site_inset(const Grid *grid) {
    double inset = 1e-9;
    for (int axis = 0; axis < grid->dim; axis++)
        inset =
            fmax(inset, COORDINATE_ROUNDING * fmax(-grid->low[axis], grid->high[axis]) / grid->edge[axis]);
    return inset;
}

/* Where in its cell the site of a row's line lies along an axis, from 0 to 1. */
static inline double site_position(const Grid *grid, Sites sites, int line, int axis) {
    const int dim = grid->dim;
    if (sites == AT_NODES)
        return 0.5 * (line >> axis & 1);
    const int nodes = nodes_per_simplex(dim), simplex = sites == PER_SIMPLEX ? line : line / nodes;
    double centroid = 0;
    for (int vertex = 0; vertex <= dim; vertex++)
        centroid += vertex_offset(simplex, vertex, axis);
    centroid /= dim + 1;
    if (sites == PER_SIMPLEX)
        return centroid;
    const double node = 0.5 * node_offset(simplex, line % nodes, axis);
    return node + site_inset(grid) * (centroid - node);
}

#endif
