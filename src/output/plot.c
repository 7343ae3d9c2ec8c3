#include "output/plot.h"

#include "base/memory.h"
#include "base/number.h"
#include "field/survey.h"
#include "plot/chart.h"
#include "plot/field_plot.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { TITLE_CAPACITY = 200 };

efr_status plot_field(const efr_plan *plan, double time, const double *values, Picture *picture,
                      efr_error *error) {
    const char *quantity = picture->name;
    char title[TITLE_CAPACITY];
    if (plan->steps > 0)
        number_format(title, sizeof title, "%s at t = %g", quantity, time);
    else
        number_format(title, sizeof title, "steady %s", quantity);
    const FieldPlot plot = {.quantity = quantity, .panel_count = 1, .panels = {{title, plan, values}}};
    return field_plot_draw(&plot, picture, error);
}

/* A line along an axis is plotted against that coordinate, any other against the distance from its start. */
static const char *place_samples(const PlotProfile *profile, double *x) {
    static const char *const AXES[] = {"x", "y", "z"};
    const double *from = profile->from;
    const double *to = profile->to;
    const double length = hypot(hypot(to[0] - from[0], to[1] - from[1]), to[2] - from[2]);
    const char *label = "distance along the line";
    double start = 0;
    for (int axis = 0; axis < 3; axis++)
        if (length > 0 && to[axis] - from[axis] == length) {
            label = AXES[axis];
            start = from[axis];
        }
    for (size_t i = 0; i < profile->count; i++)
        x[i] = start + length * (double)i / fmax((double)profile->count - 1, 1);
    return label;
}

/* Of a steady problem, the time is 0. */
static void describe_line(const PlotProfile *profile, double time, char title[TITLE_CAPACITY]) {
    const PointText end = point_text(profile->dim, profile->to);
    const int length = number_format(title, TITLE_CAPACITY, "%s to%s",
                                     point_text(profile->dim, profile->from).text, strchr(end.text, '=') + 1);
    if (time > 0)
        number_format(title + length, TITLE_CAPACITY - (size_t)length, " at t = %g", time);
}

efr_status plot_profile(const PlotProfile *profile, double time, Picture *picture, efr_error *error) {
    const size_t count = profile->count;
    double *x = memory_allocate(3 * count, sizeof *x, error); /* then the solution, then the exact one */
    if (!x)
        return EFR_NO_MEMORY;
    memcpy(x + count, profile->solution, count * sizeof *x);
    if (profile->exact)
        memcpy(x + 2 * count, profile->exact, count * sizeof *x);

    char title[TITLE_CAPACITY];
    describe_line(profile, time, title);
    const Chart chart = {.title = title,
                         .x_label = place_samples(profile, x),
                         .points = count,
                         .x = x,
                         .curves = true,
                         .series_count = profile->exact ? 2 : 1,
                         .series = {profile->exact ? "computed" : "", "exact"},
                         .panel_count = 1,
                         .panels = {{.label = "solution", .y = x + count}}};
    const efr_status status = chart_draw(&chart, picture, error);
    free(x);
    return status;
}
