#ifndef EFR_OPERATOR_METRIC_H
#define EFR_OPERATOR_METRIC_H
/* The sizes of a row's cells, as a kernel reads them. They differ from lane to lane only along x. */

#include "operator/lanes.h"
#include "operator/operator.h"

typedef struct {
    const Real *const *along_x; /* [CellTable]; null if the cells of a row are all alike */
    Real per_edge[DIM];         /* in the form's unit of length; along x, that of the mean cell */
    Real share;                 /* of the mean cell's volume, as far as y and z decide it */
    bool is_uniform;
} Metric;

INLINE const Real *const *tables_of(const Spacing *spacing) {
#if SINGLE
    return spacing ? spacing->in_single : NULL;
#else
    return spacing ? spacing->in_double : NULL;
#endif
}

INLINE Metric metric_of(const Operator *op, const int cell[MAX_DIM]) {
    const Grid *grid = op->grid;
    Metric metric = {tables_of(grid->spacing[0]), {(Real)(1 / op->edge[0])}, 1, grid_is_uniform(grid)};
    UNROLL
    for (int axis = 1; axis < DIM; axis++) {
        const double stretch = grid_stretch(grid, axis, cell[axis]);
        metric.per_edge[axis] = (Real)(1 / (op->edge[axis] * stretch));
        metric.share *= (Real)stretch;
    }
    return metric;
}

/* A value of the table for each of the cells from i on. */
INLINE Reals metric_along_x(const Metric *metric, CellTable table, size_t i) {
    return metric->along_x ? load_lanes(metric->along_x[table] + i) : broadcast(1);
}

/* 1 / the width of the cells from i on. */
INLINE Reals metric_per_edge(const Metric *metric, int axis, size_t i) {
    return axis == 0 && metric->along_x ? metric->per_edge[0] * metric_along_x(metric, CELL_PER_WIDTH, i)
                                        : broadcast(metric->per_edge[axis]);
}

/* A kernel finds means over a cell. This makes them integrals, in the unit of grid_cell_volume. */
INLINE void metric_weigh(const Metric *metric, size_t i, int count, Reals *values) {
    if (metric->is_uniform)
        return;
    const Reals share = metric->share * metric_along_x(metric, CELL_WIDTH, i);
    UNROLL
    for (int k = 0; k < count; k++)
        values[k] *= share;
}

#endif
