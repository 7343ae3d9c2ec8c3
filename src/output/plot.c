#include "output/plot.h"

#include "base/memory.h"
#include "base/number.h"
#include "equation/data.h"
#include "output/series.h"
#include "output/vtu.h"
#include "plot/field_plot.h"
#include "plot/maps.h"

#include <stdlib.h>

enum { MOST_FRAMES = 50 };

static void flow_at(const void *context, const double point[3], double time, double velocity[3]) {
    const Problem *problem = context;
    const FormulaInput input = {
        .value = {[VAR_X] = point[0], [VAR_Y] = point[1], [VAR_Z] = point[2], [VAR_T] = time}};
    for (int axis = 0; axis < problem->dim; axis++)
        formula_evaluate(problem->equation.b[axis], &input, 1, &velocity[axis]);
}

static Overlay overlay_of(const Problem *problem) {
    return (Overlay){problem->recording.probe_count, (const double(*)[3])problem->recording.probes, flow_at,
                     problem};
}

static efr_status add_map(MapSet *set, Plane plane, const char *title, double time, efr_error *error) {
    Map *map = NULL;
    TRY(maps_add(set, plane, &map, error));
    map->time = time;
    if (plane.grid->dim == 3)
        number_format(map->title, sizeof map->title, "%c = %s", "xyz"[plane.normal],
                      coordinate_text(map->raster.depth).text);
    else
        number_format(map->title, sizeof map->title, "%s", title);
    return EFR_OK;
}

static efr_status draw_values(const Problem *problem, double time, const double *values, Picture *picture,
                              efr_error *error) {
    const Grid grid = data_grid(problem);
    char title[100];
    if (problem->scheme == SCHEME_STEADY)
        number_format(title, sizeof title, "steady %s", picture->name);
    else
        number_format(title, sizeof title, "%s at t = %g", picture->name, time);
    if (grid.dim == 1)
        return field_plot_draw(&(FieldPlot){picture->name, false, 1, {{title, &grid, values}}}, picture,
                               error);

    const bool is_solid = grid.dim == 3;
    int peak[MAX_DIM] = {0};
    if (is_solid)
        raster_find_peak(&grid, values, peak);
    Map maps[MAX_DIM];
    MapSet set = {is_solid ? title : NULL,
                  picture->name,
                  is_solid ? MAPS_SLICES : MAPS_FLAT,
                  overlay_of(problem),
                  0,
                  maps};
    efr_status status = EFR_OK;
    for (int normal = 2; normal >= (is_solid ? 0 : 2) && status == EFR_OK; normal--)
        status = add_map(&set, (Plane){&grid, values, normal, peak[normal]}, title, time, error);
    if (status == EFR_OK)
        status = maps_draw(&set, picture, error);
    maps_free(&set);
    return status;
}

efr_status plot_field(Simulation *simulation, efr_field field, Picture *picture, efr_error *error) {
    double *values = memory_allocate((size_t)simulation_get_plan(simulation)->dofs, sizeof *values, error);
    efr_status status = values ? simulation_get(simulation, field, values, error) : EFR_NO_MEMORY;
    if (status == EFR_OK)
        status =
            draw_values(simulation_problem(simulation), simulation_time(simulation), values, picture, error);
    free(values);
    return status;
}

/* A frame that the user has removed or changed is left out. values[grid->nodes] is work space. */
static efr_status add_frames(MapSet *set, const Journal *series, const Grid *grid, const char *directory,
                             double *values, efr_error *error) {
    const size_t all = series_length(series), wanted = all < MOST_FRAMES ? all : MOST_FRAMES;
    for (size_t k = 0; k < wanted; k++) {
        const SeriesFrame frame = series_frame(series, k * (all - 1) / (wanted > 1 ? wanted - 1 : 1));
        Path path;
        bool found = false;
        TRY(path_join(&path, directory, frame.name, error));
        TRY(vtu_read_solution(path.text, (size_t)grid->nodes, values, &found, error));
        char title[100];
        number_format(title, sizeof title, "solution at t = %g", frame.time);
        if (found)
            TRY(add_map(set, (Plane){grid, values, 2, 0}, title, frame.time, error));
    }
    return EFR_OK;
}

efr_status plot_animation(const Journal *series, const Problem *problem, Picture *picture, efr_error *error) {
    const Grid grid = data_grid(problem);
    Map maps[MOST_FRAMES];
    MapSet set = {NULL, "solution", MAPS_ANIMATED, overlay_of(problem), 0, maps};
    double *values = memory_allocate((size_t)grid.nodes, sizeof *values, error);
    efr_status status =
        values ? add_frames(&set, series, &grid, picture->directory, values, error) : EFR_NO_MEMORY;
    if (status == EFR_OK && set.count > 0)
        status = maps_draw(&set, picture, error);
    maps_free(&set);
    free(values);
    return status;
}
