/* A plane of a nodal field, sampled at equally spaced points as an image needs them. */
#ifndef EFR_PLOT_RASTER_H
#define EFR_PLOT_RASTER_H

#include "base/limits.h"
#include "base/status.h"
#include "mesh/grid.h"

/* The nodes that have one index along the axis `normal`. A field in 2D is node 0 along axis 2. */
typedef struct {
    const Grid *grid;
    const double *values; /* [grid->nodes], x fastest */
    int normal, node;
} Plane;

/* The points along an axis: the nodes, refined to at least `least` or thinned to `most`. */
typedef struct {
    size_t least, most;
} Resolution;

typedef struct {
    int axis[3]; /* across, up, and the normal */
    Limits extent[2];
    double depth, thickness; /* the plane's coordinate along its normal, and the cells' width there */
    Limits range;            /* of the plane's nodes, those that the raster skips included */
    size_t points[2];
    double *values; /* [points[1]][points[0]]; release with free */
} Raster;

efr_status raster_sample(Plane plane, Resolution resolution, Raster *raster, efr_error *error);

/* The node at the field's peak, or in the middle of a flat top. If that lies on a side while the lowest point
 * does not, it is the lowest point. */
void raster_find_peak(const Grid *grid, const double *values, int peak[MAX_DIM]);

#endif
