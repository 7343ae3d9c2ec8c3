#include "solvers.h"

#include "api/handles.h"
#include "testing.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void apply_overrides(efr_case *input, const char *overrides) {
    efr_error error;
    char key[64];
    char value[256];
    for (int used = 0; sscanf(overrides, " %63[^=]=%255s%n", key, value, &used) == 2; overrides += used)
        assert_ok(efr_case_set(input, key, value, &error), error);
}

static efr_solver *solver_from_case(efr_case *input, int threads) {
    efr_error error;
    efr_solver *solver = NULL;
    assert_ok(efr_solver_create(input, threads, &solver, &error), error);
    efr_case_destroy(input);
    return solver;
}

efr_solver *solver_from_file(const char *path, const char *overrides, int threads) {
    efr_error error;
    efr_case *input = NULL;
    assert_ok(efr_case_load(path, &input, &error), error);
    apply_overrides(input, overrides);
    return solver_from_case(input, threads);
}

efr_case *case_from_text(const char *text, const char *overrides, const char *more) {
    efr_error error;
    efr_case *input = NULL;
    assert_ok(efr_case_parse("case", text, &input, &error), error);
    apply_overrides(input, overrides);
    apply_overrides(input, more);
    return input;
}

efr_solver *solver_from_text(const char *text, const char *overrides, const char *more) {
    return solver_from_case(case_from_text(text, overrides, more), 1);
}

efr_solver *solver_after_run(const char *text, const char *overrides, const char *more) {
    efr_error error;
    efr_solver *solver = solver_from_text(text, overrides, more);
    assert_ok(efr_solver_run(solver, &error), error);
    return solver;
}

void solver_force_threads(efr_solver *solver, int threads) {
    efr_error error;
    simulation_destroy(solver->simulation);
    assert_ok(simulation_create(solver->problem, threads, &solver->simulation, &error), error);
    assert_int_equal(efr_solver_threads(solver), threads);
}

efr_statistics solver_statistics(efr_solver *solver, efr_field field) {
    efr_error error;
    efr_statistics statistics;
    assert_ok(efr_solver_statistics(solver, field, &statistics, &error), error);
    return statistics;
}

double *solver_values(efr_solver *solver, efr_field field) {
    efr_error error;
    double *values = calloc((size_t)efr_solver_plan(solver)->dofs, sizeof *values);
    assert_ok(efr_solver_get(solver, field, values, &error), error);
    return values;
}

double solver_error(efr_solver *solver) {
    efr_error error;
    efr_norms norms;
    assert_ok(efr_solver_errors(solver, EFR_SOLUTION, &norms, &error), error);
    return norms.l2;
}

bool solver_warns(efr_solver *solver, const char *words) {
    bool found = false;
    for (const char *warning = ""; warning; warning = efr_solver_next_warning(solver))
        found |= strstr(warning, words) != NULL;
    return found;
}

void solver_advance(efr_solver *solver, int steps) {
    efr_error error;
    for (int step = 0; step < steps; step++)
        assert_ok(efr_solver_step(solver, &error), error);
}

static void assert_same_field(efr_solver *solver, efr_solver *other, efr_field field) {
    double *values = solver_values(solver, field);
    double *others = solver_values(other, field);
    assert_memory_equal(values, others, (size_t)efr_solver_plan(solver)->dofs * sizeof *values);
    free(values);
    free(others);
}

void assert_same_state(efr_solver *solver, efr_solver *other) {
    assert_int_equal(efr_solver_steps_done(solver), efr_solver_steps_done(other));
    assert_close(efr_solver_time(solver), efr_solver_time(other), 0);
    assert_same_field(solver, other, EFR_SOLUTION);
    assert_same_field(solver, other, EFR_UNBOUNDED);
    if (efr_solver_plan(solver)->has_filter) {
        assert_same_field(solver, other, EFR_FILTERED);
        assert_same_field(solver, other, EFR_INDICATOR);
    }
    for (int region = 0; region < EFR_REGION_COUNT; region++)
        assert_int_equal(efr_solver_profile(solver, (efr_region)region).iterations,
                         efr_solver_profile(other, (efr_region)region).iterations);
}

const char *solver_first_warning(const efr_solver *solver) {
    int is_warning = 0;
    const char *message = "";
    for (size_t k = 0; message && !is_warning; k++)
        message = efr_solver_message(solver, k, &is_warning);
    return message;
}

double solver_probe(efr_solver *solver) {
    efr_error error;
    double values[16];
    assert_in_range(efr_solver_probe_count(solver), 1, COUNT(values));
    assert_ok(efr_solver_probes(solver, values, &error), error);
    return values[0];
}

efr_budget solver_budget(efr_solver *solver) {
    efr_error error;
    efr_budget budget;
    assert_ok(efr_solver_budget(solver, &budget, &error), error);
    return budget;
}
