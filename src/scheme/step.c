/* The time step: evolve, filter, relax. */
#include "scheme/state.h"
#include "validate/checks.h"

/* Runs a call as a timed region, and returns from the calling function if it fails. */
#define TRY_REGION(sim, region, call)                                                                        \
    do {                                                                                                     \
        (sim)->space.pipeline.work = (Work){0}; /* what was done between steps belongs to no region */       \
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

static efr_status evolve(Simulation *sim, Step step, efr_error *error) {
    TRY_REGION(sim, EFR_REGION_LOAD,
               evolve_load(&sim->evolve, step, sim->u, sim->u_before, sim->rhs, sim->v, error));
    const Moment moment = simulation_moment(sim, step.time, EFR_NOT_FINITE);
    principle_advance(&sim->reported.principle, &moment, &sim->space.boundary, step);
    reaction_confine(&sim->evolve.reaction, sim->reported.principle.proven);
    TRY_REGION(sim, EFR_REGION_EVOLVE, evolve_solve(&sim->evolve, step, sim->u, sim->rhs, sim->v, error));
    return EFR_OK;
}

/* After a steep fall BDF2's past is negative, and a stiff reaction may then have no root. Euler's step has.
 */
static efr_status evolve_or_fall_back(Simulation *sim, Step *step, efr_error *error) {
    const efr_status status = evolve(sim, *step, error);
    if (status != EFR_NOT_CONVERGED || step->order < 2 || sim->evolve.reaction.is_linear)
        return status;
    *step = step_make(sim->problem, step->number, step->number - 1);
    const efr_status retried = evolve(sim, *step, error);
    sim->evolve.is_ready = false; /* the next step has BDF2's rate again */
    if (retried == EFR_OK)
        advice_on_euler_step(&sim->advice, *step);
    return retried;
}

/* f and g are not tested at every step. When a solve has met a NaN, this finds out whether it is theirs. */
static efr_status blame_data(Simulation *sim, Step step, efr_status status, efr_error *error) {
    efr_error cause;
    const Moment moment = simulation_moment(sim, step.time, EFR_NOT_FINITE);
    if (status != EFR_NOT_FINITE ||
        validate_step(moment, &sim->space.boundary, step.number, &cause) != EFR_NOT_FINITE)
        return status;
    return FAIL(error, status, "step %lld (t = %g): %s", (long long)step.number, step.time, cause.message);
}

/* Enters a step that has been solved into the bounds, the budget and the warnings. */
static efr_status account(Simulation *sim, Step step, efr_error *error) {
    const Moment moment = simulation_moment(sim, step.time, EFR_NOT_FINITE);
    TRY(reported_advance(&sim->reported, &moment, error));
    principle_confirm(&sim->reported.principle, moment.grid, sim->evolve.rates.source,
                      sim->evolve.rates.given_flux);
    double rates[GAINS] = {
        [GAIN_SOURCE] = sim->evolve.rates.source, [GAIN_REACTION] = sim->evolve.rates.reaction};
    double passed[MAX_SIDES] = {0};
    for (int side = 0; side < MAX_SIDES; side++)
        rates[GAIN_INFLOW + side] = sim->evolve.rates.inflow[side];
    if (sim->problem->numerics.method->filters)
        filter_passed(&sim->filter, passed);
    budget_add(&sim->budget, step, sim->problem->dt, rates, passed);
    advice_on_reaction(&sim->advice, sim->problem, step, sim->evolve.reaction.of_f.range,
                       &sim->space.pipeline, sim->v);
    advice_pass_on(&sim->advice, ADVICE_GROWTH, sim->evolve.warning);
    advice_on_inflow(&sim->advice, &moment, &sim->space.boundary, step);
    return EFR_OK;
}

efr_status simulation_step(Simulation *sim, efr_error *error) {
    const Problem *problem = sim->problem;
    if (simulation_finished(sim))
        return FAIL(error, EFR_BAD_INPUT, "the run has already reached its end");

    /* Evolve: v solves the implicit step. */
    Step step = step_make(problem, sim->steps_done + 1, sim->start);
    const efr_status status = evolve_or_fall_back(sim, &step, error);
    if (status != EFR_OK)
        return blame_data(sim, step, status, error);

    /* Filter v where the indicator asks for it, and relax: v = (1 - chi) v + chi filtered. */
    if (problem->numerics.method->filters)
        TRY(simulation_filter(sim, &(FilterCall){.step = step}, error));
    TRY(account(sim, step, error));

    /* v now holds the new solution, and the oldest field becomes the next v. */
    Field *oldest = problem->scheme == SCHEME_BDF2 ? &sim->u_before : &sim->u;
    const Field unused = *oldest;
    *oldest = sim->u;
    sim->u = sim->v;
    sim->v = unused;
    sim->steps_done++;
    return EFR_OK;
}
