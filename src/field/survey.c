#include "field/survey.h"

#include "base/number.h"
#include "mesh/simplex.h"

#include <math.h>

#include <string.h>

/* A range, with the field offset of its point so that ties fall the same way on any number of threads. */
typedef struct {
    double min, max; /* a value that is not finite counts as a min of -infinity */
    size_t offset;
    double where[MAX_DIM];
} Extremes;

void formula_quantity(const void *formula, const FormulaInput *input, size_t count, double *values) {
    formula_evaluate(formula, input, count, values);
}

static void merge(Extremes *total, const Extremes *part) {
    const double max = fmax(total->max, part->max);
    if (part->min < total->min || (part->min == total->min && part->offset < total->offset))
        *total = *part;
    total->max = max;
}

static double rank(double value) {
    return fabs(value) < HUGE_VAL ? value : -HUGE_VAL;
}

static Extremes batch_extremes(const FormulaInput *input, const double *values, size_t count, size_t offset) {
    double min = HUGE_VAL, max = -HUGE_VAL;
#pragma omp simd reduction(min : min) reduction(max : max)
    for (size_t i = 0; i < count; i++) {
        min = rank(values[i]) < min ? rank(values[i]) : min;
        max = values[i] > max ? values[i] : max;
    }
    size_t least = 0;
    while (least + 1 < count && rank(values[least]) != min)
        least++;
    return (Extremes){
        min, max, offset + least, {input->array[VAR_X][least], input->value[VAR_Y], input->value[VAR_Z]}};
}

/* Where in its cell a plane's site lies, from 0 to 1. */
static double site_position(const Grid *grid, Sites sites, int plane, int axis) {
    if (sites == AT_NODES)
        return 0.5 * (plane >> axis & 1);
    double sum = 0;
    for (int vertex = 0; vertex <= grid->dim; vertex++)
        sum += vertex_offset(plane, vertex, axis);
    return sum / (grid->dim + 1);
}

static size_t sites_in_line(const Grid *grid, Sites sites, const int cell[MAX_DIM], int plane) {
    if (sites == AT_NODES)
        return grid_line_nodes(grid, cell, plane);
    /* The last plane has a node in exactly the cells that exist. */
    return plane < simplices_per_cell(grid->dim) ? grid_line_nodes(grid, cell, grid->planes - 1) : 0;
}

static void store_values(Field field, size_t offset, const double *values, size_t count) {
    for (size_t i = 0; field.data && i < count; i++)
        field_set(field, offset + i, values[i]);
}

static void survey_line(const Grid *grid, const Survey *survey, size_t offset, Extremes *extremes) {
    const int plane = (int)(offset % grid->stride[1] / grid->width);
    int cell[MAX_DIM];
    grid_row_start(grid, (int)(offset / grid->slab_size), (int)(offset % grid->slab_size / grid->stride[1]),
                   cell);
    const size_t sites = sites_in_line(grid, survey->sites, cell, plane);
    if (sites == 0)
        return;
    double x[SURVEY_BATCH], values[SURVEY_BATCH];
    FormulaInput input = {.array[VAR_X] = x, .value[VAR_T] = survey->time};
    for (int axis = 1; axis < MAX_DIM; axis++)
        input.value[VAR_X + axis] =
            grid_coordinate(grid, axis, cell[axis] + site_position(grid, survey->sites, plane, axis));
    const double shift = site_position(grid, survey->sites, plane, 0);
    for (size_t first = 0; first < sites; first += SURVEY_BATCH) {
        const size_t count = sites - first < SURVEY_BATCH ? sites - first : SURVEY_BATCH;
        for (int i = 0; i < (int)count; i++)
            x[i] = grid_coordinate(grid, 0, (int)first + i + shift);
        survey->quantity(survey->context, &input, count, values);
        const Extremes batch = batch_extremes(&input, values, count, offset + first);
        merge(extremes, &batch);
        store_values(survey->store[0], offset + first, values, count);
        store_values(survey->store[1], offset + first, values, count);
    }
}

SurveyRange survey_run(const Grid *grid, int threads, const Survey *survey) {
    const Extremes none = {.min = HUGE_VAL, .max = -HUGE_VAL, .offset = SIZE_MAX};
    Extremes total = none;
#pragma omp parallel num_threads(threads)
    {
        Extremes mine = none;
#pragma omp for schedule(static) nowait
        for (size_t offset = 0; offset < grid->size; offset += grid->width)
            survey_line(grid, survey, offset, &mine);
#pragma omp critical(efr_survey)
        merge(&total, &mine);
    }
    SurveyRange range = {.finite = total.min > -HUGE_VAL, .min = total.min, .max = total.max};
    memcpy(range.where, total.where, sizeof range.where);
    return range;
}

PointText point_text(int dim, const double point[MAX_DIM]) {
    PointText place;
    if (dim == 1)
        number_format(place.text, sizeof place.text, "x = %g", point[0]);
    else if (dim == 2)
        number_format(place.text, sizeof place.text, "(x, y) = (%g, %g)", point[0], point[1]);
    else
        number_format(place.text, sizeof place.text, "(x, y, z) = (%g, %g, %g)", point[0], point[1],
                      point[2]);
    return place;
}
