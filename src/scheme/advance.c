/* Advances a simulation: a step is tried by its scheme, and only then entered into the run. */
#include "base/callback.h"
#include "field/vector.h"
#include "measure/statistics.h"
#include "scheme/state.h"

#include <math.h>
#include <string.h>

static efr_status try_one_solve(Simulation *sim, Step step, Outcome *outcome, efr_error *error) {
    *outcome = (Outcome){.step = step, .data_time = step.time};
    if (step.order == 2)
        vector_add(&sim->space.pipeline, sim->v, 2, sim->u, -0.5, sim->u_before);
    TRY(simulation_solve(sim, step, step.order == 2 ? sim->v : sim->u, outcome->end_rates, outcome->passed,
                         error));
    memcpy(outcome->mean_rates, outcome->end_rates, sizeof outcome->end_rates);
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
static efr_status try_multistep(Simulation *sim, Step step, Outcome *outcome, efr_error *error) {
    const bool may_fall_back = step.order == 2 && !sim->evolve.tangent.is_exact;
    const efr_status status =
        may_fall_back && past_overshoots(sim) ? EFR_NOT_CONVERGED : try_one_solve(sim, step, outcome, error);
    if (status != EFR_NOT_CONVERGED || !may_fall_back)
        return status;
    TRY(try_one_solve(sim, step_make(sim->problem, step.number, step.number - 1), outcome, error));
    advice_on_euler_step(&sim->advice, step);
    return EFR_OK;
}

static efr_status try_step(Simulation *sim, Outcome *outcome, efr_error *error) {
    const Problem *problem = sim->problem;
    if (problem->has_auto_dt)
        return control_step(sim, outcome, error);
    const Step step = step_make(problem, sim->steps_done + 1, sim->start);
    if (problem->scheme != SCHEME_ESDIRK)
        return try_multistep(sim, step, outcome, error);
    const Events *events = &sim->control.events;
    const double data_end = events_read_time(events, step.time);
    return esdirk_try(sim, (Span){step.dt, step.time, data_end, events_switch_at(events, step.start)},
                      outcome, error);
}

static void advise(Simulation *sim, const Moment *moment, Step step) {
    const Evolve *evolve = &sim->evolve;
    const Limits data = sim->principle.data;
    advice_on_fast_reaction(&sim->advice, sim->problem, &sim->space, step, data.upper - data.lower, sim->u,
                            sim->v);
    if (evolve->velocity.stray > 0) {
        const Limits range = limits_join(level_range(&sim->space.sample, sim->v), data);
        advice_on_stray_flow(&sim->advice, sim->problem, fabs(evolve->level) * evolve->velocity.stray,
                             range.upper - range.lower);
    }
    advice_on_reaction(&sim->advice, step, evolve->tangent.reaction.of_f.range, &sim->space.pipeline, sim->v);
    advice_pass_on(&sim->advice, ADVICE_GROWTH, evolve->warning);
    advice_on_inflow(&sim->advice, moment, &sim->space.boundary, step);
}

void simulation_cover(Simulation *sim) {
    if (!sim->problem->has_auto_dt && !sim->problem->numerics.estimates)
        return;
    const efr_statistics u = field_statistics(&sim->space.pipeline, sim->u);
    sim->covered = limits_join(sim->covered, (Limits){u.min, u.max});
}

static efr_status commit(Simulation *sim, const Outcome *outcome, efr_error *error) {
    const Step step = outcome->step;
    const Moment moment = simulation_moment(sim, outcome->data_time, EFR_NOT_FINITE);
    TRY(reported_advance(&sim->reported, &moment, error));
    budget_add(&sim->budget, step, outcome->mean_rates, outcome->passed);
    memcpy(sim->rates, outcome->end_rates, sizeof sim->rates);
    for (int side = 0; side < MAX_SIDES; side++)
        sim->rates[GAIN_INFLOW + side] += step.rate * outcome->passed[side];
    memcpy(sim->shown_inflow, (outcome->may_follow_jump ? outcome->mean_rates : sim->rates) + GAIN_INFLOW,
           sizeof sim->shown_inflow);
    advise(sim, &moment, step);
    if (sim->problem->scheme == SCHEME_ESDIRK)
        esdirk_keep(&sim->esdirk, step.dt);

    /* v holds the new solution, and the oldest field becomes the next v. */
    Field *oldest = sim->problem->scheme == SCHEME_BDF2 ? &sim->u_before : &sim->u;
    const Field unused = *oldest;
    *oldest = sim->u;
    sim->u = sim->v;
    sim->v = unused;
    sim->steps_done++;
    sim->time = step.time;
    sim->data_time = outcome->data_time;
    sim->last_dt = step.dt;
    simulation_cover(sim);
    TRY(trace_add(&sim->curves, moment.grid, sim->u, sim->time, error));
    return simulation_is_save_time(sim) ? trace_add(&sim->saved, moment.grid, sim->u, sim->time, error)
                                        : EFR_OK;
}

efr_status simulation_step(Simulation *sim, efr_error *error) {
    if (simulation_finished(sim))
        return FAIL(error, EFR_BAD_INPUT, "the run has already reached its end");
    Outcome outcome;
    TRY(try_step(sim, &outcome, error));
    TRY(commit(sim, &outcome, error));
    if (!outcome.step.is_last)
        return EFR_OK;
    TRY(simulation_check_budget(sim, error));
    return simulation_estimate(sim, &(const Estimate *){NULL}, error);
}

efr_status simulation_step_unless_stopped(Simulation *sim, efr_error *error) {
    callback_report((efr_progress){sim->time, sim->plan.t_end, sim->steps_done, sim->plan.dofs});
    TRY(callback_check(error));
    return simulation_step(sim, error);
}
