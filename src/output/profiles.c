#include "output/profiles.h"

#include "base/memory.h"
#include "base/number.h"
#include "field/survey.h"
#include "plot/chart.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { STEP, TIME, PLACE, VALUE, COLUMNS };

/* A longer line is thinned in the table. */
enum { MOST_ROWS = 4000 };

enum { MOST_EARLIER = 7 };

static void append_point(Text *text, const char *before, int dim, const double *point) {
    for (int axis = 0; axis < dim; axis++)
        text_format(text, "%s%s", axis == 0 ? before : " ", number_text(point[axis]).text);
}

void profiles_append_heading(Text *heading, const Problem *problem, LineKind kind) {
    text_format(heading, "step,time,%s", line_axis(problem, kind));
    append_point(heading, ",u from (", problem->dim, line_start(problem, kind));
    append_point(heading, ") to (", problem->dim, line_end(problem, kind));
    text_append(heading, ")\n");
}

efr_status profiles_add(Journal *table, Simulation *simulation, LineKind kind, efr_error *error) {
    const int64_t step = simulation_steps_done(simulation);
    if (step == table->last_step)
        return EFR_OK;
    const NumberText time = number_text(simulation_time(simulation));
    SampledLine line = {0};
    const efr_status status = line_sample(simulation, kind, &line, error);
    for (size_t i = 0; status == EFR_OK && i < line.count; i++)
        if (i % (line.count / MOST_ROWS + 1) == 0 || i + 1 == line.count)
            text_format(&table->entries, "%" PRId64 ",%s,%s,%s\n", step, time.text,
                        number_text(line.place[i]).text, number_text(line.solution[i]).text);
    line_free(&line);
    TRY(status);
    table->last_step = step;
    return text_status(&table->entries, error);
}

typedef struct {
    char name[48];
    size_t count;
    const double *x, *y;
} Curve;

static Curve curve_at(double time, size_t count, const double *x, const double *y) {
    Curve curve = {.count = count, .x = x, .y = y};
    number_format(curve.name, sizeof curve.name, "t = %g", time);
    return curve;
}

/* The rows from this one on that have its step. */
static size_t rows_of_profile(const JournalTable *table, size_t first) {
    const double *step = journal_column(table, STEP);
    size_t end = first + 1;
    while (end < table->rows && step[end] == step[first])
        end++;
    return end - first;
}

/* Picks a spread of the profiles before this step, the first among them. Returns how many. */
static size_t pick_earlier(const JournalTable *table, double step, Curve *curves) {
    size_t all = 0, picked = 0;
    for (size_t row = 0; row < table->rows; row += rows_of_profile(table, row))
        all += journal_column(table, STEP)[row] < step;
    const size_t wanted = all < MOST_EARLIER ? all : MOST_EARLIER;
    for (size_t row = 0, number = 0; picked < wanted; row += rows_of_profile(table, row), number++)
        if (number == picked * all / wanted)
            curves[picked++] =
                curve_at(journal_column(table, TIME)[row], rows_of_profile(table, row),
                         journal_column(table, PLACE) + row, journal_column(table, VALUE) + row);
    return picked;
}

static efr_status draw_curves(Chart chart, const Curve *curves, Picture *picture, efr_error *error) {
    for (size_t series = 0; series < chart.series_count; series++) {
        chart.series[series] = curves[series].name;
        chart.points = curves[series].count > chart.points ? curves[series].count : chart.points;
    }
    const size_t count = chart.series_count * chart.points;
    double *x = memory_allocate(count, 2 * sizeof *x, error);
    if (!x)
        return EFR_NO_MEMORY;
    for (size_t i = 0; i < count; i++) {
        const Curve *curve = &curves[i / chart.points];
        const size_t point = i % chart.points;
        x[i] = point < curve->count ? curve->x[point] : NAN;
        x[count + i] = point < curve->count ? curve->y[point] : NAN;
    }
    chart.x = x;
    chart.panels[0] = (ChartPanel){.label = "solution", .y = x + count};
    const efr_status status = chart_draw(&chart, picture, error);
    free(x);
    return status;
}

static efr_status draw(const JournalTable *table, const SampledLine *line, const Simulation *simulation,
                       LineKind kind, Picture *picture, efr_error *error) {
    const Problem *problem = simulation_problem(simulation);
    const bool is_steady = problem->scheme == SCHEME_STEADY;
    Curve curves[MOST_EARLIER + 2];
    const size_t earlier = pick_earlier(table, (double)simulation_steps_done(simulation), curves);
    curves[earlier] = curve_at(simulation_time(simulation), line->count, line->place, line->solution);
    curves[earlier + 1] = (Curve){"exact", line->count, line->place, line->exact};
    if (is_steady)
        number_format(curves[earlier].name, sizeof curves->name, "%s", line->exact ? "computed" : "");

    char title[2 * sizeof(PointText) + 8];
    const PointText end = point_text(problem->dim, line_end(problem, kind));
    if (kind == LINE_OF_CASE)
        number_format(title, sizeof title, "%s to%s",
                      point_text(problem->dim, line_start(problem, kind)).text, strchr(end.text, '=') + 1);
    else
        number_format(title, sizeof title, "%s", is_steady ? "steady solution" : "solution");
    const Chart chart = {.title = title,
                         .x_label = line_axis(problem, kind),
                         .x_for_each_series = true,
                         .curves = true,
                         .series_count = earlier + (line->exact ? 2 : 1),
                         .stages = earlier > 0 ? earlier + 1 : 0,
                         .panel_count = 1};
    return draw_curves(chart, curves, picture, error);
}

efr_status profiles_draw(const Journal *table, Simulation *simulation, LineKind kind, Picture *picture,
                         efr_error *error) {
    JournalTable columns;
    TRY(journal_read_table(table, COLUMNS, &columns, error));
    SampledLine line = {0};
    efr_status status = line_sample(simulation, kind, &line, error);
    if (status == EFR_OK)
        status = draw(&columns, &line, simulation, kind, picture, error);
    line_free(&line);
    free(columns.values);
    return status;
}
