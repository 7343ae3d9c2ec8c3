#include "plot/chart.h"

#include "base/number.h"
#include "base/utf8.h"
#include "plot/ticks.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* In pixels: a panel's axes, the space around them, and text. */
enum { WIDTH = 400, HEIGHT = 300, LEFT = 105, RIGHT = 25, TOP = 15, BOTTOM = 60, LINE = 22 };
enum { Y_LABEL = 45 };
enum { LEGEND_SAMPLE = 80, MAX_TICK_LETTERS = 24 };

/* A long curve is cut into this many stretches, each at most a pixel wide. */
enum { STRETCHES = WIDTH };

/* The palette of Okabe and Ito, which colour-blind readers can tell apart, with grey for its yellow. */
static const char *const COLOURS[] = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                      "#e69f00", "#56b4e9", "#000000", "#999999"};
/* Of viridis, from light to dark. */
static const char *const STAGE_COLOURS[] = {"#c2df23", "#6ece58", "#2db27d", "#1f948c",
                                            "#2c728e", "#39558c", "#472d7b", "#2a0134"};
enum { SHADES = sizeof STAGE_COLOURS / sizeof *STAGE_COLOURS };

static const int MARKERS[] = {7, 4, 9, 12, 11, 6, 2, 1};
enum { STYLES = sizeof MARKERS / sizeof *MARKERS };

typedef struct {
    int columns, rows;
    int left, right; /* the room beside each panel */
    int top, bottom; /* the room for the title, and that below each panel */
    int legend_rows;
    bool slanted; /* the ticks' labels would overlap if level */
} ChartLayout;

static int longest(const char *const *strings, size_t count) {
    size_t length = 0;
    for (size_t i = 0; i < count; i++)
        length = strlen(strings[i]) > length ? strlen(strings[i]) : length;
    return (int)length;
}

static ChartLayout lay_out(const Chart *chart) {
    const int count = (int)chart->panel_count;
    ChartLayout layout = {.columns = count <= 1 ? 1 : count == 3 ? 3 : 2, .bottom = BOTTOM};
    layout.rows = (count - 1) / layout.columns + 1;
    layout.top = *chart->title ? LINE + 8 : 0;

    const int tick = chart->ticks ? (int)fmin(longest(chart->ticks, chart->points), MAX_TICK_LETTERS) : 0;
    layout.slanted = (size_t)(tick * LETTER_WIDTH) * chart->points > WIDTH;
    if (layout.slanted)
        layout.bottom += tick * LETTER_WIDTH * 5 / 9;

    const int entry = longest(chart->series, chart->series_count);
    const int across =
        (int)fmax(1, layout.columns * (WIDTH + LEFT) / (entry * LETTER_WIDTH + LEGEND_SAMPLE + 0.0));
    layout.legend_rows = entry > 0 ? ((int)chart->series_count + across - 1) / across : 0;
    return layout;
}

static bool is_shown(const ChartPanel *panel, double y) {
    return fabs(y) <= CHART_LARGEST && (y >= 1 / CHART_LARGEST || !panel->logarithmic);
}

static size_t series_of(const Chart *chart, const ChartPanel *panel) {
    return panel->is_alone ? 1 : chart->series_count;
}

static const double *x_of(const Chart *chart, size_t series) {
    return chart->x + (chart->x_for_each_series ? series * chart->points : 0);
}

/* Finding the shortest exact digits would take longer than drawing a curve. */
static void write_point(Text *text, const Chart *chart, double x, double y) {
    if (isnan(y))
        text_format(text, "%.15g NaN\n", x);
    else if (chart->curves)
        text_format(text, "%.15g %.15g\n", x, y);
    else
        text_format(text, "%s %s\n", number_text(x).text, number_text(y).text);
}

/* Of a stretch of a curve, its ends and its extremes draw the same line as all of it. */
static void write_stretch(Text *text, const Chart *chart, const ChartPanel *panel, const double *x,
                          const double *y, size_t count) {
    size_t lowest = 0;
    size_t highest = 0;
    for (size_t i = 1; i < count; i++) {
        lowest = y[i] < y[lowest] ? i : lowest;
        highest = y[i] > y[highest] ? i : highest;
    }
    for (size_t i = 0; i < count; i++)
        if (i == 0 || i == lowest || i == highest || i + 1 == count)
            write_point(text, chart, x[i], is_shown(panel, y[i]) ? y[i] : NAN);
}

static size_t points_of(const Chart *chart, size_t series) {
    size_t count = chart->points;
    while (count > 1 && isnan(x_of(chart, series)[count - 1]))
        count--;
    return count;
}

/* Two blank lines end a series. */
static void write_data(Script *script, const Chart *chart, size_t index) {
    const ChartPanel *panel = &chart->panels[index];
    text_format(&script->text, "$panel%zu << END\n", index + 1);
    for (size_t series = 0; series < series_of(chart, panel); series++) {
        const size_t count = points_of(chart, series);
        const size_t stretch = chart->curves ? count / STRETCHES + 1 : 1;
        for (size_t first = 0; first < count; first += stretch)
            write_stretch(&script->text, chart, panel, x_of(chart, series) + first,
                          panel->y + series * chart->points + first,
                          count - first < stretch ? count - first : stretch);
        text_append(&script->text, series + 1 < series_of(chart, panel) ? "\n\n" : "END\n");
    }
}

static Limits x_range_of(const Chart *chart) {
    Limits range = {INFINITY, -INFINITY};
    for (size_t series = 0; series < chart->series_count; series++) {
        const double *x = x_of(chart, series);
        range = (Limits){fmin(range.lower, x[0]), fmax(range.upper, x[points_of(chart, series) - 1])};
    }
    return range;
}

/* The range of y over the points from first to last. It is empty if none is shown. */
static Limits range_of(const Chart *chart, const ChartPanel *panel, size_t first, size_t last) {
    Limits range = {INFINITY, -INFINITY};
    for (size_t series = 0; series < series_of(chart, panel); series++)
        for (size_t point = first; point <= last; point++) {
            const double y = panel->y[series * chart->points + point];
            if (is_shown(panel, y))
                range = (Limits){fmin(range.lower, y), fmax(range.upper, y)};
        }
    return range;
}

/* An axis a little wider than the range. */
static Limits widened(Limits range, bool logarithmic, double margin) {
    if (range.lower > range.upper)
        range = (Limits){1, 1};
    if (logarithmic) {
        const double factor = fmax(pow(range.upper, margin) / pow(range.lower, margin), 1.02);
        return (Limits){fmax(range.lower / factor, DBL_MIN), fmin(range.upper * factor, 2 * CHART_LARGEST)};
    }
    const double size = limits_magnitude(range), width = range.upper - range.lower;
    const double room = width > 1e-9 * size ? margin * width : size > 0 ? 0.05 * size : 1;
    return (Limits){range.lower - room, range.upper + room};
}

static void write_range(Script *script, char axis, Limits range, bool logarithmic) {
    if (logarithmic)
        text_format(&script->text, "set logscale %c\n", axis);
    text_format(&script->text, "set %crange [%.15e:%.15e]\n", axis, range.lower, range.upper);
}

static double last_value(const Chart *chart, const ChartPanel *panel, size_t series) {
    return panel->y[series * chart->points + points_of(chart, series) - 1];
}

static bool has_bar(const Chart *chart, const ChartPanel *panel, size_t series) {
    return panel->errors && is_shown(panel, fabs(last_value(chart, panel, series)) + panel->errors[series]);
}

/* Bars at the end of the curves need room beyond it. */
static Limits x_axis_of(const Chart *chart) {
    const Limits range = x_range_of(chart);
    const Limits axis = widened(range, chart->logarithmic, chart->curves ? 0 : 0.07);
    return (Limits){axis.lower, chart->curves && chart->panels[0].errors
                                    ? widened(range, chart->logarithmic, 0.03).upper
                                    : axis.upper};
}

/* It reaches down to `lowest` at least. */
static Limits y_axis_of(const Chart *chart, const ChartPanel *panel, double lowest) {
    Limits range = range_of(chart, panel, 0, chart->points - 1);
    range.lower = fmin(range.lower, lowest);
    for (size_t series = 0; series < series_of(chart, panel); series++) {
        const double y = last_value(chart, panel, series);
        if (has_bar(chart, panel, series))
            range = limits_join(range, (Limits){y - panel->errors[series], y + panel->errors[series]});
    }
    return widened(range, panel->logarithmic, 0.06);
}

static void make_room_for_ticks(const Chart *chart, ChartLayout *layout) {
    layout->left = LEFT;
    layout->right = (int)fmax(RIGHT, ticks_choose(x_axis_of(chart), WIDTH, AXIS_LEVEL).width / 2.0 + 5);
    for (const ChartPanel *panel = chart->panels; panel < chart->panels + chart->panel_count; panel++)
        if (!panel->logarithmic)
            layout->left = (int)fmax(
                layout->left,
                Y_LABEL + ticks_choose(y_axis_of(chart, panel, INFINITY), HEIGHT, AXIS_UPRIGHT).width);
}

/* gnuplot numbers only the powers of ten, of which a short axis may have none. */
static void write_logarithmic_ticks(Script *script, Limits range) {
    if (range.upper < 6 * range.lower) {
        const double power = pow(10, floor(log10((range.upper - range.lower) / 3)));
        const double steps = (range.upper - range.lower) / power;
        const double step = power * (steps > 15 ? 5 : steps > 7 ? 2 : 1);
        text_format(&script->text, "set ytics (%e); set for [i=%.0f:%.0f] ytics add (i * %e)\n", step,
                    ceil(range.lower / step), floor(range.upper / step), step);
    } else if (range.upper < 1000 * range.lower)
        text_format(&script->text, "set for [e=%d:%d] ytics add (2*10.**e, 5*10.**e%s)\n",
                    (int)floor(log10(range.lower)) - 1, (int)ceil(log10(range.upper)),
                    range.upper < 30 * range.lower ? ", 3*10.**e, 7*10.**e" : "");
}

static void write_ticks(Script *script, const Chart *chart, bool slanted) {
    text_format(&script->text, "unset mxtics\nset xtics %s(", slanted ? "rotate by 40 right " : "");
    for (size_t point = 0; point < chart->points; point++) {
        char format[2 * MAX_TICK_LETTERS + 1] = ""; /* a tick's label is a format, in which % is doubled */
        char *end = format;
        const char *tick = chart->ticks[point];
        const size_t length = utf8_fit(tick, strlen(tick), MAX_TICK_LETTERS);
        for (size_t i = 0; i < length; i++) {
            *end++ = tick[i];
            if (end[-1] == '%')
                *end++ = '%';
        }
        gnuplot_quote(script, format);
        text_format(&script->text, " %.15e%s", chart->x[point], point + 1 < chart->points ? ", " : ")\n");
    }
}

/* Draws a fan of slopes below the data, in the interval at the end where errors are least.
 * Returns the lowest y of the fan. */
static double write_slopes(Script *script, const Chart *chart, const ChartPanel *panel) {
    if (!panel->slopes[0] || !panel->logarithmic || !chart->logarithmic || chart->points < 2)
        return INFINITY;
    const bool falling = panel->slopes[0] < 0;
    const size_t last = falling ? chart->points - 1 : 0;
    const size_t before = falling ? last - 1 : 1;
    const double share = chart->points > 3 ? 1 : 0.25 * (double)(chart->points - 1); /* of the interval */
    const double to = chart->x[last];
    const double from = to * pow(chart->x[before] / to, share);
    const double data_to = range_of(chart, panel, last, last).lower;
    const double data_from = data_to * pow(range_of(chart, panel, before, before).lower / data_to, share);
    const double start = 0.8 * fmin(data_from, data_to * pow(from / to, panel->slopes[0]));
    double lowest = INFINITY;
    for (int i = 0; i < CHART_MAX_SLOPES && panel->slopes[i] && isfinite(start); i++) {
        const double end = start * pow(to / from, panel->slopes[i]);
        text_format(&script->text,
                    "set arrow from %e,%e to %e,%e nohead dashtype 2 linecolor rgb \"#555555\"\n"
                    "set label \"%d\" at %e,%e center offset %d,0 textcolor rgb \"#555555\"\n",
                    from, start, to, end, abs(panel->slopes[i]), to, end, falling ? 1 : -1);
        lowest = fmin(lowest, end);
    }
    if (isfinite(lowest))
        text_format(&script->text,
                    "set label \"order\" at %e,%e %s offset %d,-0.5 textcolor rgb \"#555555\"\n", from, start,
                    falling ? "right" : "left", falling ? -1 : 1);
    return lowest;
}

static void write_axes(Script *script, const Chart *chart, const ChartPanel *panel, bool slanted) {
    text_append(&script->text, "set grid linetype 1 linecolor rgb \"#e4e4e4\"\nset format \"%g\"\n");
    text_append(&script->text, panel->errors ? "set pointintervalbox 0\n" : "");
    gnuplot_set(script, "xlabel", chart->x_label);
    gnuplot_set(script, "ylabel", panel->label);
    const Limits x = x_axis_of(chart), y = y_axis_of(chart, panel, write_slopes(script, chart, panel));
    const Ticks across = ticks_choose(x, WIDTH, AXIS_LEVEL), up = ticks_choose(y, HEIGHT, AXIS_UPRIGHT);
    write_range(script, 'x', x, chart->logarithmic);
    if (chart->ticks)
        write_ticks(script, chart, slanted);
    else if (!chart->logarithmic)
        ticks_write(script, "x", &across);
    write_range(script, 'y', y, panel->logarithmic);
    if (panel->logarithmic)
        write_logarithmic_ticks(script, y);
    else
        ticks_write(script, "y", &up);
}

static const char *colour_of(const Chart *chart, const ChartPanel *panel, size_t series) {
    if (panel->is_alone)
        return "#000000";
    if (series < chart->stages)
        return STAGE_COLOURS[(SHADES - 1) * series / (chart->stages > 1 ? chart->stages - 1 : 1)];
    return COLOURS[(chart->stages > 0 ? series - chart->stages + 1 : series) % STYLES];
}

static void write_bars(Script *script, const Chart *chart, const ChartPanel *panel) {
    for (size_t series = 0; series < series_of(chart, panel); series++) {
        if (!has_bar(chart, panel, series))
            continue;
        text_format(&script->text,
                    ", \\\n    \"+\" every ::::0 using (%.15e):(%.15e):(%.15e) with yerrorbars pointtype 0 "
                    "linewidth 1.7 linecolor rgb \"%s\" notitle",
                    x_of(chart, series)[points_of(chart, series) - 1], last_value(chart, panel, series),
                    panel->errors[series], colour_of(chart, panel, series));
    }
}

static void write_series(Script *script, const Chart *chart, size_t index) {
    const ChartPanel *panel = &chart->panels[index];
    const char *style = chart->curves ? "lines" : chart->unjoined ? "points" : "linespoints";
    for (size_t series = 0; series < series_of(chart, panel); series++) {
        /* The colours come round again, dashed and with other markers. */
        const size_t round = series / STYLES;
        const size_t dashes = chart->stages > 0 ? series >= chart->stages : chart->curves ? series : round;
        text_format(&script->text, "%s $panel%zu index %zu with %s linewidth 1.7 linecolor rgb \"%s\"",
                    series ? ", \\\n    " : "plot", index + 1, series, style,
                    colour_of(chart, panel, series));
        if (!chart->unjoined)
            text_format(&script->text, " dashtype %zu", 1 + dashes);
        if (!chart->curves)
            text_format(&script->text, " pointtype %d pointsize 1.2", MARKERS[(series + round) % STYLES]);
        text_append(&script->text, " title ");
        gnuplot_quote(script, chart->series[series]);
    }
    write_bars(script, chart, panel);
    text_append(&script->text, "\n");
}

static void write_title_and_legend(Script *script, const Chart *chart, const ChartLayout *layout) {
    gnuplot_label(script, chart->title, script->width / 2, LINE);
    if (layout->legend_rows > 0)
        text_format(&script->text,
                    "set key on at screen 0.5, %d./%d center top vertical Left reverse width 1 maxrows %d\n",
                    layout->legend_rows * LINE + 8, script->height, layout->legend_rows);
}

efr_status chart_draw(const Chart *chart, Picture *picture, efr_error *error) {
    ChartLayout layout = lay_out(chart);
    make_room_for_ticks(chart, &layout);
    const int across = layout.left + WIDTH + layout.right;
    const int down = TOP + HEIGHT + layout.bottom;
    Script script = gnuplot_begin(picture, layout.columns * across,
                                  layout.top + layout.rows * down + layout.legend_rows * LINE + 8);
    for (size_t index = 0; index < chart->panel_count; index++) {
        const int column = (int)index % layout.columns;
        const int row = (int)index / layout.columns;
        gnuplot_panel(&script,
                      (Frame){column * across + layout.left, layout.top + row * down + TOP, WIDTH, HEIGHT});
        write_data(&script, chart, index);
        write_axes(&script, chart, &chart->panels[index], layout.slanted);
        text_append(&script.text, "unset key\n");
        if (index == 0)
            write_title_and_legend(&script, chart, &layout);
        write_series(&script, chart, index);
    }
    return gnuplot_finish(&script, picture, error);
}
