#include "plot/raster.h"

#include "base/memory.h"

/* A top is flat as far as it stays within this share of the field's range. */
static const double FLAT_TOP = 0.02;

static size_t nodes_along(const Grid *grid, int axis) {
    return 2 * (size_t)grid->cells[axis] + 1;
}

static size_t stride_along(const Grid *grid, int axis) {
    return (axis > 0 ? nodes_along(grid, 0) : 1) * (axis > 1 ? nodes_along(grid, 1) : 1);
}

static size_t points_along(const Grid *grid, int axis, Resolution resolution) {
    const size_t gaps = nodes_along(grid, axis) - 1, refinement = (resolution.least - 2) / gaps + 1;
    return gaps * refinement < resolution.most && !grid->spacing[axis] ? gaps * refinement + 1
                                                                       : resolution.most;
}

/* A point of the raster lies `share` of the way from a node to the next. */
typedef struct {
    size_t offset;
    double share;
} Between;

static Between locate(const Grid *grid, int axis, size_t point, size_t points) {
    const double along = (double)point / (double)(points - 1), gaps = 2.0 * grid->cells[axis];
    const double place =
        grid->spacing[axis]
            ? 2 * grid_position(grid, axis, grid->low[axis] + along * (grid->high[axis] - grid->low[axis]))
            : along * gaps;
    const double node = fmin(fmax(floor(place), 0), gaps - 1);
    return (Between){(size_t)node * stride_along(grid, axis), place - node};
}

static double mix(const double *first, size_t stride, double share) {
    return (1 - share) * first[0] + share * first[stride];
}

static void widen(Limits *range, double value) {
    range->lower = value < range->lower ? value : range->lower;
    range->upper = value > range->upper ? value : range->upper;
}

efr_status raster_sample(Plane plane, Resolution resolution, Raster *raster, efr_error *error) {
    const Grid *grid = plane.grid;
    const int across = plane.normal == 0 ? 1 : 0, up = plane.normal == 2 ? 1 : 2;
    const double depth = grid_coordinate(grid, plane.normal, plane.node / 2.0);
    *raster =
        (Raster){.axis = {across, up, plane.normal},
                 .extent = {{grid->low[across], grid->high[across]}, {grid->low[up], grid->high[up]}},
                 .depth = depth,
                 .thickness = grid_width_at(grid, plane.normal, depth),
                 .range = LIMITS_EMPTY,
                 .points = {points_along(grid, across, resolution), points_along(grid, up, resolution)}};
    raster->values = memory_allocate(raster->points[0] * raster->points[1], sizeof *raster->values, error);
    if (!raster->values)
        return EFR_NO_MEMORY;

    const double *nodes = plane.values + (size_t)plane.node * stride_along(grid, plane.normal);
    const size_t right = stride_along(grid, across), above = stride_along(grid, up);
    for (size_t j = 0; j < nodes_along(grid, up); j++)
        for (size_t i = 0; i < nodes_along(grid, across); i++)
            widen(&raster->range, nodes[j * above + i * right]);
    for (size_t j = 0; j < raster->points[1]; j++) {
        const Between y = locate(grid, up, j, raster->points[1]);
        for (size_t i = 0; i < raster->points[0]; i++) {
            const Between x = locate(grid, across, i, raster->points[0]);
            const double *corner = nodes + y.offset + x.offset;
            const double rows[] = {mix(corner, right, x.share), mix(corner + above, right, x.share)};
            raster->values[j * raster->points[0] + i] = mix(rows, 1, y.share);
        }
    }
    return EFR_OK;
}

/* Of the nodes whose values lie in the band, the one nearest to their centre. Returns whether it is inside.
 */
static bool find_centre(const Grid *grid, const double *values, Limits band, int found[MAX_DIM]) {
    double centre[MAX_DIM] = {0}, count = 0, least = HUGE_VAL;
    for (int pass = 0; pass < 2; pass++)
        for (int64_t number = 0; number < grid->nodes; number++) {
            if (values[number] < band.lower || values[number] > band.upper)
                continue;
            int node[MAX_DIM];
            grid_node_at(grid, number, node);
            count += pass == 0;
            double distance = 0;
            for (int axis = 0; axis < MAX_DIM; axis++) {
                centre[axis] += pass == 0 ? node[axis] : 0;
                distance += (node[axis] - centre[axis] / count) * (node[axis] - centre[axis] / count);
            }
            if (pass == 1 && distance < least) {
                least = distance;
                grid_node_at(grid, number, found);
            }
        }
    bool is_inside = true;
    for (int axis = 0; axis < grid->dim; axis++)
        is_inside &= found[axis] > 0 && found[axis] < 2 * grid->cells[axis];
    return is_inside;
}

void raster_find_peak(const Grid *grid, const double *values, int peak[MAX_DIM]) {
    Limits range = LIMITS_EMPTY;
    for (int64_t number = 0; number < grid->nodes; number++)
        widen(&range, values[number]);
    const double flat = FLAT_TOP * (range.upper - range.lower);
    int dip[MAX_DIM] = {0};
    peak[0] = peak[1] = peak[2] = 0;
    if (find_centre(grid, values, (Limits){range.upper - flat, range.upper}, peak) ||
        !find_centre(grid, values, (Limits){range.lower, range.lower + flat}, dip))
        return;
    for (int axis = 0; axis < MAX_DIM; axis++)
        peak[axis] = dip[axis];
}
