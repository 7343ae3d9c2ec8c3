/* One solve of a time step: evolve, filter, relax. advance.c makes steps of them. */
#include "scheme/state.h"
#include "validate/checks.h"
#include <string.h>

/* Runs a call as a timed region, and returns from the calling function if it fails. */
#define TRY_REGION(sim, region, call)                                                                        \
    do {                                                                                                     \
        if ((sim)->space.pipeline.queued == 0) /* what was done between steps belongs to no region */        \
            (sim)->space.pipeline.work = (Work){0};                                                          \
        region_start(&(sim)->regions, region);                                                               \
        TRY(finish_region(sim, region, call));                                                               \
    } while (0)

static efr_status finish_region(Simulation *sim, efr_region region, efr_status status) {
    Pipeline *pipeline = &sim->space.pipeline;
    if (status != EFR_OK)
        pipeline_discard(pipeline);
    if (region != EFR_REGION_FILTER) /* its last update of the filtered field shares a pass with relax */
        pipeline_run(pipeline);
    region_stop(&sim->regions, region, &pipeline->work);
    return status;
}

static efr_status relax(Simulation *sim, const FilterCall *call) {
    Pipeline *pipeline = &sim->space.pipeline;
    const bool is_watched = !call->is_hosts && advice_watch_smoothing(&sim->advice, sim->problem, call->step,
                                                                      pipeline, sim->v, sim->filter.filtered);
    filter_relax(&sim->filter, sim->v);
    pipeline_run(pipeline);
    if (is_watched)
        advice_on_smoothing(&sim->advice, sim->problem, call->step, &sim->space.grid);
    if (sim->filter.was_indefinite)
        advice_on_indefinite_filter(&sim->advice);
    return EFR_OK;
}

static efr_status filter_and_relax(Simulation *sim, const FilterCall *call, efr_error *error) {
    TRY_REGION(sim, EFR_REGION_INDICATOR, filter_prepare(&sim->filter, call, sim->v, sim->rhs, error));
    TRY_REGION(sim, EFR_REGION_FILTER, filter_solve(&sim->filter, call, sim->v, sim->rhs, error));
    TRY_REGION(sim, EFR_REGION_RELAX, relax(sim, call));
    return EFR_OK;
}

efr_status simulation_filter(Simulation *sim, const FilterCall *call, efr_error *error) {
    reported_forget(&sim->reported);
    const efr_status status = filter_and_relax(sim, call, error);
    if (status != EFR_OK)
        filter_forget(&sim->filter);
    return status;
}

static efr_status evolve(Simulation *sim, Step step, Field past, efr_error *error) {
    TRY_REGION(sim, EFR_REGION_LOAD, evolve_load(&sim->evolve, step, sim->u, past, sim->rhs, error));
    const Moment moment = simulation_moment(sim, step.time, EFR_NOT_FINITE);
    if (!step.dirichlet)
        principle_advance(&sim->principle, &moment, &sim->space, step);
    TRY_REGION(sim, EFR_REGION_EVOLVE,
               evolve_solve(&sim->evolve, step, sim->principle.proven, sim->u, sim->v, error));
    principle_confirm(&sim->principle, &moment, sim->evolve.rates.source, sim->evolve.rates.given_flux);
    return EFR_OK;
}

/* f and g are not tested at every step. When a solve has met a NaN, this finds out whether it is theirs. */
static efr_status blame_data(Simulation *sim, Step step, efr_status status, efr_error *error) {
    efr_error cause;
    const Moment moment = simulation_moment(sim, step.time, EFR_NOT_FINITE);
    if (status != EFR_NOT_FINITE ||
        validate_moment(&moment, &sim->space.boundary, step.number == 1, &cause) != EFR_NOT_FINITE)
        return status;
    return FAIL(error, status, "step %lld (t = %g): %s", (long long)step.number, step.time, cause.message);
}

efr_status simulation_solve(Simulation *sim, Step step, Field past, double rates[GAINS],
                            double passed[MAX_SIDES], efr_error *error) {
    /* Evolve: v solves the implicit step. */
    TRY(blame_data(sim, step, evolve(sim, step, past, error), error));

    /* Filter v where the indicator asks for it, and relax: v = (1 - chi) v + chi filtered. */
    if (sim->problem->numerics.method->filters) {
        TRY(simulation_filter(sim, &(FilterCall){.step = step}, error));
        filter_passed(&sim->filter, passed);
    }

    rates[GAIN_SOURCE] = sim->evolve.rates.source;
    rates[GAIN_REACTION] = sim->evolve.rates.reaction;
    memcpy(rates + GAIN_INFLOW, sim->evolve.rates.inflow, sizeof sim->evolve.rates.inflow);
    return EFR_OK;
}

efr_status simulation_step_error(Simulation *sim, const Outcome *outcome, efr_error *error) {
    TRY_REGION(sim, EFR_REGION_EVOLVE, esdirk_error(sim, outcome, error));
    return EFR_OK;
}
