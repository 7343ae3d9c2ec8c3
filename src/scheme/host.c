/* What a host program may do to a simulation between its steps. */
#include "bounds/peaks.h"
#include "field/join.h"
#include "scheme/state.h"

#include <string.h>

/* A correction stays below this share of the solution's standard deviation, or below this multiple of the
 * last step's change. A filter's does both. */
static const double SHARE_OF_DEVIATION = 0.5, MULTIPLE_OF_STEP = 4;

/* Puts a host's values into sim->v, which is free between steps. */
static efr_status import(Simulation *sim, const double *values, efr_error *error) {
    pipeline_assert_idle(&sim->space.pipeline);
    memset(sim->v.data, 0, sim->space.grid.size * sizeof(double)); /* a failed solve may have left anything */
    TRY(field_import_finite(&sim->space.grid, values, sim->v, error));
    field_wrap(&sim->space.grid, sim->v);
    return EFR_OK;
}

static void mark_hosted(Simulation *sim) {
    sim->is_hosted = true;
    if (sim->problem->has_chosen_cells)
        advice_pass_on(
            &sim->advice, ADVICE_ESTIMATE,
            "cells = auto chose the mesh for the case alone, and not for the values that the host has "
            "set since, so the error is unknown. Give the cells, or give the values as a table");
}

static void adopt_import(Simulation *sim) {
    const Field old = sim->u;
    sim->u = sim->v;
    sim->v = old;
    mark_hosted(sim);
    reported_forget(&sim->reported);
}

static Limits range_of(const Simulation *sim, const double *values) {
    return principle_is_needed(sim->problem) ? peaks_of_lattice(&sim->space.grid, values, NULL)
                                             : (Limits){0, 0};
}

efr_status simulation_restart(Simulation *sim, const double *values, efr_error *error) {
    TRY(import(sim, values, error));
    adopt_import(sim);
    return simulation_start(sim, range_of(sim, values), error);
}

/* Whether sim->v is near enough to the solution that the one before that is still its past. */
static bool is_correction(const Simulation *sim, const double *values) {
    const Grid *grid = &sim->space.grid;
    const double *u = sim->u.data, *before = sim->u_before.data, *corrected = sim->v.data;
    double size = 0;
    for (size_t at = 0; at < grid->size; at++)
        size = fabs(u[at]) > size ? fabs(u[at]) : size;
    const double per_unit = 1 / fmax(fmax(size, fabs(values[0])), 1e-300);
    double sum = 0, square = 0, change = 0, step = 0;
    for (size_t at = 0; at < grid->size; at++) {
        const double value = per_unit * u[at];
        const double to_corrected = per_unit * corrected[at] - value,
                     to_before = per_unit * before[at] - value;
        sum += value;
        square += value * value;
        change += to_corrected * to_corrected;
        step += to_before * to_before;
    }
    const double deviation = sqrt(fmax(square - sum * sum / (double)grid->nodes, 0));
    return sqrt(change) <= fmax(SHARE_OF_DEVIATION * deviation, MULTIPLE_OF_STEP * sqrt(step));
}

efr_status simulation_set_solution(Simulation *sim, const double *values, efr_error *error) {
    if (sim->steps_done == sim->start)
        return simulation_restart(sim, values, error);
    TRY(import(sim, values, error));
    reported_undo_imposing(&sim->reported, sim->u, sim->v);
    if (sim->problem->scheme == SCHEME_BDF2 && !is_correction(sim, values))
        return simulation_restart(sim, values, error);
    adopt_import(sim);
    principle_widen(&sim->principle, range_of(sim, values));
    return EFR_OK;
}

efr_status simulation_filter_relax(Simulation *sim, double *values, efr_error *error) {
    const Problem *problem = sim->problem;
    if (!problem->numerics.method->filters)
        return FAIL(error, EFR_BAD_INPUT, "filtering needs method = efr, and the case has %s",
                    problem->numerics.method->name);
    TRY(import(sim, values, error));
    /* The host's steps are taken to be the scheme's own, past their start. */
    Step step = step_make(problem, sim->steps_done + !simulation_finished(sim), -2);
    if (problem->has_auto_dt) {
        step.time = sim->time;
        step.rate = sim->last_dt > 0 ? 1 / sim->last_dt : step.rate;
    }
    TRY(simulation_filter(sim, &(FilterCall){.step = step, .is_hosts = true}, error));
    field_export(&sim->space.grid, sim->v, values);
    return EFR_OK;
}

efr_status simulation_reread_data(Simulation *sim, efr_error *error) {
    mark_hosted(sim);
    events_init(&sim->control.events, sim->problem);
    sim->principle.is_current = false;
    return evolve_forget(&sim->evolve, error);
}

bool simulation_is_hosted(const Simulation *sim) {
    return sim->is_hosted;
}

void simulation_pause_at(Simulation *sim, double time) {
    sim->control.pause = time;
}

bool simulation_has_reached(const Simulation *sim, double time) {
    return simulation_finished(sim) ||
           (sim->problem->scheme != SCHEME_STEADY && sim->time + events_blur(sim->time) >= time);
}
