#include "output/line.h"

#include "base/file.h"
#include "base/memory.h"
#include "base/number.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void place_points(const PlotProfile *profile, double (*points)[3]) {
    const size_t last = profile->count - 1;
    for (size_t i = 0; i < last; i++)
        for (int axis = 0; axis < 3; axis++)
            points[i][axis] =
                profile->from[axis] + (profile->to[axis] - profile->from[axis]) * (double)i / (double)last;
    memcpy(points[last], profile->to, sizeof profile->to);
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

static efr_status sample(Simulation *simulation, const double *from, const double *to, size_t count,
                         SampledLine *line, efr_error *error) {
    const Problem *problem = simulation_problem(simulation);
    double *block = memory_allocate(count, (3 + 2) * sizeof *block, error);
    line->points = (double(*)[3])block;
    if (!block)
        return EFR_NO_MEMORY;
    double *solution = block + 3 * count;
    double *exact = problem->equation.exact ? solution + count : NULL;
    line->profile = (PlotProfile){.dim = problem->dim, .count = count, .solution = solution, .exact = exact};
    memcpy(line->profile.from, from, sizeof line->profile.from);
    memcpy(line->profile.to, to, sizeof line->profile.to);
    place_points(&line->profile, line->points);
    for (size_t i = 0; exact && i < count; i++)
        exact[i] = exact_at(simulation, line->points[i]);
    return simulation_sample(simulation, EFR_SOLUTION, count, (const double(*)[3])block, solution, error);
}

efr_status line_sample(Simulation *simulation, SampledLine *line, efr_error *error) {
    const Problem *problem = simulation_problem(simulation);
    return sample(simulation, problem->recording.line_from, problem->recording.line_to,
                  (size_t)problem->recording.line_points, line, error);
}

efr_status line_sample_nodes(Simulation *simulation, SampledLine *line, efr_error *error) {
    const efr_plan *plan = simulation_get_plan(simulation);
    return sample(simulation, plan->low, plan->high, (size_t)plan->dofs, line, error);
}

void line_free(SampledLine *line) {
    free(line->points);
    line->points = NULL;
}

efr_status line_write_csv(const SampledLine *line, const char *directory, const char *name,
                          efr_error *error) {
    const PlotProfile *profile = &line->profile;
    const double *from = profile->from;
    const int dim = profile->dim;
    Text csv = {0};
    text_format(&csv, "distance%.*s,solution%s\n", 2 * dim, ",x,y,z", profile->exact ? ",exact" : "");
    for (size_t i = 0; i < profile->count; i++) {
        const double *point = line->points[i];
        text_append_number(&csv, hypot(hypot(point[0] - from[0], point[1] - from[1]), point[2] - from[2]));
        for (int axis = 0; axis < dim; axis++)
            text_format(&csv, ",%s", number_text(point[axis]).text);
        text_format(&csv, ",%s", number_text(profile->solution[i]).text);
        if (profile->exact)
            text_format(&csv, ",%s", number_text(profile->exact[i]).text);
        text_append(&csv, "\n");
    }
    return file_write_text(directory, name, &csv, error);
}
