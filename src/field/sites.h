/* The places at which data have their values. Whatever the sites, a row of cells is stored as lines of
 * grid->width values, one value for each cell, so that a SIMD lane is a cell. */
#ifndef EFR_FIELD_SITES_H
#define EFR_FIELD_SITES_H

#include "mesh/simplex.h"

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

#endif
