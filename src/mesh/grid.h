/* The box of cells, and where a field keeps the value of each node.
 *
 * The P2 nodes form a lattice of 2 cells + 1 points an axis. Cell (i, j, k) owns the 2^dim nodes
 * (2i + px, 2j + py, 2k + pz), and their parities number the planes: plane = px + 2 py + 4 pz.
 * A field is the array [k][j][plane][i]. A SIMD lane is then a cell, and every load has unit stride.
 *
 * One more cell along each axis owns the nodes of the high sides. Positions without a node hold 0.
 * A row is all that has one (j, k). A slab is all that has one index on the last axis.
 * A line (dim = 1) is one slab of one row.
 * Threads divide the slabs among them. */
#ifndef EFR_MESH_GRID_H
#define EFR_MESH_GRID_H

#include "mesh/spacing.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MAX_DIM = 3, MAX_IMAGES = 1 << MAX_DIM };

typedef struct {
    int dim;
    int cells[MAX_DIM]; /* 0 on an unused axis */
    double low[MAX_DIM], high[MAX_DIM];
    double edge[MAX_DIM];            /* the mean of the cells' widths */
    const Spacing *spacing[MAX_DIM]; /* null where the cells are all alike, which those of a radius are not */
    Geometry geometry;
    bool periodic[MAX_DIM]; /* the two sides are joined, and a field has equal values on both */
    int planes, slabs, rows_per_slab;
    size_t width;           /* the length of a line [i], a multiple of the SIMD width */
    size_t stride[MAX_DIM]; /* from one cell to the next */
    size_t slab_size, size;
    int64_t nodes, cell_count;
} Grid;

/* Of equal Cartesian cells. The caller may then set periodic, spacing and geometry. */
Grid grid_make(int dim, const int cells[MAX_DIM], const double low[MAX_DIM], const double high[MAX_DIM]);

/* Whether the cells are equal and Cartesian. */
static inline bool grid_is_uniform(const Grid *grid) {
    return !grid->spacing[0] && !grid->spacing[1] && !grid->spacing[2];
}

/* A cell's width along an axis, over the mean. */
static inline double grid_stretch(const Grid *grid, int axis, int cell) {
    return grid->spacing[axis] ? grid->spacing[axis]->in_double[CELL_WIDTH][cell] : 1;
}

static inline double grid_width(const Grid *grid, int axis, int cell) {
    return grid->edge[axis] * grid_stretch(grid, axis, cell);
}

/* The widths that stand for an axis's cells: see Spacing. */
typedef enum { SHORTEST_WIDTH, TYPICAL_WIDTH, WIDEST_WIDTH, MEAN_WIDTH } WidthKind;

double grid_axis_width(const Grid *grid, int axis, WidthKind kind);

/* The least of those widths over the axes. */
double grid_least_width(const Grid *grid, WidthKind kind);

static inline double grid_shortest_edge(const Grid *grid) {
    return grid_least_width(grid, SHORTEST_WIDTH);
}

/* Of the largest cell. */
double grid_diagonal(const Grid *grid);

/* The unit in which forms and sums count volumes: the mean cell, at the outer radius if there is one. In that
 * unit, a cell has the volume grid_cell_share, and its points the further weight grid_radial_weight. */
double grid_cell_volume(const Grid *grid);

static inline double grid_cell_share(const Grid *grid, const int cell[MAX_DIM]) {
    return grid_stretch(grid, 0, cell[0]) * grid_stretch(grid, 1, cell[1]) * grid_stretch(grid, 2, cell[2]);
}

static inline double grid_radial_weight(const Grid *grid, double x) {
    if (grid->geometry == GEOMETRY_CARTESIAN)
        return 1;
    const double radius = x / grid->high[0];
    return grid->geometry == GEOMETRY_SPHERICAL ? radius * radius : radius;
}

/* About a cell's volume in that unit, with the radial weight at its centre; and the least of those. */
double grid_cell_weight(const Grid *grid, const int cell[MAX_DIM]);
double grid_least_weight(const Grid *grid);

/* The mean of div q between two values of x, from the component of q along x at both. */
double grid_radial_difference(const Grid *grid, double inner, double outer, double q_inner, double q_outer);

/* Of the whole body. */
double grid_volume(const Grid *grid);

/* Whether the left side lies at radius 0, and so is no boundary. */
static inline bool grid_reaches_axis(const Grid *grid) {
    return grid->geometry != GEOMETRY_CARTESIAN && grid->low[0] == 0;
}

static inline bool grid_is_periodic(const Grid *grid) {
    return grid->periodic[0] || grid->periodic[1] || grid->periodic[2];
}

/* The rows of cells in a slab. grid->rows_per_slab also counts that of the high side's nodes. */
static inline int cell_rows_per_slab(const Grid *grid) {
    return grid->dim < 3 ? 1 : grid->cells[1];
}

/* The slabs that have cells, and not just the nodes of a high side. */
static inline int cell_slabs(const Grid *grid) {
    return grid->dim == 1 ? 1 : grid->slabs - 1;
}

/* The coordinate that lies `position` cells from the low side. */
static inline double grid_coordinate(const Grid *grid, int axis, double position) {
    if (position >= grid->cells[axis])
        return grid->high[axis];
    if (grid->spacing[axis]) {
        const double *face = grid->spacing[axis]->face + (int)position;
        return face[0] + (face[1] - face[0]) * (position - (int)position);
    }
    return grid->low[axis] + (grid->high[axis] - grid->low[axis]) * position / grid->cells[axis];
}

/* The inverse of grid_coordinate. Outside the box it is below 0, or above the number of cells. */
double grid_position(const Grid *grid, int axis, double coordinate);

/* The width of the cell that holds a coordinate, or of the nearest one. */
static inline double grid_width_at(const Grid *grid, int axis, double coordinate) {
    return grid_width(grid, axis, grid->spacing[axis] ? spacing_find(grid->spacing[axis], coordinate) : 0);
}

/* Where a field keeps the lattice node. */
static inline size_t grid_offset(const Grid *grid, const int node[MAX_DIM]) {
    size_t offset = 0;
    for (int axis = 0; axis < MAX_DIM; axis++)
        offset +=
            (size_t)(node[axis] / 2) * grid->stride[axis] + ((size_t)(node[axis] % 2) << axis) * grid->width;
    return offset;
}

/* The inverse of grid_offset. */
void grid_node_stored_at(const Grid *grid, size_t offset, int node[MAX_DIM]);

/* The offsets of a node and of all that periodic sides join to it. Returns how many there are. */
int grid_images(const Grid *grid, size_t offset, size_t image[MAX_IMAGES]);

/* The first cell of a row. */
static inline void grid_row_start(const Grid *grid, int slab, int row, int cell[MAX_DIM]) {
    cell[0] = 0;
    cell[1] = grid->dim == 3 ? row : slab;
    cell[2] = grid->dim == 3 ? slab : 0;
}

/* How many nodes a plane has in the row that starts with this cell. */
static inline size_t grid_line_nodes(const Grid *grid, const int cell[MAX_DIM], int plane) {
    for (int axis = 1; axis < MAX_DIM; axis++)
        if (cell[axis] == grid->cells[axis] && plane >> axis & 1)
            return 0;
    return (size_t)(grid->cells[0] + 1 - plane % 2);
}

/* The lattice node or the cell with this number, x running fastest. */
void grid_node_at(const Grid *grid, int64_t number, int node[MAX_DIM]);
void grid_cell_at(const Grid *grid, int64_t number, int cell[MAX_DIM]);

/* The index-th of a sequence of numbers below count that spreads evenly and follows no line of the grid. */
int64_t grid_scatter(int64_t index, int64_t count);

#endif
