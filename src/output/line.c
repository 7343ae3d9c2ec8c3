#include "output/line.h"

#include "base/file.h"
#include "base/memory.h"
#include "base/number.h"
#include "equation/data.h"
#include "output/mesh.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

const double *line_start(const Problem *problem, LineKind kind) {
    return kind == LINE_OF_CASE ? problem->recording.line_from : problem->low;
}

const double *line_end(const Problem *problem, LineKind kind) {
    return kind == LINE_OF_CASE ? problem->recording.line_to : problem->high;
}

static double distance(const double from[3], const double to[3]) {
    return hypot(hypot(to[0] - from[0], to[1] - from[1]), to[2] - from[2]);
}

/* MAX_DIM if there is none. */
static int axis_along(const Problem *problem, LineKind kind) {
    const double *from = line_start(problem, kind), *to = line_end(problem, kind);
    int axis = 0;
    while (axis < MAX_DIM && !(to[axis] > from[axis] && to[axis] - from[axis] == distance(from, to)))
        axis++;
    return axis;
}

const char *line_axis(const Problem *problem, LineKind kind) {
    static const char *const NAMES[] = {"x", "y", "z", "distance"};
    return NAMES[axis_along(problem, kind)];
}

static void space_evenly(const double from[3], const double to[3], size_t count, double (*points)[3]) {
    const size_t last = count - 1;
    for (size_t i = 0; i < last; i++)
        for (int axis = 0; axis < 3; axis++)
            points[i][axis] = from[axis] + (to[axis] - from[axis]) * (double)i / (double)last;
    memcpy(points[last], to, sizeof *points);
}

/* From the formula itself: its interpolant would smear a thin layer. */
static double exact_at(const Simulation *simulation, const double point[3]) {
    const FormulaInput input = {.value = {[VAR_X] = point[0],
                                          [VAR_Y] = point[1],
                                          [VAR_Z] = point[2],
                                          [VAR_T] = simulation_time(simulation)}};
    double value = 0;
    formula_evaluate(simulation_problem(simulation)->equation.exact, &input, 1, &value);
    return value;
}

efr_status line_sample(Simulation *simulation, LineKind kind, SampledLine *line, efr_error *error) {
    const Problem *problem = simulation_problem(simulation);
    const Grid grid = data_grid(problem);
    const size_t count = kind == LINE_OF_CASE ? (size_t)problem->recording.line_points : (size_t)grid.nodes;
    double *block = memory_allocate(count, (3 + 3) * sizeof *block, error);
    line->points = (double(*)[3])block;
    if (!block)
        return EFR_NO_MEMORY;
    *line = (SampledLine){problem->dim,      count,
                          line->points,      block + 3 * count,
                          block + 4 * count, problem->equation.exact ? block + 5 * count : NULL};
    if (kind == LINE_OF_CASE)
        space_evenly(line_start(problem, kind), line_end(problem, kind), count, line->points);
    else
        mesh_points(&grid, 0, count, block);
    const int axis = axis_along(problem, kind);
    for (size_t i = 0; i < count; i++) {
        line->place[i] = axis < MAX_DIM ? line->points[i][axis] : distance(line->points[0], line->points[i]);
        if (line->exact)
            line->exact[i] = exact_at(simulation, line->points[i]);
    }
    return simulation_sample(simulation, EFR_SOLUTION, count, (const double(*)[3])block, line->solution,
                             error);
}

void line_free(SampledLine *line) {
    free(line->points);
    line->points = NULL;
}

static void append_csv(Text *csv, const SampledLine *line) {
    text_format(csv, "distance%.*s,solution%s\n", 2 * line->dim, ",x,y,z", line->exact ? ",exact" : "");
    for (size_t i = 0; i < line->count; i++) {
        text_append_number(csv, distance(line->points[0], line->points[i]));
        for (int axis = 0; axis < line->dim; axis++)
            text_format(csv, ",%s", number_text(line->points[i][axis]).text);
        text_format(csv, ",%s", number_text(line->solution[i]).text);
        if (line->exact)
            text_format(csv, ",%s", number_text(line->exact[i]).text);
        text_append(csv, "\n");
    }
}

efr_status line_write_csv(Simulation *simulation, const char *directory, const char *name, efr_error *error) {
    SampledLine line = {0};
    Text csv = {0};
    const efr_status status = line_sample(simulation, LINE_OF_CASE, &line, error);
    if (status == EFR_OK)
        append_csv(&csv, &line);
    line_free(&line);
    return status == EFR_OK ? file_write_text(directory, name, &csv, error) : status;
}
