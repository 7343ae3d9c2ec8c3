#include "api/handles.h"
#include "base/memory.h"
#include "output/mesh.h"

#include <math.h>
#include <omp.h>
#include <stdlib.h>

efr_status efr_solver_create(const efr_case *input, int threads, efr_solver **created, efr_error *error) {
    *created = NULL;
    if (threads < 0)
        return FAIL(error, EFR_BAD_INPUT, "the number of threads is %d, but must be 0 or more", threads);
    efr_solver *solver = memory_allocate(1, sizeof *solver, error);
    if (!solver)
        return EFR_NO_MEMORY;
    solver->created = omp_get_wtime();
    efr_status status = case_resolve(input->keys, &solver->problem, error);
    if (status == EFR_OK)
        status = simulation_create(solver->problem, threads, &solver->simulation, error);
    if (status == EFR_OK)
        *created = solver;
    else
        efr_solver_destroy(solver);
    return status;
}

void efr_solver_destroy(efr_solver *solver) {
    if (!solver)
        return;
    simulation_destroy(solver->simulation);
    problem_destroy(solver->problem);
    free(solver);
}

efr_status efr_solver_step(efr_solver *solver, efr_error *error) {
    return simulation_step(solver->simulation, error);
}

efr_status efr_solver_run(efr_solver *solver, efr_error *error) {
    while (!simulation_finished(solver->simulation))
        TRY(simulation_step(solver->simulation, error));
    return EFR_OK;
}

int efr_solver_finished(const efr_solver *solver) {
    return simulation_finished(solver->simulation);
}

int64_t efr_solver_steps_done(const efr_solver *solver) {
    return simulation_steps_done(solver->simulation);
}

double efr_solver_time(const efr_solver *solver) {
    return simulation_time(solver->simulation);
}

int efr_solver_threads(const efr_solver *solver) {
    return simulation_threads(solver->simulation);
}

const efr_plan *efr_solver_plan(const efr_solver *solver) {
    return simulation_get_plan(solver->simulation);
}

efr_profile efr_solver_profile(const efr_solver *solver, efr_region region) {
    if ((unsigned)region >= EFR_REGION_COUNT)
        return (efr_profile){.name = ""};
    return simulation_profile(solver->simulation, region);
}

const char *efr_solver_next_warning(efr_solver *solver) {
    if (problem_note(solver->problem, solver->notes_given))
        return problem_note(solver->problem, solver->notes_given++);
    return simulation_next_warning(solver->simulation);
}

void efr_solver_coordinates(const efr_solver *solver, double *points) {
    const efr_plan *plan = efr_solver_plan(solver);
    const Grid grid = grid_make(plan->dim, plan->cells, plan->low, plan->high);
    mesh_points(&grid, 0, (size_t)plan->dofs, points);
}

efr_status efr_solver_get(efr_solver *solver, efr_field field, double *values, efr_error *error) {
    return simulation_get(solver->simulation, field, values, error);
}

efr_status efr_solver_set_solution(efr_solver *solver, const double *values, efr_error *error) {
    return simulation_set_solution(solver->simulation, values, error);
}

efr_status efr_solver_filter_relax(efr_solver *solver, double *values, efr_error *error) {
    return simulation_filter_relax(solver->simulation, values, error);
}

efr_status efr_solver_sample(efr_solver *solver, efr_field field, size_t count, const double *points,
                             double *values, efr_error *error) {
    return simulation_sample(solver->simulation, field, count, (const double(*)[3])points, values, error);
}

efr_status efr_solver_statistics(efr_solver *solver, efr_field field, efr_statistics *statistics,
                                 efr_error *error) {
    return simulation_statistics(solver->simulation, field, statistics, error);
}

efr_status efr_solver_errors(efr_solver *solver, efr_field field, efr_norms *norms, efr_error *error) {
    return simulation_errors(solver->simulation, field, norms, error);
}

static efr_status measure(efr_solver *solver, efr_field field, efr_measures *measures, efr_error *error) {
    TRY(efr_solver_statistics(solver, field, &measures->statistics, error));
    return efr_solver_plan(solver)->has_exact ? efr_solver_errors(solver, field, &measures->errors, error)
                                              : EFR_OK;
}

efr_status efr_solver_result(efr_solver *solver, efr_result *result, efr_error *error) {
    const efr_measures unknown = {{NAN, NAN, NAN}, {NAN, NAN}};
    *result = (efr_result){efr_solver_steps_done(solver), efr_solver_time(solver), 0, unknown, unknown};
    TRY(measure(solver, EFR_SOLUTION, &result->solution, error));
    if (efr_solver_plan(solver)->has_filter)
        TRY(measure(solver, EFR_FILTERED, &result->filtered, error));
    result->seconds = omp_get_wtime() - solver->created;
    return EFR_OK;
}
