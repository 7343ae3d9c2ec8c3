#include "study/trial_chart.h"

#include "base/memory.h"
#include "base/number.h"
#include "base/spelling.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_TICKS = 12 };

typedef struct {
    double x;
    size_t position; /* in the list */
} AxisPoint;

/* What a Chart points to. */
typedef struct {
    AxisPoint *points;
    double *x, *y; /* y[panel][series][point] */
    const char **ticks;
    Text title, series[CHART_MAX_SERIES];
} ChartStorage;

static int compare_points(const void *left, const void *right) {
    const double a = ((const AxisPoint *)left)->x;
    const double b = ((const AxisPoint *)right)->x;
    return (a > b) - (a < b);
}

/* Sorts the list by value, if all its values are plain numbers. */
static bool sort_numbers(const List *axis, AxisPoint *points) {
    bool numeric = true;
    for (size_t i = 0; i < axis->count; i++) {
        const char *end = NULL;
        points[i] = (AxisPoint){number_parse(axis->values[i], &end), i};
        numeric &= !*end && isfinite(points[i].x);
    }
    if (numeric)
        qsort(points, axis->count, sizeof *points, compare_points);
    return numeric;
}

static bool are_crowded(const AxisPoint *points, size_t count, bool logarithmic) {
    const double low = points[0].x;
    const double high = points[count - 1].x;
    for (size_t i = 1; i < count; i++) {
        const double share = logarithmic ? log(points[i].x / points[i - 1].x) / log(high / low)
                                         : (points[i].x - points[i - 1].x) / (high - low);
        if (share < 1.0 / MOST_TICKS)
            return true;
    }
    return false;
}

/* The sign of the power of the key in an error: errors fall with cells and rise with dt. */
static int refinement_sign(const List *axis) {
    return spelling_equal(axis->key, "cells") ? -1 : spelling_equal(axis->key, "dt");
}

/* Numbers stand at their values. Formulas and names are spaced evenly, and so are a list like 0,0.01,0.1,1
 * and numbers too large for an axis. */
static void place_points(const List *axis, ChartStorage *storage, Chart *chart) {
    AxisPoint *points = storage->points;
    const size_t count = axis->count;
    const bool numeric = sort_numbers(axis, points);
    const bool fits = fmax(-points[0].x, points[count - 1].x) <= CHART_LARGEST;
    chart->logarithmic = numeric && fits && points[0].x >= 1 / CHART_LARGEST &&
                         (refinement_sign(axis) || points[count - 1].x >= 8 * points[0].x);
    const bool crowded = numeric && are_crowded(points, count, chart->logarithmic);
    const bool even = !numeric || !fits || (crowded && !chart->logarithmic && count <= MOST_TICKS);
    chart->unjoined = !numeric;
    for (size_t i = 0; i < count; i++) {
        storage->x[i] = even ? (double)i : points[i].x;
        storage->ticks[i] = axis->values[points[i].position];
        if (strpbrk(storage->ticks[i], "*/^+("))
            chart->unjoined = false;
    }
    chart->x = storage->x;
    chart->ticks = even || !crowded ? storage->ticks : NULL;
}

static size_t combination_of(const List *axis, size_t series, size_t position) {
    return (series / axis->stride * axis->count + position) * axis->stride + series % axis->stride;
}

static ChartPanel fill_panel(const TrialChart *request, const ChartStorage *storage, size_t series_count,
                             size_t index) {
    const List *axis = request->axis;
    const Measure measure = request->measures[index];
    double *y = storage->y + index * series_count * axis->count;
    for (size_t series = 0; series < series_count; series++)
        for (size_t i = 0; i < axis->count; i++) {
            const Trial *trial =
                &request->set->trials[combination_of(axis, series, storage->points[i].position)];
            y[series * axis->count + i] = trial_measure(trial, measure, request->filtered);
        }
    const int order = MEASURES[measure].order;
    const int sign = order > 0 ? refinement_sign(axis) : 0;
    const int highest = sign < 0 ? order : 2; /* in time, that of BDF2 */
    return (ChartPanel){.label = MEASURES[measure].label,
                        .y = y,
                        .logarithmic = order > 0,
                        .slopes = {sign * (highest - 1), sign * highest}};
}

static efr_status draw(const TrialChart *request, ChartStorage *storage, Picture *picture, efr_error *error) {
    const Lists *lists = &request->set->lists;
    const List *axis = request->axis;
    const size_t lines = request->set->count / axis->count;
    Chart chart = {.x_label = axis->key,
                   .points = axis->count,
                   .series_count = lines < CHART_MAX_SERIES ? lines : CHART_MAX_SERIES,
                   .panel_count = request->measure_count};
    place_points(axis, storage, &chart);

    lists_describe(lists, 0, LISTS_FIXED, axis, &storage->title);
    if (lines > chart.series_count)
        text_format(&storage->title, " (the first %zu of %zu lines)", chart.series_count, lines);
    TRY(text_status(&storage->title, error));
    chart.title = text_string(&storage->title);
    for (size_t series = 0; series < chart.series_count; series++) {
        lists_describe(lists, combination_of(axis, series, 0), LISTS_VARYING, axis, &storage->series[series]);
        TRY(text_status(&storage->series[series], error));
        chart.series[series] = text_string(&storage->series[series]);
    }
    for (size_t index = 0; index < chart.panel_count; index++)
        chart.panels[index] = fill_panel(request, storage, chart.series_count, index);
    return chart_draw(&chart, picture, error);
}

efr_status trial_chart_draw(const TrialChart *request, Picture *picture, efr_error *error) {
    const size_t count = request->axis->count;
    ChartStorage storage = {
        .points = memory_allocate(count, sizeof(AxisPoint), error),
        .x = memory_allocate(count, sizeof(double), error),
        .y = memory_allocate(count * CHART_MAX_SERIES * request->measure_count, sizeof(double), error),
        .ticks = memory_allocate(count, sizeof(char *), error)};
    const bool allocated = storage.points && storage.x && storage.y && storage.ticks;
    const efr_status status = allocated ? draw(request, &storage, picture, error) : EFR_NO_MEMORY;
    for (size_t series = 0; series < CHART_MAX_SERIES; series++)
        text_free(&storage.series[series]);
    text_free(&storage.title);
    free(storage.points);
    free(storage.x);
    free(storage.y);
    free(storage.ticks);
    return status;
}
