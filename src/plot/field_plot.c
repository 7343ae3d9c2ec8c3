#include "plot/field_plot.h"

#include "base/memory.h"
#include "base/number.h"
#include "plot/chart.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A raster's points along an axis. A coarse map is interpolated up to the least, lest it look blocky. */
enum { MAP_LEAST_POINTS = 201, MAP_MOST_POINTS = 601, SURFACE_MOST_POINTS = 101 };

/* In pixels: a panel's longer side, the space around it, and the room for the colour bar. */
enum { SIDE = 340, LEFT = 75, RIGHT = 20, TOP = 45, BOTTOM = 60, BAR = 125, CHARACTER = 10 };

/* Nine samples of viridis, by Smith and van der Walt, which is perceptually uniform. */
static const char PALETTE[] =
    "set palette maxcolors 128 defined (0 \"#440154\", 1 \"#472d7b\", 2 \"#3b528b\", "
    "3 \"#2c728e\", \\\n    4 \"#21918c\", 5 \"#28ae80\", 6 \"#5ec962\", "
    "7 \"#addc30\", 8 \"#fde725\")\n";

/* The nodes that a panel shows, and the raster that they are sampled on. */
typedef struct {
    const double *values; /* [nodes[1]][nodes[0]] */
    size_t nodes[2], points[2];
} Raster;

static Raster raster_of(const FieldPanel *panel, bool surface) {
    Raster raster = {0};
    for (int axis = 0; axis < 2; axis++) {
        const size_t gaps = 2 * (size_t)panel->plan->cells[axis];
        const size_t refinement = surface ? 1 : (MAP_LEAST_POINTS - 2) / gaps + 1;
        const size_t most = surface ? SURFACE_MOST_POINTS : MAP_MOST_POINTS;
        raster.nodes[axis] = gaps + 1;
        raster.points[axis] = gaps * refinement < most ? gaps * refinement + 1 : most;
    }
    raster.values = panel->values + (size_t)panel->plan->cells[2] * raster.nodes[0] * raster.nodes[1];
    return raster;
}

/* Bilinear interpolation between the four nodes around a point of the raster. */
static double sample(const Raster *raster, const size_t point[2]) {
    size_t node[2];
    double share[2];
    for (int axis = 0; axis < 2; axis++) {
        const size_t gaps = raster->nodes[axis] - 1;
        const double place = (double)(point[axis] * gaps) / (double)(raster->points[axis] - 1);
        node[axis] = (size_t)place < gaps ? (size_t)place : gaps - 1;
        share[axis] = place - (double)node[axis];
    }
    const double *below = raster->values + node[1] * raster->nodes[0] + node[0];
    const double *above = below + raster->nodes[0];
    return (1 - share[1]) * ((1 - share[0]) * below[0] + share[0] * below[1]) +
           share[1] * ((1 - share[0]) * above[0] + share[0] * above[1]);
}

static efr_status write_raster(const Raster *raster, const Picture *picture, size_t index, efr_error *error) {
    char suffix[32];
    number_format(suffix, sizeof suffix, "-%zu.bin", index + 1);
    Path path;
    FileDraft draft;
    TRY(picture_path(picture, suffix, &path, error));
    TRY(file_begin(&draft, path.text, error));
    for (size_t j = 0; j < raster->points[1]; j++) {
        double row[MAP_MOST_POINTS];
        for (size_t i = 0; i < raster->points[0]; i++)
            row[i] = sample(raster, (size_t[]){i, j});
        file_append(&draft, row, raster->points[0] * sizeof *row);
    }
    return file_end(&draft, EFR_OK, error);
}

/* The range of all panels' nodes, those that the rasters skip included. */
static void find_scale(const FieldPlot *plot, double scale[2]) {
    double low = INFINITY;
    double high = -INFINITY;
    for (size_t index = 0; index < plot->panel_count; index++) {
        const Raster raster = raster_of(&plot->panels[index], plot->surfaces);
        for (size_t node = 0; node < raster.nodes[0] * raster.nodes[1]; node++) {
            low = raster.values[node] < low ? raster.values[node] : low;
            high = raster.values[node] > high ? raster.values[node] : high;
        }
    }
    const double size = fmax(fabs(low), fabs(high));
    const double room = high - low > 1e-9 * size ? 0 : size > 0 ? 0.05 * size : 1; /* for a constant field */
    scale[0] = low - room;
    scale[1] = high + room;
}

/* Ticks at the ends and the middle never crowd each other, whatever the box. */
static void write_axes(Script *script, const efr_plan *plan) {
    text_append(&script->text, "set format \"%g\"\nset tics out nomirror scale 0.5\n");
    for (int axis = 0; axis < 2; axis++) {
        const char name = "xy"[axis];
        const double low = plan->low[axis];
        const double high = plan->high[axis];
        text_format(&script->text, "set %clabel \"%c\"; set %crange [%.15e:%.15e]\n", name, name, name, low,
                    high);
        text_format(&script->text, "set %ctics (%.15e, %.15e, %.15e)\n", name, low, (low + high) / 2, high);
    }
}

static void write_surface_settings(Script *script, const char *quantity, const double scale[2]) {
    text_format(&script->text,
                "set zrange [%.15e:%.15e]; set xyplane relative 0; set view 62, 325\n"
                "set pm3d depthorder border linewidth 0.2 linecolor rgb \"#a0000000\"\n"
                "set xtics offset 0,-0.4; set ytics offset 0,-0.4\n"
                "set zlabel rotate parallel\n",
                scale[0], scale[1]);
    gnuplot_set(script, "zlabel", quantity);
}

static void write_plot(Script *script, const FieldPlot *plot, const Picture *picture, size_t index) {
    const efr_plan *plan = plot->panels[index].plan;
    const Raster raster = raster_of(&plot->panels[index], plot->surfaces);
    text_append(&script->text, plot->surfaces ? "splot \"./\"." : "plot \"./\".");
    gnuplot_quote(script, picture->name);
    text_format(&script->text,
                ".\"-%zu.bin\" binary array=(%zu,%zu) format=\"%%float64\" \\\n"
                "    dx=%.15e dy=%.15e origin=(%.15e,%.15e%s) with %s notitle\n",
                index + 1, raster.points[0], raster.points[1],
                (plan->high[0] - plan->low[0]) / (double)(raster.points[0] - 1),
                (plan->high[1] - plan->low[1]) / (double)(raster.points[1] - 1), plan->low[0], plan->low[1],
                plot->surfaces ? ",0" : "", plot->surfaces ? "pm3d" : "image");
}

static void begin_panel(Script *script, const FieldPanel *panel, Frame frame, bool surface) {
    const efr_plan *plan = panel->plan;
    /* Seen at an angle, a surface's box reaches beyond the frame that gnuplot is given. */
    gnuplot_panel(script, surface ? (Frame){frame.left + 50, frame.top + 50, SIDE - 95, SIDE - 95} : frame);
    char title[200];
    if (plan->dim == 3)
        number_format(title, sizeof title, "%s, z = %g", panel->title, (plan->low[2] + plan->high[2]) / 2);
    gnuplot_label(script, plan->dim == 3 ? title : panel->title, frame.left + frame.width / 2,
                  frame.top - TOP / 2);
    write_axes(script, plan);
}

/* Long tick labels push the label of the y axis outwards. */
static int left_margin(const efr_plan *plan) {
    size_t longest = 4;
    for (int tick = 0; tick < 3; tick++) {
        char label[32];
        number_format(label, sizeof label, "%g", (plan->low[1] * (2 - tick) + plan->high[1] * tick) / 2);
        longest = strlen(label) > longest ? strlen(label) : longest;
    }
    return LEFT + CHARACTER * (int)(longest - 4);
}

/* A map keeps the shape of the box, unless that is very thin. */
static Frame first_frame(const FieldPlot *plot) {
    const efr_plan *plan = plot->panels[0].plan;
    const double shape = (plan->high[1] - plan->low[1]) / (plan->high[0] - plan->low[0]);
    const double ratio = plot->surfaces ? 1 : fmin(fmax(shape, 0.25), 2);
    return (Frame){left_margin(plan), TOP, (int)(SIDE / sqrt(ratio)), (int)(SIDE * sqrt(ratio))};
}

static efr_status draw_curves(const FieldPlot *plot, Picture *picture, efr_error *error) {
    _Static_assert((int)FIELD_PLOT_MAX_PANELS <= (int)CHART_MAX_SERIES, "a curve for each field");
    const bool alone = plot->panel_count == 1;
    Chart chart = {.title = alone ? plot->panels[0].title : "",
                   .x_label = "x",
                   .x_for_each_series = true,
                   .curves = true,
                   .series_count = plot->panel_count,
                   .panel_count = 1};
    for (size_t index = 0; index < plot->panel_count; index++) {
        chart.series[index] = alone ? "" : plot->panels[index].title;
        if ((size_t)plot->panels[index].plan->dofs > chart.points)
            chart.points = (size_t)plot->panels[index].plan->dofs;
    }
    const size_t count = chart.series_count * chart.points;
    double *x = memory_allocate(2 * count, sizeof *x, error);
    if (!x)
        return EFR_NO_MEMORY;
    double *y = x + count;
    for (size_t i = 0; i < count; i++) {
        const FieldPanel *panel = &plot->panels[i / chart.points];
        const efr_plan *plan = panel->plan;
        const size_t node = i % chart.points;
        const bool exists = node < (size_t)plan->dofs;
        x[i] = exists ? plan->low[0] + (plan->high[0] - plan->low[0]) * (double)node / (2.0 * plan->cells[0])
                      : NAN;
        y[i] = exists ? panel->values[node] : NAN;
    }
    chart.x = x;
    chart.panels[0] = (ChartPanel){.label = plot->quantity, .y = y};
    const efr_status status = chart_draw(&chart, picture, error);
    free(x);
    return status;
}

efr_status field_plot_draw(const FieldPlot *plot, Picture *picture, efr_error *error) {
    if (plot->panels[0].plan->dim == 1)
        return draw_curves(plot, picture, error);
    for (size_t index = 0; index < plot->panel_count; index++) {
        const Raster raster = raster_of(&plot->panels[index], plot->surfaces);
        TRY(write_raster(&raster, picture, index, error));
    }
    double scale[2];
    find_scale(plot, scale);

    const int count = (int)plot->panel_count;
    const int columns = count <= 1 ? 1 : count == 2 || count == 4 ? 2 : 3;
    const Frame first = first_frame(plot);
    const int across = first.left + first.width + RIGHT;
    const int down = TOP + first.height + BOTTOM;
    Script script = gnuplot_begin(picture, columns * across + BAR, ((count - 1) / columns + 1) * down);
    for (int index = 0; index < count; index++) {
        const Frame frame = {first.left + index % columns * across, TOP + index / columns * down, first.width,
                             first.height};
        begin_panel(&script, &plot->panels[index], frame, plot->surfaces);
        text_format(&script.text, "%sset cbrange [%.15e:%.15e]\n", PALETTE, scale[0], scale[1]);
        gnuplot_set(&script, "cblabel", plot->quantity);
        if (index == 0)
            text_format(&script.text, "set colorbox user origin %d./%d, %d./%d size 16./%d, 1 - %d./%d\n",
                        columns * across, script.width, BOTTOM, script.height, script.width, TOP + BOTTOM,
                        script.height);
        else
            text_append(&script.text, "unset colorbox\n");
        if (plot->surfaces)
            write_surface_settings(&script, plot->quantity, scale);
        write_plot(&script, plot, picture, (size_t)index);
    }
    return gnuplot_finish(&script, picture, error);
}
