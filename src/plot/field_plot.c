#include "plot/field_plot.h"

#include "base/memory.h"
#include "base/number.h"
#include "plot/chart.h"
#include "plot/maps.h"

#include <math.h>
#include <stdlib.h>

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
        if ((size_t)plot->panels[index].grid->nodes > chart.points)
            chart.points = (size_t)plot->panels[index].grid->nodes;
    }
    const size_t count = chart.series_count * chart.points;
    double *x = memory_allocate(2 * count, sizeof *x, error);
    if (!x)
        return EFR_NO_MEMORY;
    double *y = x + count;
    for (size_t i = 0; i < count; i++) {
        const FieldPanel *panel = &plot->panels[i / chart.points];
        const Grid *grid = panel->grid;
        const size_t node = i % chart.points;
        const bool exists = node < (size_t)grid->nodes;
        x[i] = exists ? grid_coordinate(grid, 0, (double)node / 2) : NAN;
        y[i] = exists ? panel->values[node] : NAN;
    }
    chart.x = x;
    chart.panels[0] = (ChartPanel){.label = plot->quantity, .y = y};
    const efr_status status = chart_draw(&chart, picture, error);
    free(x);
    return status;
}

static efr_status add_map(MapSet *set, const FieldPanel *panel, efr_error *error) {
    Map *map = NULL;
    TRY(maps_add(set, (Plane){panel->grid, panel->values, 2, panel->grid->cells[2]}, &map, error));
    if (panel->grid->dim == 3)
        number_format(map->title, sizeof map->title, "%s, z = %g", panel->title, map->raster.depth);
    else
        number_format(map->title, sizeof map->title, "%s", panel->title);
    return EFR_OK;
}

efr_status field_plot_draw(const FieldPlot *plot, Picture *picture, efr_error *error) {
    if (plot->panels[0].grid->dim == 1)
        return draw_curves(plot, picture, error);
    Map maps[FIELD_PLOT_MAX_PANELS];
    MapSet set = {
        .quantity = plot->quantity, .style = plot->surfaces ? MAPS_SURFACES : MAPS_FLAT, .maps = maps};
    efr_status status = EFR_OK;
    for (size_t index = 0; index < plot->panel_count && status == EFR_OK; index++)
        status = add_map(&set, &plot->panels[index], error);
    if (status == EFR_OK)
        status = maps_draw(&set, picture, error);
    maps_free(&set);
    return status;
}
