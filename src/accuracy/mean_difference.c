#include "accuracy/mean_difference.h"

#include "base/status.h"
#include "field/level.h"

#include <math.h>

/* Where u is within this share of its largest deviation from its median, it does not vary. */
static const double FLAT = 0.01;

/* The size of the cell around a point, over that of the mean cell. */
static double cell_share(const Grid *grid, const double point[3]) {
    double share = 1;
    for (int axis = 0; axis < grid->dim; axis++)
        share *= grid_width_at(grid, axis, point[axis]) / grid->edge[axis];
    return share;
}

/* On graded cells most nodes may lie in a layer, so each is picked as often as its cell is large. */
static efr_status median_by_volume(const Grid *grid, const double (*nodes)[3], const double *values,
                                   size_t count, double *median, efr_error *error) {
    enum { PICKS = 1001 };
    double picked[PICKS], total = 0, so_far = 0;
    size_t picks = 0;
    for (size_t k = 0; k < count; k++)
        total += cell_share(grid, nodes[k]);
    for (size_t k = 0; k < count; k++)
        for (so_far += cell_share(grid, nodes[k]);
             picks < PICKS && (double)picks + 0.5 < PICKS * so_far / total; picks++)
            picked[picks] = values[k];
    return level_of_values(picked, picks, median, error);
}

efr_status mean_difference(const Grid *grid, const double (*nodes)[3], const double *first,
                           const double *second, size_t count, double *mean, efr_error *error) {
    double median, deviation = 0, sum = 0, most = 0, varying = 0;
    TRY(median_by_volume(grid, nodes, first, count, &median, error));
    for (size_t k = 0; k < count; k++)
        deviation = fmax(deviation, fabs(first[k] - median));
    for (size_t k = 0; k < count; k++) {
        const double share = cell_share(grid, nodes[k]);
        sum += share * fabs(first[k] - second[k]);
        most = fmax(most, fabs(first[k] - second[k]));
        varying += share * (fabs(first[k] - median) > FLAT * deviation);
    }
    *mean = sum < most * varying ? sum / varying : most;
    return EFR_OK;
}
