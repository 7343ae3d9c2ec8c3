#include "accuracy/refine.h"
#include "api/handles.h"
#include "base/memory.h"
#include "base/spelling.h"
#include "base/team.h"
#include "case/identity.h"
#include "equation/data.h"
#include "measure/budget.h"
#include "output/directory.h"
#include "output/mesh.h"
#include "output/messages.h"

#include <math.h>
#include <omp.h>
#include <stdlib.h>

static efr_status take_resumed_mesh(Problem **problem, const char *directory, efr_error *error) {
    Problem *chosen = NULL, *taken = NULL;
    TRY(directory_chosen_case(directory, problem_endless_identity(*problem), &chosen, error));
    const efr_status status = chosen ? problem_take_mesh(*problem, chosen, &taken, error) : EFR_OK;
    problem_destroy(chosen);
    if (taken) {
        problem_destroy(*problem);
        *problem = taken;
    }
    return status;
}

static efr_status choose_cells(efr_solver *solver, int threads, Purpose purpose, efr_error *error) {
    const uint64_t asked = problem_endless_identity(solver->problem);
    const bool takes_finished = purpose.needs == NEEDS_END || (purpose.needs == NEEDS_TIME_STEPS &&
                                                               solver->problem->scheme == SCHEME_STEADY);
    if (purpose.directory) /* a long search must not end at a directory that cannot be written */
        TRY(file_make_directory(purpose.directory, error));
    if (purpose.resumes)
        TRY(take_resumed_mesh(&solver->problem, purpose.directory, error));
    TRY(refine_choose_cells(&solver->problem, threads, takes_finished ? &solver->simulation : NULL, error));
    solver->problem->chosen_for = asked;
    return EFR_OK;
}

static efr_status set_up(efr_solver *solver, const Case *keys, int threads, Purpose purpose,
                         efr_error *error) {
    TRY(case_resolve(keys, &solver->problem, error));
    TRY(callback_check(error));
    if (solver->problem->has_auto_cells)
        TRY(choose_cells(solver, threads, purpose, error));
    return solver->simulation
               ? EFR_OK
               : simulation_create(solver->problem, simulation_useful_threads(solver->problem, threads),
                                   &solver->simulation, error);
}

efr_status efr_solver_create(const efr_case *input, int threads, efr_solver **created, efr_error *error) {
    CLEAR(created);
    ENTER(input, created);
    return api_solver_create(input, threads, (Purpose){.needs = NEEDS_EVERY_STEP}, created, error);
}

efr_status api_solver_create(const efr_case *input, int threads, Purpose purpose, efr_solver **created,
                             efr_error *error) {
    if (threads < 0)
        return FAIL(error, EFR_BAD_INPUT, "the number of threads is %d, but must be 0 or more", threads);
    efr_solver *solver = memory_allocate(1, sizeof *solver, error);
    if (!solver)
        return EFR_NO_MEMORY;
    solver->created = omp_get_wtime();
    solver->callback = input->callback;
    solver->callback.last_call = solver->created;
    callback_begin(&solver->callback);
    const efr_status status =
        callback_end(&solver->callback, set_up(solver, input->keys, threads, purpose, error), error);
    if (status == EFR_OK)
        *created = solver;
    else
        efr_solver_destroy(solver);
    return status;
}

void efr_solver_destroy(efr_solver *solver) {
    if (!solver)
        return;
    kept_history_free(&solver->history);
    simulation_destroy(solver->simulation);
    problem_destroy(solver->problem);
    free(solver);
}

static efr_status step_and_keep(efr_solver *solver, efr_error *error) {
    callback_begin(&solver->callback);
    const efr_status status =
        callback_end(&solver->callback, simulation_step_unless_stopped(solver->simulation, error), error);
    if (status == EFR_OK || status == EFR_INTERRUPTED) /* the step may be complete all the same */
        TRY(kept_history_update(&solver->history, solver->simulation, error));
    return status;
}

typedef struct {
    efr_solver *solver;
    double until; /* it takes at least one step */
    efr_status status;
    efr_error *error;
} Stepping;

static bool take_step(void *context) {
    Stepping *stepping = context;
    stepping->status = step_and_keep(stepping->solver, stepping->error);
    return stepping->status == EFR_OK &&
           !simulation_has_reached(stepping->solver->simulation, stepping->until);
}

static efr_status advance(efr_solver *solver, double until, efr_error *error) {
    Stepping stepping = {solver, until, EFR_OK, error};
    team_keep(simulation_threads(solver->simulation), take_step, &stepping);
    return stepping.status;
}

static efr_status approach(efr_solver *solver, double time, bool is_one_step, efr_error *error) {
    if (isnan(time))
        return FAIL(error, EFR_BAD_INPUT, "the time to step to is not a number");
    if (simulation_has_reached(solver->simulation, time))
        return EFR_OK;
    simulation_pause_at(solver->simulation, time);
    const efr_status status = advance(solver, is_one_step ? -HUGE_VAL : time, error);
    simulation_pause_at(solver->simulation, 0);
    return status;
}

efr_status efr_solver_step(efr_solver *solver, efr_error *error) {
    ENTER(solver);
    return advance(solver, -HUGE_VAL, error);
}

efr_status efr_solver_run(efr_solver *solver, efr_error *error) {
    ENTER(solver);
    return approach(solver, HUGE_VAL, false, error);
}

efr_status efr_solver_run_until(efr_solver *solver, double time, efr_error *error) {
    ENTER(solver);
    return approach(solver, time, false, error);
}

efr_status efr_solver_step_towards(efr_solver *solver, double time, efr_error *error) {
    ENTER(solver);
    return approach(solver, time, true, error);
}

int efr_solver_finished(const efr_solver *solver) {
    return solver && simulation_finished(solver->simulation);
}

int64_t efr_solver_steps_done(const efr_solver *solver) {
    return solver ? simulation_steps_done(solver->simulation) : 0;
}

double efr_solver_time(const efr_solver *solver) {
    HOLD_TRAPS();
    return solver ? simulation_time(solver->simulation) : (double)NAN;
}

int efr_solver_threads(const efr_solver *solver) {
    return solver ? simulation_threads(solver->simulation) : 0;
}

const efr_plan *efr_solver_plan(const efr_solver *solver) {
    return solver ? simulation_get_plan(solver->simulation) : NULL;
}

efr_profile efr_solver_profile(const efr_solver *solver, efr_region region) {
    if (!solver || (unsigned)region >= EFR_REGION_COUNT)
        return (efr_profile){.name = ""};
    return simulation_profile(solver->simulation, region);
}

const char *efr_solver_next_warning(efr_solver *solver) {
    if (!solver)
        return NULL;
    if (problem_note(solver->problem, solver->notes_given))
        return problem_note(solver->problem, solver->notes_given++);
    return simulation_next_warning(solver->simulation);
}

const char *efr_solver_message(const efr_solver *solver, size_t index, int *is_warning) {
    if (!solver || !is_warning)
        return NULL;
    bool warns = false;
    const char *message = messages_at(solver->simulation, index, &warns);
    *is_warning = warns;
    return message;
}

void efr_solver_coordinates(const efr_solver *solver, double *points) {
    if (!solver || !points)
        return;
    HOLD_TRAPS();
    const Grid grid = data_grid(solver->problem);
    mesh_points(&grid, 0, (size_t)grid.nodes, points);
}

efr_status efr_solver_get(efr_solver *solver, efr_field field, double *values, efr_error *error) {
    ENTER(solver, values);
    return simulation_get(solver->simulation, field, values, error);
}

efr_status efr_solver_set_solution(efr_solver *solver, const double *values, efr_error *error) {
    ENTER(solver, values);
    TRY(simulation_set_solution(solver->simulation, values, error));
    return efr_solver_steps_done(solver) == 0 ? api_restart_history(solver, error) : EFR_OK;
}

efr_status efr_solver_restart(efr_solver *solver, const double *values, efr_error *error) {
    ENTER(solver, values);
    TRY(simulation_restart(solver->simulation, values, error));
    return efr_solver_steps_done(solver) == 0 ? api_restart_history(solver, error) : EFR_OK;
}

/* The key's bit in nodal_keys, or 0. */
static unsigned nodal_bit(const char *key) {
    static const char *const NODAL_KEYS[] = {"bx", "by", "bz", "mu", "sigma", "f"};
    for (unsigned k = 0; k < sizeof NODAL_KEYS / sizeof *NODAL_KEYS; k++)
        if (spelling_equal(key, NODAL_KEYS[k]))
            return 1U << k;
    return 0;
}

efr_status efr_solver_set_nodal(efr_solver *solver, const char *key, const double *values, efr_error *error) {
    ENTER(solver, key, values);
    TRY(problem_set_nodal(solver->problem, key, values, error));
    /* Only a key's first values replace formulas. Later ones are read like any data that change in time. */
    if (!(solver->nodal_keys & nodal_bit(key)))
        TRY(simulation_reread_data(solver->simulation, error));
    solver->nodal_keys |= nodal_bit(key);
    return EFR_OK;
}

efr_status efr_solver_filter_relax(efr_solver *solver, double *values, efr_error *error) {
    ENTER(solver, values);
    return simulation_filter_relax(solver->simulation, values, error);
}

efr_status efr_solver_sample(efr_solver *solver, efr_field field, size_t count, const double *points,
                             double *values, efr_error *error) {
    if (solver && count == 0) /* empty arrays may well be null */
        return EFR_OK;
    ENTER(solver, points, values);
    return simulation_sample(solver->simulation, field, count, (const double(*)[3])points, values, error);
}

efr_status efr_solver_statistics(efr_solver *solver, efr_field field, efr_statistics *statistics,
                                 efr_error *error) {
    ENTER(solver, statistics);
    return simulation_statistics(solver->simulation, field, statistics, error);
}

efr_status efr_solver_errors(efr_solver *solver, efr_field field, efr_norms *norms, efr_error *error) {
    ENTER(solver, norms);
    callback_begin(&solver->callback);
    return callback_end(&solver->callback, simulation_errors(solver->simulation, field, norms, error), error);
}

static efr_status measure(efr_solver *solver, efr_field field, efr_measures *measures, efr_error *error) {
    TRY(efr_solver_statistics(solver, field, &measures->statistics, error));
    return efr_solver_plan(solver)->has_exact ? efr_solver_errors(solver, field, &measures->errors, error)
                                              : EFR_OK;
}

efr_status efr_solver_result(efr_solver *solver, efr_result *result, efr_error *error) {
    ENTER(solver, result);
    const efr_measures unknown = {{NAN, NAN, NAN}, {NAN, NAN}};
    *result = (efr_result){efr_solver_steps_done(solver), efr_solver_time(solver), 0, unknown, unknown};
    TRY(measure(solver, EFR_SOLUTION, &result->solution, error));
    if (efr_solver_plan(solver)->has_filter)
        TRY(measure(solver, EFR_FILTERED, &result->filtered, error));
    result->seconds = omp_get_wtime() - solver->created;
    return EFR_OK;
}

size_t efr_solver_probe_count(const efr_solver *solver) {
    return solver ? solver->problem->recording.probe_count : 0;
}

efr_status efr_solver_probes(efr_solver *solver, double *values, efr_error *error) {
    ENTER(solver, values);
    return simulation_probes(solver->simulation, values, error);
}

void efr_solver_probe_points(const efr_solver *solver, double *points) {
    if (points && efr_solver_probe_count(solver) > 0)
        memcpy(points, solver->problem->recording.probes, efr_solver_probe_count(solver) * sizeof(double[3]));
}

efr_status efr_solver_budget(efr_solver *solver, efr_budget *budget, efr_error *error) {
    ENTER(solver, budget);
    return simulation_budget(solver->simulation, budget, error);
}

efr_status efr_solver_estimate(efr_solver *solver, efr_estimate *estimate, double *probes, efr_error *error) {
    ENTER(solver, estimate);
    const Estimate *made = NULL;
    callback_begin(&solver->callback);
    TRY(callback_end(&solver->callback, simulation_estimate(solver->simulation, &made, error), error));
    if (!made)
        return FAIL(error, EFR_BAD_INPUT, "there is no estimate: %s",
                    !solver->problem->numerics.estimates       ? "the case has estimate = off"
                    : simulation_is_hosted(solver->simulation) ? "a host has changed the run"
                                                               : "the run has not reached its end");
    *estimate = (efr_estimate){.mean = made->mean, .integral = made->integral, .relative = made->relative};
    memcpy(estimate->inflow, made->inflow, sizeof estimate->inflow);
    if (probes)
        memcpy(probes, made->probes, efr_solver_probe_count(solver) * sizeof *probes);
    return EFR_OK;
}

const char *efr_side_name(int side) {
    return budget_side_name(side);
}

int efr_solver_has_bounds(const efr_solver *solver) {
    return solver && simulation_has_bounds(solver->simulation);
}

efr_status efr_solver_bounds(const efr_solver *solver, double *lower, double *upper, efr_error *error) {
    ENTER(solver, lower, upper);
    simulation_bounds(solver->simulation, lower, upper);
    return EFR_OK;
}
