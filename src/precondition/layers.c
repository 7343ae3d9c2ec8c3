#include "precondition/layers.h"

#include "precondition/strength.h"

#include <math.h>
#include <string.h>

/* An axis has layers if the mean of mu changes by this factor from one plane of cells to the next. */
static const double LEAST_JUMP = 10;

/* A plane without diffusion counts as this much weaker than the strongest. */
static const double LEAST_SHARE = 1e-12;

static void sum_over_planes(const Form *form, const Grid *grid, int axis, double *means, double *sums) {
    Blend mu = {.takes_magnitudes = true};
    blend_add(&mu, 1, diffusion_along(form, axis));
    memset(sums, 0, (size_t)grid->cells[axis] * sizeof *sums);
    for (int64_t first = 0; mu.terms > 0 && first < grid->cell_count; first += grid->cells[0]) {
        int cell[MAX_DIM];
        grid_cell_at(grid, first, cell);
        memset(means, 0, (size_t)grid->cells[0] * sizeof *means);
        blend_add_means(&mu, grid, cell, 1, means);
        for (; cell[0] < grid->cells[0]; cell[0]++)
            sums[cell[axis]] +=
                means[cell[0]] * (grid_cell_share(grid, cell) / grid_stretch(grid, axis, cell[axis]));
    }
}

efr_status layers_find(Layers *layers, const Form *form, const Grid *grid, Arena *arena, efr_error *error) {
    if (!layers->means)
        TRY_ALLOCATE(layers->means, grid->cells[0], arena, error);
    for (int axis = 0; axis < grid->dim; axis++) {
        if (!layers->storage[axis])
            TRY_ALLOCATE(layers->storage[axis], grid->cells[axis], arena, error);
        double *plane = layers->storage[axis], most = 0;
        sum_over_planes(form, grid, axis, layers->means, plane);
        bool jumps = false;
        for (int k = 0; k < grid->cells[axis]; k++) {
            most = fmax(most, plane[k]);
            jumps |= k > 0 && fmax(plane[k], plane[k - 1]) > LEAST_JUMP * fmin(plane[k], plane[k - 1]);
        }
        for (int k = 0; jumps && k < grid->cells[axis]; k++)
            plane[k] = 1 / fmax(plane[k] / most, LEAST_SHARE);
        layers->resistance[axis] = jumps ? plane : NULL;
    }
    return EFR_OK;
}

void layers_forget(Layers *layers) {
    memset(layers->resistance, 0, sizeof layers->resistance);
}

static Overlap overlap_of_equal(int cell, int cells, int fine_cells) {
    /* In units of 1 / (cells fine_cells) of the axis. */
    const int64_t low = (int64_t)cell * fine_cells, high = low + fine_cells;
    Overlap overlap = {.first = (int)(low / cells), .slope = {1, 1, 1}};
    for (int64_t from = low, to = (overlap.first + 1) * (int64_t)cells; from < high; from = to, to += cells)
        overlap.share[overlap.count++] = (double)((to < high ? to : high) - from) / fine_cells;
    return overlap;
}

/* The coarse cell is one fine cell, or two. */
static Overlap overlap_of_merged(const double face[2], const Grid *fine, int axis) {
    const int first = (int)lround(grid_position(fine, axis, face[0]));
    const double share = (grid_coordinate(fine, axis, first + 1) - face[0]) / (face[1] - face[0]);
    return (Overlap){first, share < 1 ? 2 : 1, {share, 1 - share}, {1, 1, 1}};
}

Overlap overlap_of(const Grid *coarse, const Grid *fine, int axis, int cell, const double *resistance) {
    if (fine->cells[axis] == coarse->cells[axis])
        return (Overlap){cell, 1, {1}, {1}};
    Overlap overlap = coarse->spacing[axis]
                          ? overlap_of_merged(coarse->spacing[axis]->face + cell, fine, axis)
                          : overlap_of_equal(cell, coarse->cells[axis], fine->cells[axis]);
    double mean = 0;
    for (int k = 0; resistance && k < overlap.count; k++)
        mean += overlap.share[k] * resistance[overlap.first + k];
    for (int k = 0; resistance && k < overlap.count; k++)
        overlap.slope[k] = resistance[overlap.first + k] / mean;
    return overlap;
}

double overlap_resistance_below(const Overlap *overlap, double t) {
    if (t == 1)
        return 1;
    double below = 0;
    for (int k = 0; k < overlap->count && t > 0; k++) {
        below += overlap->slope[k] * fmin(t, overlap->share[k]);
        t -= overlap->share[k];
    }
    return below;
}
