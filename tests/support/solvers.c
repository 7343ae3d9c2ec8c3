#include "solvers.h"

#include "testing.h"

#include <stdio.h>
#include <stdlib.h>

efr_solver *solver_from_file(const char *path, const char *overrides, int threads) {
    efr_error error;
    efr_case *input = NULL;
    assert_ok(efr_case_load(path, &input, &error), error);
    char key[64];
    char value[256];
    for (int used = 0; sscanf(overrides, " %63[^=]=%255s%n", key, value, &used) == 2; overrides += used)
        assert_ok(efr_case_set(input, key, value, &error), error);
    efr_solver *solver = NULL;
    assert_ok(efr_solver_create(input, threads, &solver, &error), error);
    efr_case_destroy(input);
    return solver;
}

void solver_advance(efr_solver *solver, int steps) {
    efr_error error;
    for (int step = 0; step < steps; step++)
        assert_ok(efr_solver_step(solver, &error), error);
}

static void assert_same_field(efr_solver *solver, efr_solver *other, efr_field field) {
    efr_error error;
    const size_t dofs = (size_t)efr_solver_plan(solver)->dofs;
    double *values = calloc(2 * dofs, sizeof *values);
    assert_ok(efr_solver_get(solver, field, values, &error), error);
    assert_ok(efr_solver_get(other, field, values + dofs, &error), error);
    assert_memory_equal(values, values + dofs, dofs * sizeof *values);
    free(values);
}

void assert_same_state(efr_solver *solver, efr_solver *other) {
    assert_int_equal(efr_solver_steps_done(solver), efr_solver_steps_done(other));
    assert_close(efr_solver_time(solver), efr_solver_time(other), 0);
    assert_same_field(solver, other, EFR_SOLUTION);
    if (efr_solver_plan(solver)->has_filter) {
        assert_same_field(solver, other, EFR_FILTERED);
        assert_same_field(solver, other, EFR_INDICATOR);
    }
    for (int region = 0; region < EFR_REGION_COUNT; region++)
        assert_int_equal(efr_solver_profile(solver, (efr_region)region).iterations,
                         efr_solver_profile(other, (efr_region)region).iterations);
}
