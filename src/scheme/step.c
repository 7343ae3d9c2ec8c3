/* The time step: evolve, filter, relax. */
#include "field/vector.h"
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
    if (step.order == 2)
        vector_add(&sim->space.pipeline, sim->v, 2, sim->u, -0.5, sim->u_before);
    TRY_REGION(sim, EFR_REGION_LOAD,
               evolve_load(&sim->evolve, step, sim->u, step.order == 2 ? sim->v : sim->u, sim->rhs, error));
    const Moment moment = simulation_moment(sim, step.time, EFR_NOT_FINITE);
    principle_advance(&sim->principle, &moment, &sim->space, step);
    TRY_REGION(sim, EFR_REGION_EVOLVE,
               evolve_solve(&sim->evolve, step, sim->principle.proven, sim->u, sim->v, error));
    return EFR_OK;
}

/* After a stiff reaction's steep fall, BDF2's past (4 u - u_before) / 3 lies beyond the range that u keeps
 * to. */
static bool past_overshoots(const Simulation *sim) {
    const NodeSample *sample = &sim->space.sample;
    const Form *form = &sim->evolve.medium.form;
    if (coefficient_most(&form->coefficient[SLOPE]) < form->rate / 4)
        return false;
    double beyond = 0, change = 0;
    for (int k = 0; k < sample->count; k++) {
        const double u = field_get(sim->u, sample->offset[k]),
                     fall = u - field_get(sim->u_before, sample->offset[k]);
        beyond += fmax(limits_excess(sim->principle.proven, (Limits){u + fall / 3, u + fall / 3}), 0);
        change += fabs(fall);
    }
    return beyond > change / 20;
}

/* Euler's step has a solution within the range where BDF2's may have none. */
static efr_status evolve_or_fall_back(Simulation *sim, Step *step, efr_error *error) {
    const bool may_fall_back = step->order == 2 && !sim->evolve.tangent.is_exact;
    const efr_status status =
        may_fall_back && past_overshoots(sim) ? EFR_NOT_CONVERGED : evolve(sim, *step, error);
    if (status != EFR_NOT_CONVERGED || !may_fall_back)
        return status;
    *step = step_make(sim->problem, step->number, step->number - 1);
    TRY(evolve(sim, *step, error));
    advice_on_euler_step(&sim->advice, *step);
    return EFR_OK;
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
    principle_confirm(&sim->principle, &moment, sim->evolve.rates.source, sim->evolve.rates.given_flux);
    double rates[GAINS] = {
        [GAIN_SOURCE] = sim->evolve.rates.source, [GAIN_REACTION] = sim->evolve.rates.reaction};
    double passed[MAX_SIDES] = {0};
    for (int side = 0; side < MAX_SIDES; side++)
        rates[GAIN_INFLOW + side] = sim->evolve.rates.inflow[side];
    if (sim->problem->numerics.method->filters)
        filter_passed(&sim->filter, passed);
    budget_add(&sim->budget, step, sim->problem->dt, rates, passed);
    const Evolve *evolve = &sim->evolve;
    const Limits data = sim->principle.data;
    advice_on_fast_reaction(&sim->advice, sim->problem, &sim->space, step, data.upper - data.lower, sim->u,
                            sim->v);
    if (evolve->velocity.stray > 0) {
        const Limits range = limits_join(level_range(&sim->space.sample, sim->v), data);
        advice_on_stray_flow(&sim->advice, sim->problem, fabs(evolve->level) * evolve->velocity.stray,
                             range.upper - range.lower);
    }
    advice_on_reaction(&sim->advice, step, sim->evolve.tangent.reaction.of_f.range, &sim->space.pipeline,
                       sim->v);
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
    return step.is_last ? simulation_check_budget(sim, error) : EFR_OK;
}
