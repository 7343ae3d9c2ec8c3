/* A simulation's life. step.c advances it, host.c lets a host change it, and access.c reads it. */
#include "base/memory.h"
#include "base/team.h"
#include "bounds/peaks.h"
#include "field/join.h"
#include "scheme/initial.h"
#include "scheme/plan.h"
#include "scheme/state.h"
#include "validate/checks.h"

#include <stdlib.h>
#include <string.h>

int simulation_useful_threads(const Problem *problem, int wanted) {
    const Grid grid = data_grid(problem);
    return pipeline_useful_threads(&grid, team_available(wanted));
}

/* The first step, and the last if it does not depend on what u has become. */
static efr_status rehearse(Simulation *sim, efr_error *error) {
    const Problem *problem = sim->problem;
    TRY(evolve_rehearse(&sim->evolve, step_make(problem, 1, 0), sim->u, sim->rhs, sim->v, error));
    if (planned_steps(problem) <= 1 || !sim->evolve.tangent.is_exact)
        return EFR_OK;
    return evolve_rehearse(&sim->evolve, step_make(problem, planned_steps(problem), 0), sim->u, sim->rhs,
                           sim->v, error);
}

static efr_status check_space(const Problem *problem, bool whole_run, Space *space, efr_plan *plan,
                              efr_error *error) {
    const int threads = simulation_useful_threads(problem, 0);
    TRY(plan_space(problem, threads, space, plan, error));
    if (!whole_run)
        return EFR_OK;
    TRY(validate_whole_run(&(Moment){problem, &space->grid, threads, 0, EFR_BAD_INPUT}, &space->boundary,
                           error));
    /* Whether a bound leaves room for the integral of u0, and what the terms in u do, shows only in a field.
     */
    const bool uses_u = problem->equation.reaction || problem->equation.exchange;
    if (problem->equation.lower.kind != BOUND_GIVEN && problem->equation.upper.kind != BOUND_GIVEN && !uses_u)
        return EFR_OK;
    Simulation *sim = NULL;
    TRY(simulation_create(problem, threads, &sim, error));
    const efr_status status = uses_u ? rehearse(sim, error) : EFR_OK;
    simulation_destroy(sim);
    return status == EFR_OK || status == EFR_NO_MEMORY
               ? status
               : FAIL(error, EFR_BAD_INPUT, "%s", error ? error->message : "");
}

efr_status simulation_plan(const Problem *problem, bool whole_run, efr_plan *plan, efr_error *error) {
    Space *space = memory_allocate(1, sizeof *space, error);
    if (!space)
        return EFR_NO_MEMORY;
    const efr_status status = check_space(problem, whole_run, space, plan, error);
    arena_release(&space->arena);
    free(space);
    return status;
}

efr_status simulation_start(Simulation *sim, Limits range, efr_error *error) {
    sim->start = sim->steps_done;
    principle_start(&sim->principle, sim->problem, range);
    reported_forget(&sim->reported);
    sim->covered = LIMITS_EMPTY;
    if (sim->problem->scheme != SCHEME_STEADY)
        simulation_cover(sim);
    if (sim->steps_done > 0)
        return EFR_OK;
    double content;
    TRY(mass_content(&sim->mass, sim->u, &content, error));
    budget_start(&sim->budget, content);
    return EFR_OK;
}

static efr_status start_from_u0(Simulation *sim, efr_error *error) {
    const Problem *problem = sim->problem;
    const Grid *grid = &sim->space.grid;
    const Moment start = simulation_moment(sim, 0, EFR_BAD_INPUT);
    TRY(data_at_nodes(&start, "u0", problem->equation.u0, sim->u, error));
    field_wrap(grid, sim->u);
    Limits range = {field_get(sim->u, 0), field_get(sim->u, 0)};
    if (principle_is_needed(problem) && formula_varies_in_space(problem->equation.u0)) {
        double *values = memory_allocate((size_t)grid->nodes, sizeof *values, error);
        if (!values)
            return EFR_NO_MEMORY;
        field_export(grid, sim->u, values);
        range = peaks_of_lattice(grid, values, problem->equation.u0);
        free(values);
    }
    if (problem->numerics.initial == INITIAL_PROJECTED && problem->scheme != SCHEME_STEADY &&
        formula_varies_in_space(problem->equation.u0))
        TRY(initial_project(problem, &sim->mass, &sim->workspace, sim->u, sim->rhs, &range, error));
    TRY(simulation_start(sim, range, error));
    return reported_check_room(&sim->reported, &(Request){.raw = sim->u}, sim->u, error);
}

static efr_status set_up(Simulation *sim, const Problem *problem, int threads, efr_error *error) {
    Space *space = &sim->space;
    Pipeline *pipeline = &space->pipeline;
    sim->problem = problem;
    TRY(plan_space(problem, threads, space, &sim->plan, error));
    TRY(pipeline_init(pipeline, &space->grid, threads, &space->arena, error));
    TRY(workspace_init(&sim->workspace, pipeline, problem->numerics.restart, problem->numerics.max_iterations,
                       error));
    Field *fields[] = {&sim->u, &sim->v, &sim->rhs, problem->scheme == SCHEME_BDF2 ? &sim->u_before : NULL};
    for (size_t k = 0; k < sizeof fields / sizeof fields[0]; k++)
        if (fields[k])
            TRY(pipeline_new_field(pipeline, DOUBLE_PRECISION, fields[k], error));
    TRY(evolve_init(&sim->evolve, problem, space, &sim->workspace, error));
    if (problem->scheme == SCHEME_ESDIRK) {
        TRY(esdirk_init(&sim->esdirk, problem, space, error));
        events_init(&sim->control.events, problem);
    }
    mass_init(&sim->mass, space, evolve_capacity(&sim->evolve), sim->evolve.medium.capacity_unit);
    if (problem->numerics.method->filters)
        TRY(filter_init(&sim->filter, problem, &sim->mass, &sim->workspace, error));
    TRY(reported_init(&sim->reported, problem, &sim->principle, &sim->mass, error));
    pipeline_run(pipeline);
    const Moment start = simulation_moment(sim, 0, EFR_BAD_INPUT);
    advice_at_start(&sim->advice, &start, &space->boundary, &sim->plan);
    advice_pass_on(&sim->advice, ADVICE_GROWTH, sim->evolve.warning);
    TRY(estimate_prepare(sim, error));
    return start_from_u0(sim, error);
}

efr_status simulation_create(const Problem *problem, int threads, Simulation **created, efr_error *error) {
    Simulation *sim = *created = memory_allocate(1, sizeof *sim, error);
    if (!sim)
        return EFR_NO_MEMORY;
    const efr_status status = set_up(sim, problem, threads, error);
    if (status != EFR_OK) {
        simulation_destroy(sim);
        *created = NULL;
        return status;
    }
    regions_open(&sim->regions, sim->space.pipeline.threads);
    return EFR_OK;
}

void simulation_destroy(Simulation *sim) {
    if (!sim)
        return;
    arena_release(&sim->space.arena);
    free(sim->control.ends);
    free(sim->curves.values);
    free(sim->saved.values);
    free(sim);
}

const Problem *simulation_problem(const Simulation *sim) {
    return sim->problem;
}

const efr_plan *simulation_get_plan(const Simulation *sim) {
    return &sim->plan;
}

int simulation_threads(const Simulation *sim) {
    return sim->space.pipeline.threads;
}

double simulation_mean_threads(const Simulation *sim) {
    return pipeline_mean_threads(&sim->space.pipeline);
}

int64_t simulation_steps_done(const Simulation *sim) {
    return sim->steps_done;
}

double simulation_time(const Simulation *sim) {
    return sim->time;
}

double simulation_last_dt(const Simulation *sim) {
    return sim->last_dt;
}

bool simulation_is_save_time(const Simulation *sim) {
    const Recording *recording = &sim->problem->recording;
    const double now = sim->time + 1e-9 * sim->last_dt + events_blur(sim->time);
    for (size_t k = 0; k < recording->save_count; k++)
        if (recording->save_at[k] <= now &&
            (sim->steps_done == 0 || recording->save_at[k] > now - sim->last_dt))
            return true;
    return false;
}

void simulation_inflow_rates(const Simulation *sim, double rates[6]) {
    memcpy(rates, sim->shown_inflow, MAX_SIDES * sizeof *rates);
}

bool simulation_finished(const Simulation *sim) {
    const Problem *problem = sim->problem;
    return sim->steps_done > 0 &&
           (problem->has_auto_dt ? sim->time >= problem->t_end : sim->steps_done >= problem->steps);
}

efr_profile simulation_profile(const Simulation *sim, efr_region region) {
    return sim->regions.profile[region];
}

bool simulation_has_bounds(const Simulation *sim) {
    return reported_has_bounds(sim->problem);
}

const char *simulation_next_warning(Simulation *sim) {

    return advice_next(&sim->advice);
}

const char *simulation_message(const Simulation *sim, size_t index, bool *is_warning) {
    return advice_message(&sim->advice, index, is_warning);
}
