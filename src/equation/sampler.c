#include "equation/sampler.h"

#include <string.h>

enum { NO_SLAB = -2 };

static size_t line_pitch(const Grid *grid) {
    return ((size_t)grid->cells[0] / DOUBLE_LANES + 1) * DOUBLE_LANES;
}

static size_t layer_lines(const Grid *grid, int degree) {
    return grid->dim < 3 ? 1 : (size_t)degree * (size_t)grid->cells[1] + 1;
}

/* A load that is shifted by one cell may reach a vector past the last line. */
static size_t value_count(const Grid *grid, int degree) {
    return (size_t)(degree + 1) * layer_lines(grid, degree) * (size_t)degree * line_pitch(grid) +
           DOUBLE_LANES;
}

double sampler_bytes(const Grid *grid, int degree) {
    return (double)value_count(grid, degree) * sizeof(double);
}

efr_status sampler_init(Sampler *sampler, const Grid *grid, int degree, Arena *arena, efr_error *error) {
    *sampler = (Sampler){.grid = grid,
                         .basis = lagrange_make(grid->dim, degree),
                         .pitch = line_pitch(grid),
                         .lines = layer_lines(grid, degree)};
    TRY_ALLOCATE(sampler->x, (size_t)degree * sampler->pitch, arena, error);
    TRY_ALLOCATE(sampler->values, value_count(grid, degree), arena, error);
    memset(sampler->values + value_count(grid, degree) - DOUBLE_LANES, 0, sizeof(Doubles));
    for (int phase = 0; phase < degree; phase++)
        for (size_t i = 0; i < sampler->pitch; i++)
            sampler->x[(size_t)phase * sampler->pitch + i] =
                grid_coordinate(grid, 0, (double)i + (double)phase / degree);
    return EFR_OK;
}

void sampler_start(Sampler *sampler, const Formula *formula, double time) {
    sampler->formula = formula;
    sampler->time = time;
    sampler->slab = NO_SLAB;
}

static double *line_at(const Sampler *sampler, int layer, size_t line) {
    const size_t degree = (size_t)sampler->basis.degree;
    return sampler->values + ((size_t)layer % (degree + 1) * sampler->lines + line) * degree * sampler->pitch;
}

size_t sampler_load(Sampler *sampler, int slab) {
    const Grid *grid = sampler->grid;
    const int degree = sampler->basis.degree, last = grid->dim - 1;
    const size_t length = (size_t)degree * sampler->pitch;
    FormulaInput input = {.array[VAR_X] = sampler->x, .value[VAR_T] = sampler->time};
    /* The top layer of one slab is the bottom layer of the next. */
    const int first = slab == sampler->slab + 1, layers = grid->dim == 1 ? 1 : degree + 1;
    for (int layer = first; layer < layers; layer++) {
        for (size_t line = 0; line < sampler->lines; line++) {
            input.value[VAR_Y] = grid_coordinate(grid, 1, (double)line / degree);
            input.value[VAR_X + last] = grid_coordinate(grid, last, slab + (double)layer / degree);
            formula_evaluate(sampler->formula, &input, length, line_at(sampler, degree * slab + layer, line));
        }
    }
    sampler->slab = slab;
    return (size_t)(layers - first) * sampler->lines * length;
}

void sampler_lines(const Sampler *sampler, int row, int simplex, const double *lines[MAX_LAGRANGE_POINTS]) {
    const int dim = sampler->grid->dim, degree = sampler->basis.degree;
    for (int point = 0; point < sampler->basis.count; point++) {
        /* The vertices after a step lie on the high side of its axis. */
        int offset[MAX_DIM] = {0};
        for (int step = dim - 1, sum = 0; step >= 0; step--)
            offset[simplex_axis(simplex, step)] = sum += sampler->basis.index[point][step + 1];
        const size_t line = dim < 3 ? 0 : (size_t)degree * (size_t)row + (size_t)offset[1];
        lines[point] = line_at(sampler, dim == 1 ? 0 : degree * sampler->slab + offset[dim - 1], line) +
                       (offset[0] == degree ? 1 : (size_t)offset[0] * sampler->pitch);
    }
}
