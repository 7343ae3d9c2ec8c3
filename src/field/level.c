#include "field/level.h"
#include "base/memory.h"
#include "base/number.h"

#include <stdlib.h>
#include <string.h>

/* Point k of an odd number along an axis. The upper half mirrors the lower one. */
static int sampled_node(int cells, int k, int points) {
    const int mirrored = points - 1 - k;
    const int from_side = (int)((2 * (k < mirrored ? k : mirrored) + 1) * (int64_t)cells / points);
    return k < mirrored ? from_side : 2 * cells - from_side;
}

void node_sample_init(NodeSample *sample, const Grid *grid) {
    const int points = grid->dim == 1 ? 65 : grid->dim == 2 ? 9 : 5;
    *sample = (NodeSample){.count = (int)lround(pow(points, grid->dim))};
    for (int k = 0; k < sample->count; k++) {
        int node[MAX_DIM] = {0};
        for (int axis = 0, rest = k; axis < grid->dim; axis++, rest /= points) {
            node[axis] = sampled_node(grid->cells[axis], rest % points, points);
            sample->x[axis][k] = grid_coordinate(grid, axis, node[axis] / 2.0);
        }
        sample->offset[k] = grid_offset(grid, node);
    }
}

Limits level_range(const NodeSample *sample, Field field) {
    Limits range = LIMITS_EMPTY;
    for (int k = 0; k < sample->count; k++) {
        const double value = field_get(field, sample->offset[k]);
        range.lower = value < range.lower ? value : range.lower;
        range.upper = value > range.upper ? value : range.upper;
    }
    return range;
}

static double sort_for_median(double *values, size_t count) {
    qsort(values, count, sizeof *values, number_compare);
    return values[count / 2];
}

double level_median(const NodeSample *sample, Field field) {
    double values[MOST_SAMPLED_NODES];
    for (int k = 0; k < sample->count; k++)
        values[k] = field_get(field, sample->offset[k]);
    return sort_for_median(values, (size_t)sample->count);
}

efr_status level_of_values(const double *values, size_t count, double *median, efr_error *error) {
    double *sorted = memory_allocate(count, sizeof *sorted, error);
    if (!sorted)
        return EFR_NO_MEMORY;
    *median = sort_for_median(memcpy(sorted, values, count * sizeof *sorted), count);
    free(sorted);
    return EFR_OK;
}
