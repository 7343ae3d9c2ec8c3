#include "field/survey.h"

#include "base/number.h"
#include "base/team.h"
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

static void merge_batch(Extremes *total, const FormulaInput *input, const double *values, size_t count,
                        size_t offset) {
    double min = HUGE_VAL, max = -HUGE_VAL;
#pragma omp simd reduction(min : min) reduction(max : max)
    for (size_t i = 0; i < count; i++) {
        min = rank(values[i]) < min ? rank(values[i]) : min;
        max = values[i] > max ? values[i] : max;
    }
    size_t least = 0;
    while (min < total->min && least + 1 < count && rank(values[least]) != min)
        least++;
    merge(total, &(Extremes){min,
                             max,
                             offset + least,
                             {input->array[VAR_X][least], input->value[VAR_Y], input->value[VAR_Z]}});
}

/* A point inside a cell stays clear of its faces, however thin the cell is. */
static double coordinate_in_cell(const Grid *grid, int axis, int cell, double position) {
    if (!grid->spacing[axis] || position == 0 || cell >= grid->cells[axis])
        return grid_coordinate(grid, axis, cell + position);
    const double *face = grid->spacing[axis]->face + cell, x = face[0] + (face[1] - face[0]) * position;
    const double low = face[0] + COORDINATE_ROUNDING * fabs(face[0]),
                 high = face[1] - COORDINATE_ROUNDING * fabs(face[1]);
    return x < low ? low : x > high ? high : x;
}

FormulaInput survey_points(const Grid *grid, const int cell[MAX_DIM], const double position[MAX_DIM],
                           size_t count, double *x) {
    FormulaInput input = {.array[VAR_X] = x};
    const Grid own = *grid; /* which x cannot overlap, so that the loop for equal cells becomes SIMD */
    const int first = cell[0];
    const double within = position[0];
    if (own.spacing[0]) {
        for (int i = 0; i < (int)count; i++)
            x[i] = coordinate_in_cell(&own, 0, first + i, within);
    } else {
#pragma omp simd
        for (int i = 0; i < (int)count; i++)
            x[i] = grid_coordinate(&own, 0, first + i + within);
    }
    for (int axis = 1; axis < grid->dim; axis++)
        input.value[VAR_X + axis] = coordinate_in_cell(grid, axis, cell[axis], position[axis]);
    return input;
}

FormulaInput survey_scattered(const Grid *grid, double time, double x[MAX_DIM][SCATTERED]) {
    for (int k = 0; k < SCATTERED; k++) {
        int cell[MAX_DIM];
        grid_cell_at(grid, grid_scatter(k, grid->cell_count), cell);
        for (int axis = 0; axis < MAX_DIM; axis++)
            x[axis][k] = grid_coordinate(grid, axis, cell[axis] + 0.5);
    }
    return (FormulaInput){.array = {x[0], x[1], x[2]}, .value[VAR_T] = time};
}

static size_t sites_in_line(const Grid *grid, Sites sites, const int cell[MAX_DIM], int line) {
    if (sites == AT_NODES)
        return grid_line_nodes(grid, cell, line);
    if (sites == PER_SIMPLEX && line >= simplices_per_cell(grid->dim))
        return 0;
    /* The last plane has a node in exactly the cells that exist. */
    return grid_line_nodes(grid, cell, grid->planes - 1);
}

static void store_values(Field field, size_t offset, double scale, const double *values, size_t count) {
    float *in_single = field.precision == SINGLE_PRECISION ? field.data : NULL;
    double *in_double = field.precision == DOUBLE_PRECISION ? field.data : NULL;
    for (size_t i = 0; in_single && i < count; i++)
        in_single[offset + i] = (float)(scale * values[i]);
    for (size_t i = 0; in_double && i < count; i++)
        in_double[offset + i] = scale * values[i];
}

/* The diagonals and the shortest edges of `count` cells from this one on. */
static void measure_cells(const Grid *grid, const int cell[MAX_DIM], size_t count, double *diagonal,
                          double *edge) {
    double across = 0, shortest = HUGE_VAL;
    for (int axis = 1; axis < grid->dim; axis++) {
        across = hypot(across, grid_width(grid, axis, cell[axis]));
        shortest = fmin(shortest, grid_width(grid, axis, cell[axis]));
    }
    for (size_t i = 0; i < count; i++) {
        const double width = grid_width(grid, 0, cell[0] + (int)i);
        diagonal[i] = sqrt(width * width + across * across);
        edge[i] = width < shortest ? width : shortest;
    }
}

/* number counts the lines of all rows. */
static void survey_line(const Grid *grid, const Survey *survey, size_t number, Extremes *extremes) {
    const size_t lines = site_lines_per_row(grid, survey->sites), row = number / lines;
    const int line = (int)(number % lines), nodes = nodes_per_simplex(grid->dim);
    int cell[MAX_DIM];
    grid_row_start(grid, (int)(row / (size_t)grid->rows_per_slab), (int)(row % (size_t)grid->rows_per_slab),
                   cell);
    const size_t sites = sites_in_line(grid, survey->sites, cell, line);
    double x[SURVEY_BATCH], values[2 * SURVEY_BATCH], position[MAX_DIM] = {0};
    for (int axis = 0; axis < grid->dim && sites > 0; axis++)
        position[axis] = site_position(grid, survey->sites, line, axis);
    for (size_t first = 0; first < sites; first += SURVEY_BATCH, cell[0] += SURVEY_BATCH) {
        const size_t count = sites - first < SURVEY_BATCH ? sites - first : SURVEY_BATCH;
        const size_t offset = number * grid->width + first;
        FormulaInput input = survey_points(grid, cell, position, count, x);
        input.value[VAR_T] = survey->time;
        double diagonal[SURVEY_BATCH], edge[SURVEY_BATCH];
        if (survey->sites == PER_SIMPLEX && !grid_is_uniform(grid)) {
            measure_cells(grid, cell, count, diagonal, edge);
            input.array[VAR_CELL_DIAGONAL] = diagonal;
            input.array[VAR_CELL_EDGE] = edge;
        }
        if (survey->u.data)
            input.array[VAR_U] =
                (const double *)survey->u.data +
                (survey->sites == AT_NODES ? offset
                                           : simplex_node_offset(grid, cell, line / nodes, line % nodes));
        survey->quantity(survey->context, &input, count, values);
        merge_batch(extremes, &input, values, count, offset);
        const double scale = ldexp(1, survey->exponent);
        for (int k = 0; k < 2; k++)
            store_values(survey->store[k], offset, scale, values, count);
        store_values(survey->second, offset, scale, values + SURVEY_BATCH, count);
    }
}

static const Extremes NO_EXTREMES = {.min = HUGE_VAL, .max = -HUGE_VAL, .offset = SIZE_MAX};

typedef struct {
    const Grid *grid;
    const Survey *survey;
    Extremes total;
} SurveyJob;

static void survey_lines(void *context, Seat seat) {
    SurveyJob *job = context;
    const Share share = seat_share(seat, site_count(job->grid, job->survey->sites) / job->grid->width);
    Extremes mine = NO_EXTREMES;
    for (size_t number = share.first; number < share.end; number++)
        survey_line(job->grid, job->survey, number, &mine);
#pragma omp critical(efr_survey)
    merge(&job->total, &mine);
}

SurveyRange survey_run(const Grid *grid, int threads, const Survey *survey) {
    SurveyJob job = {grid, survey, NO_EXTREMES};
    team_run(threads, survey_lines, &job);
    const Extremes total = job.total;
    SurveyRange range = {.finite = total.min > -HUGE_VAL, .min = total.min, .max = total.max};
    memcpy(range.where, total.where, sizeof range.where);
    return range;
}

/* Large coordinates, as on a map, differ only in their later digits. */
NumberText coordinate_text(double coordinate) {
    NumberText place;
    number_format(place.text, sizeof place.text, "%.*g", fabs(coordinate) < 1e4 ? 6 : 10, coordinate);
    return place;
}

PointText point_text(int dim, const double point[MAX_DIM]) {
    PointText place;
    const NumberText x = coordinate_text(point[0]);
    if (dim == 1)
        number_format(place.text, sizeof place.text, "x = %s", x.text);
    else if (dim == 2)
        number_format(place.text, sizeof place.text, "(x, y) = (%s, %s)", x.text,
                      coordinate_text(point[1]).text);
    else
        number_format(place.text, sizeof place.text, "(x, y, z) = (%s, %s, %s)", x.text,
                      coordinate_text(point[1]).text, coordinate_text(point[2]).text);
    return place;
}
