/* The library as a program that has only efr.h sees it. */
#include "support/solvers.h"
#include "support/testing.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>

static efr_error error;

static const char PLAIN_CASE[] = "[mesh]\ncells = 3\n[equation]\nmu = 0.1\nbx = 1\nu0 = x*(1 - x)*y*(1 - y)\n"
                                 "[time]\ndt = 0.1\nt_end = 0.3\n";

static efr_solver *finished_solver(efr_case *input) {
    efr_solver *solver = NULL;
    assert_ok(efr_solver_create(input, 1, &solver, &error), error);
    efr_case_destroy(input);
    assert_ok(efr_solver_run(solver, &error), error);
    assert_true(efr_solver_finished(solver));
    return solver;
}

static void assert_same_runs(efr_case *input, efr_case *other) {
    efr_solver *solvers[] = {finished_solver(input), finished_solver(other)};
    assert_same_state(solvers[0], solvers[1]);
    efr_solver_destroy(solvers[0]);
    efr_solver_destroy(solvers[1]);
}

static efr_case *plain_case(void) {
    efr_case *input = NULL;
    assert_ok(efr_case_parse("plain", PLAIN_CASE, &input, &error), error);
    return input;
}

static void a_built_case_runs_like_a_parsed_one(void **state) {
    (void)state;
    static const char *const SETTINGS[][2] = {{"cells", "3"},   {"mu", "0.1"}, {"bx", "1"},
                                              {"u0", "bubble"}, {"dt", "0.1"}, {"t_end", "0.3"}};
    efr_case *built = NULL;
    assert_ok(efr_case_create(&built, &error), error);
    assert_ok(efr_case_define(built, "bubble", "x*(1 - x)*y*(1 - y)", &error), error);
    for (size_t i = 0; i < COUNT(SETTINGS); i++)
        assert_ok(efr_case_set(built, SETTINGS[i][0], SETTINGS[i][1], &error), error);
    assert_same_runs(built, plain_case());
}

static void the_resolved_case_runs_to_the_same_result(void **state) {
    (void)state;
    efr_case *input = NULL;
    efr_case *resolved = NULL;
    char *text = NULL;
    assert_ok(efr_case_load(SMALL_CASE, &input, &error), error);
    assert_ok(efr_case_set(input, "dt", "0.07", &error), error);
    assert_ok(efr_case_resolved(input, &text, &error), error);
    assert_ok(efr_case_parse("resolved", text, &resolved, &error), error);
    free(text);
    assert_same_runs(input, resolved);
}

static void a_copy_is_independent(void **state) {
    (void)state;
    efr_case *original = plain_case();
    efr_case *copy = NULL;
    efr_plan plan;
    assert_ok(efr_case_copy(original, &copy, &error), error);
    assert_ok(efr_case_set(copy, "cells", "5", &error), error);
    assert_ok(efr_case_plan(original, &plan, &error), error);
    assert_int_equal(plan.dofs, 49);
    efr_case_destroy(original);
    assert_ok(efr_case_plan(copy, &plan, &error), error);
    assert_int_equal(plan.dofs, 121);
    assert_int_equal(plan.steps, 3);
    assert_close(plan.peclet, sqrt(2) / 5 / 0.2, 1e-14);
    assert_close(plan.courant, 0.5, 1e-14);
    efr_case_destroy(copy);
}

static void failures_leave_null_and_a_message(void **state) {
    (void)state;
    efr_case *input = plain_case();
    efr_case *missing = input;
    assert_int_equal(efr_case_load("no-such-case.ini", &missing, &error), EFR_BAD_INPUT);
    assert_null(missing);
    assert_contains(error.message, "no-such-case.ini");
    assert_int_equal(efr_case_set(input, "sigmaa", "1", &error), EFR_BAD_INPUT);
    assert_contains(error.message, "sigmaa");

    efr_solver *solver = (efr_solver *)input;
    assert_int_equal(efr_solver_create(input, -1, &solver, NULL), EFR_BAD_INPUT);
    assert_null(solver);
    assert_ok(efr_case_set(input, "chi", "2", &error), error);
    assert_int_equal(efr_solver_create(input, 1, &solver, &error), EFR_BAD_INPUT);
    assert_int_equal(error.status, EFR_BAD_INPUT);
    assert_contains(error.message, "chi");
    efr_case_destroy(input);
    efr_case_destroy(NULL);
    efr_solver_destroy(NULL);
    efr_output_close(NULL);
}

static void a_note_is_given_once(void **state) {
    (void)state;
    efr_solver *solver = solver_from_file(SMALL_CASE, "dt=0.07", 1);
    assert_contains(efr_solver_next_warning(solver), "dt shrinks");
    assert_null(efr_solver_next_warning(solver));
    efr_solver_destroy(solver);
}

static double quadratic(const double point[3]) {
    return 1 + point[0] * point[1] - 2 * point[1] * point[1];
}

static void a_solution_that_is_set_is_read_sampled_and_measured(void **state) {
    (void)state;
    efr_solver *solver = solver_from_file(SMALL_CASE, "", 1);
    double points[SMALL_DOFS][3];
    double values[SMALL_DOFS];
    double read[SMALL_DOFS];
    efr_solver_coordinates(solver, points[0]);
    for (int i = 0; i < SMALL_DOFS; i++)
        values[i] = quadratic(points[i]);
    assert_ok(efr_solver_set_solution(solver, values, &error), error);
    assert_ok(efr_solver_get(solver, EFR_SOLUTION, read, &error), error);
    assert_memory_equal(read, values, sizeof values);

    const double inside[3] = {0.83, 0.41, 0};
    assert_ok(efr_solver_sample(solver, EFR_SOLUTION, 1, inside, read, &error), error);
    assert_close(read[0], quadratic(inside), 1e-14);
    efr_statistics statistics;
    assert_ok(efr_solver_statistics(solver, EFR_SOLUTION, &statistics, &error), error);
    assert_close(statistics.min, -1, 1e-14);
    assert_close(statistics.integral, 1.5 + 0.5625 - 1, 1e-14);

    values[5] = NAN;
    assert_int_equal(efr_solver_set_solution(solver, values, &error), EFR_BAD_INPUT);
    efr_solver_destroy(solver);
}

/* This is how EFR joins another solver, here a second one of ours that only evolves. */
static void galerkin_with_filter_and_relax_is_efr(void **state) {
    (void)state;
    efr_solver *whole = solver_from_file(SMALL_CASE, "", 1);
    efr_solver *host = solver_from_file(SMALL_CASE, "method=galerkin", 1);
    efr_solver *filter = solver_from_file(SMALL_CASE, "", 1);
    double values[SMALL_DOFS];
    double expected[SMALL_DOFS];
    for (int step = 0; step < SMALL_STEPS; step++) {
        solver_advance(host, 1);
        assert_ok(efr_solver_get(host, EFR_SOLUTION, values, &error), error);
        assert_ok(efr_solver_filter_relax(filter, values, &error), error);
        assert_ok(efr_solver_set_solution(host, values, &error), error);
    }
    solver_advance(whole, SMALL_STEPS);
    assert_ok(efr_solver_get(whole, EFR_SOLUTION, expected, &error), error);
    for (int i = 0; i < SMALL_DOFS; i++)
        assert_close(values[i], expected[i], 1e-6);
    assert_int_equal(efr_solver_filter_relax(host, values, &error), EFR_BAD_INPUT);
    efr_solver_destroy(whole);
    efr_solver_destroy(host);
    efr_solver_destroy(filter);
}

static void what_a_case_lacks_is_not_a_number(void **state) {
    (void)state;
    efr_case *input = plain_case();
    assert_ok(efr_case_set(input, "method", "supg", &error), error);
    efr_solver *solver = finished_solver(input);
    efr_result result;
    assert_ok(efr_solver_result(solver, &result, &error), error);
    assert_int_equal(result.steps, 3);
    assert_close(result.time, 0.3, 0);
    assert_true(result.solution.statistics.max > 0);
    assert_true(isnan(result.solution.errors.l2) && isnan(result.filtered.statistics.max));
    assert_int_equal(efr_solver_errors(solver, EFR_SOLUTION, &result.solution.errors, &error), EFR_BAD_INPUT);
    assert_int_equal(efr_solver_step(solver, &error), EFR_BAD_INPUT);
    efr_solver_destroy(solver);
}

static void *solve_in_thread(void *input) {
    efr_solver *solver = NULL;
    if (efr_solver_create(input, 1, &solver, NULL) == EFR_OK)
        efr_solver_run(solver, NULL);
    return solver;
}

static void solvers_of_one_case_run_in_several_threads(void **state) {
    (void)state;
    efr_case *input = NULL;
    assert_ok(efr_case_load(SMALL_CASE, &input, &error), error);
    pthread_t threads[3];
    void *solvers[3];
    for (int i = 0; i < 3; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, solve_in_thread, input), 0);
    for (int i = 0; i < 3; i++)
        pthread_join(threads[i], &solvers[i]);
    efr_solver *alone = finished_solver(input);
    for (int i = 0; i < 3; i++) {
        assert_non_null(solvers[i]);
        assert_same_state(solvers[i], alone);
        efr_solver_destroy(solvers[i]);
    }
    efr_solver_destroy(alone);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_built_case_runs_like_a_parsed_one),
        cmocka_unit_test(the_resolved_case_runs_to_the_same_result),
        cmocka_unit_test(a_copy_is_independent),
        cmocka_unit_test(failures_leave_null_and_a_message),
        cmocka_unit_test(a_note_is_given_once),
        cmocka_unit_test(a_solution_that_is_set_is_read_sampled_and_measured),
        cmocka_unit_test(galerkin_with_filter_and_relax_is_efr),
        cmocka_unit_test(what_a_case_lacks_is_not_a_number),
        cmocka_unit_test(solvers_of_one_case_run_in_several_threads),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
