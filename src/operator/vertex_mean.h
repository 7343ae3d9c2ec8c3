/* The mean, at each vertex, of the gradients that the simplices around it have there. Each counts by its
 * width along the axis.
 *
 * Its results share an ordinary field: plane `axis` holds the vertices' mean slope along that axis, in the
 * unit of slopes_of (quadratic.h) on the mean cell, and plane `dim` is left to the caller. */
#ifndef EFR_OPERATOR_VERTEX_MEAN_H
#define EFR_OPERATOR_VERTEX_MEAN_H

#include "field/pipeline.h"
#include "mesh/simplex.h"

enum {
    VERTEX_KINDS = 27, /* on the low side, inside or on the high side, for each axis */
    PATCH_NODES = 65   /* of the simplices around a vertex */
};

/* The slope along an axis is the sum over k < terms of weight[k][axis] u[vertex + offset[k][axis]]. */
typedef struct {
    int terms;
    ptrdiff_t offset[PATCH_NODES][MAX_DIM];
    double weight[PATCH_NODES][MAX_DIM];
    float weight_single[PATCH_NODES][MAX_DIM];
    double below[MAX_DIM]; /* the share of the simplices that lie below the vertex along each axis */
} SlopeRule;

typedef struct {
    SlopeRule stencil[VERTEX_KINDS];
} VertexMean;

void vertex_mean_init(VertexMean *mean, const Grid *grid);

/* Queues means = the mean slopes of u, both in one precision. */
void vertex_mean_queue(Pipeline *pipeline, const VertexMean *mean, Field u, Field means);

/* size = at each vertex, the root mean square of h |grad u - its mean| over `unit`, but at most 1;
 * on an edge, the mean of its ends. All fields are in double, and `means` is that of u. */
void vertex_mean_deviation(const Grid *grid, Field u, Field means, double unit, Field size);

/* For the kernel: which of the stencils serves a vertex. */
static inline int vertex_kind(const Grid *grid, const int vertex[MAX_DIM]) {
    int kind = 0;
    for (int axis = 0; axis < MAX_DIM; axis++)
        kind += cell_node_stride(axis) * (vertex[axis] == 0 ? 0 : vertex[axis] < grid->cells[axis] ? 1 : 2);
    return kind;
}

/* The widths of the cells below and above a vertex, over the mean. A side that is not joined has one for
 * both. */
static inline double stretch_beside(const Grid *grid, int axis, int vertex, bool is_above) {
    const int cells = grid->cells[axis], cell = vertex - !is_above;
    return grid_stretch(grid, axis,
                        cell >= 0 && cell < cells            ? cell
                        : (cell < 0) == grid->periodic[axis] ? cells - 1
                                                             : 0);
}

/* Their mean over the simplices around the vertex. */
static inline double vertex_stretch(const Grid *grid, const VertexMean *mean, const int vertex[MAX_DIM],
                                    int axis) {
    const double below = mean->stencil[vertex_kind(grid, vertex)].below[axis];
    return below * stretch_beside(grid, axis, vertex[axis], false) +
           (1 - below) * stretch_beside(grid, axis, vertex[axis], true);
}

#endif
