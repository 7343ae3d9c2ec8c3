/* Line charts: panels that share their x axis and their legend. */
#ifndef EFR_PLOT_CHART_H
#define EFR_PLOT_CHART_H

#include "plot/gnuplot.h"

enum { CHART_MAX_PANELS = 6, CHART_MAX_SERIES = 16, CHART_MAX_SLOPES = 2 };

/* Beyond this size, or below its inverse on a logarithmic axis, an axis would overflow in gnuplot. */
#define CHART_LARGEST 1e300

typedef struct {
    const char *label;
    const double *y;              /* [series][point]; NaN, or a value too large to show, leaves a gap */
    bool logarithmic;             /* then a value of 0 or less leaves a gap too */
    int slopes[CHART_MAX_SLOPES]; /* powers of x to draw for reference when both axes are logarithmic, or 0 */
    bool is_alone;                /* y is one curve, which is none of the legend's */
    const double *errors;         /* [series]: half the length of a bar at each series' last point, or null */
} ChartPanel;

typedef struct {
    const char *title, *x_label;
    size_t points;
    const double *x;          /* [point], rising */
    bool x_for_each_series;   /* x is [series][point] instead; a shorter series ends in NaN, in x and y */
    const char *const *ticks; /* [point]: a label for each, or null to let gnuplot number the axis */
    bool logarithmic;
    bool curves;   /* lines without markers, for many points, of which only those that show are written */
    bool unjoined; /* markers without lines, where x stands for names */
    size_t series_count;
    size_t stages; /* so many of the first series are one thing at rising times, and get darker in turn */
    const char *series[CHART_MAX_SERIES]; /* the legend */
    size_t panel_count;
    ChartPanel panels[CHART_MAX_PANELS];
} Chart;

efr_status chart_draw(const Chart *chart, Picture *picture, efr_error *error);

#endif
