/* What a checkpoint holds. Saving and restoring take the same route, so they cannot drift apart.
 * Records that release 0.1.0 did not write come last, and are optional. */
#include "scheme/state.h"

#include "base/memory.h"
#include "base/number.h"

#include <stdlib.h>

enum { MOST_AUTO_STEPS = 100000000 };

/* Fixed steps have their times from their number. */
static efr_status pass_clock(Simulation *sim, const Route *route) {
    const Problem *problem = sim->problem;
    if (route_restores(route)) {
        sim->time = sim->data_time = step_time(problem, problem->has_auto_dt ? 0 : sim->steps_done);
        sim->last_dt = sim->steps_done > 0 ? problem->dt : 0;
        sim->estimate.is_made = false;
    }
    if (problem->scheme != SCHEME_ESDIRK)
        return EFR_OK;
    double clock[] = {sim->time, sim->data_time, sim->last_dt};
    TRY(route_values(route, "clock", clock, sizeof clock / sizeof *clock));
    if (!(clock[0] >= 0 && clock[0] <= problem->t_end && clock[1] >= 0 && clock[1] <= clock[0]))
        return FAIL(route->error, EFR_BAD_INPUT, "the checkpoint is damaged: its time lies outside the run");
    sim->time = clock[0];
    sim->data_time = clock[1];
    sim->last_dt = clock[2];
    TRY(esdirk_pass_state(&sim->esdirk, route));
    return problem->has_auto_dt ? control_pass_state(&sim->control, route, sim->steps_done) : EFR_OK;
}

/* A run that did not follow its range knows at least the present one. */
static efr_status pass_latest(Simulation *sim, const Route *route) {
    if (route_has(route, "rates", true))
        TRY(route_values(route, "rates", sim->rates, GAINS));
    if (route_has(route, "rates.shown", true))
        TRY(route_values(route, "rates.shown", sim->shown_inflow, MAX_SIDES));
    double covered[] = {sim->covered.lower, sim->covered.upper};
    if (route_has(route, "covered", covered[0] <= covered[1]))
        TRY(route_values(route, "covered", covered, 2));
    sim->covered = (Limits){covered[0], covered[1]};
    if (route_restores(route) && sim->steps_done > 0)
        simulation_cover(sim);
    return EFR_OK;
}

static efr_status pass_host(Simulation *sim, const Route *route) {
    sim->is_hosted = route_has(route, "host.start", sim->is_hosted);
    if (sim->is_hosted)
        return route_count(route, "host.start", sim->steps_done, &sim->start);
    sim->start = 0;
    return EFR_OK;
}

static efr_status pass_all(Simulation *sim, const Route *route) {
    const Problem *problem = sim->problem;
    TRY(route_count(route, "steps",
                    problem->has_auto_dt ? MOST_AUTO_STEPS
                    : problem->steps > 0 ? problem->steps
                                         : 1,
                    &sim->steps_done));
    for (int region = EFR_REGION_EVOLVE; region <= EFR_REGION_FILTER; region++) {
        char name[32];
        efr_profile *profile = &sim->regions.profile[region];
        number_format(name, sizeof name, "iterations.%s", profile->name);
        TRY(route_count(route, name, INT64_C(1) << 53, &profile->iterations));
    }
    TRY(route_field(route, "solution", sim->u));
    if (problem->scheme == SCHEME_BDF2)
        TRY(route_field(route, "solution.before", sim->u_before));
    TRY(evolve_pass_state(&sim->evolve, route));
    if (problem->numerics.method->filters)
        TRY(filter_pass_state(&sim->filter, route));
    TRY(pass_host(sim, route));
    TRY(pass_clock(sim, route));
    TRY(budget_pass_state(&sim->budget, route));
    TRY(reported_pass_state(&sim->reported, route, (Step){.number = sim->steps_done, .time = sim->data_time},
                            sim->is_hosted));
    TRY(advice_pass_state(&sim->advice, route));
    TRY(pass_latest(sim, route));
    TRY(trace_pass_state(&sim->curves, route, "curves"));
    return trace_pass_state(&sim->saved, route, "saved");
}

efr_status simulation_pass_state(Simulation *sim, Archive archive, efr_error *error) {
    pipeline_assert_idle(&sim->space.pipeline);
    double *buffer = memory_allocate((size_t)sim->space.grid.nodes, sizeof *buffer, error);
    if (!buffer)
        return EFR_NO_MEMORY;
    const efr_status status = pass_all(sim, &(Route){archive, &sim->space.grid, buffer, error});
    free(buffer);
    return status;
}
