/* Properties of the scheme, its independence of threads, and what it refuses. */
#include "support/problems.h"
#include "support/runs.h"
#include "support/testing.h"

#include <math.h>
#include <stdlib.h>

static const char PLAIN[] =
    "[mesh]\ncells = 6\n[equation]\nmu = 0.01\nbx = 1\n[time]\ndt = 0.1\nt_end = 0.3\n";

static efr_statistics statistics_of(Simulation *simulation) {
    efr_error error;
    efr_statistics statistics;
    assert_ok(simulation_statistics(simulation, EFR_SOLUTION, &statistics, &error), error);
    return statistics;
}

/* Filters and relaxes the initial field, and makes the result the solution. */
static void filter_in_place(Simulation *simulation) {
    efr_error error;
    double *values = run_values(simulation, EFR_SOLUTION);
    assert_ok(simulation_filter_relax(simulation, values, &error), error);
    assert_ok(simulation_set_solution(simulation, values, &error), error);
    free(values);
}

static void test_the_filter_keeps_constants(void **state) {
    (void)state;
    const char *settings[] = {"u0=3.7", "u0=3.7 normalize=always deconv_order=2 dirichlet=none",
                              "u0=3.7 dim=3 cells=3"};
    for (int k = 0; k < 3; k++) {
        Simulation *simulation = run_start(problem_from_text(PLAIN, settings[k]), 1);
        filter_in_place(simulation);
        assert_close(statistics_of(simulation).min, 3.7, 1e-14);
        assert_close(statistics_of(simulation).max, 3.7, 1e-14);
        simulation_destroy(simulation);
    }
}

static void test_the_filter_keeps_the_integral_without_dirichlet(void **state) {
    (void)state;
    const char *settings[] = {"u0=(x+y*y<0.6) dirichlet=none",
                              "u0=(x+y*z<0.6) dirichlet=none dim=3 cells=3 deconv_order=1"};
    for (int k = 0; k < 2; k++) {
        Simulation *simulation = run_start(problem_from_text(PLAIN, settings[k]), 1);
        const efr_statistics before = statistics_of(simulation);
        filter_in_place(simulation);
        assert_close(statistics_of(simulation).integral, before.integral, 1e-10);
        assert_true(fabs(statistics_of(simulation).max - before.max) > 1e-4);
        simulation_destroy(simulation);
    }
}

static void test_chi_zero_gives_galerkin(void **state) {
    (void)state;
    const Problem *galerkin = problem_from_file("tests/data/cases/mixed.ini", "method=galerkin");
    assert_true(run_distance(problem_from_file("tests/data/cases/mixed.ini", "chi=0"), 1, galerkin, 1) == 0);
    assert_true(run_distance(problem_from_file("tests/data/cases/mixed.ini", "chi=0.01"), 1, galerkin, 1) >
                1e-4);
}

static void test_both_preconditioners_agree(void **state) {
    (void)state;
    assert_close(run_distance(problem_from_file("tests/data/cases/variable.ini", "preconditioner=jacobi"), 1,
                              problem_from_file("tests/data/cases/variable.ini", NULL), 1),
                 0, 1e-8);
}

static void test_threads_change_no_bit(void **state) {
    (void)state;
    const Problem *problems[] = {
        problem_from_file("configs/hump.ini",
                          "cells_x=11 cells_y=90 t_end=0.004 deconv_order=1 load=adaptive"),
        problem_from_file("tests/data/cases/variable.ini",
                          "cells=15 t_end=0.04 method=gls preconditioner=jacobi load=adaptive"),
        problem_from_file("tests/data/cases/box3d.ini", "cells_x=2 cells_y=3 cells_z=14 t_end=0.04 bx=y")};
    const int threads[] = {2, 3, 7};
    for (int k = 0; k < 9; k++)
        assert_true(run_distance(problems[k / 3], 1, problems[k / 3], threads[k % 3]) == 0);
}

static void test_threads_change_no_measure(void **state) {
    (void)state;
    for (int k = 0; k < 2; k++) {
        const Problem *problem =
            problem_from_file("tests/data/cases/mixed.ini", k ? "t_end=0.02" : "t_end=0.02 norms=adaptive");
        Simulation *runs[2] = {run_to_end(problem, 1), run_to_end(problem, 7)};
        efr_norms norms[2];
        efr_error error;
        assert_int_equal(simulation_threads(runs[1]), 7);
        assert_true(statistics_of(runs[0]).integral == statistics_of(runs[1]).integral);
        for (int run = 0; run < 2; run++) {
            assert_ok(simulation_errors(runs[run], EFR_SOLUTION, &norms[run], &error), error);
            simulation_destroy(runs[run]);
        }
        assert_true(norms[0].l2 == norms[1].l2 && norms[0].h1 == norms[1].h1);
    }
}

/* A blob in a corner of a long box. Plain Jacobi works everywhere, and in double. */
static void test_sweeps_leave_out_where_nothing_happens(void **state) {
    (void)state;
    static const char BLOB[] =
        "cells_x = 640\ncells_y = 12\nxmax = 640\nymax = 12\nmu = 0.01\nbx = 1\ndt = 0.5\nt_end = 2\n"
        "u0 = exp(-((x - 8)^2 + (y - 6)^2)/4)\nmethod = galerkin\n";
    const Problem *problem = problem_from_text(BLOB, NULL);
    assert_close(run_distance(problem, 1, problem_from_text(BLOB, "preconditioner=jacobi"), 1), 0, 1e-8);
    assert_true(run_distance(problem, 1, problem, 3) == 0);
    double flops[2];
    for (int k = 0; k < 2; k++) {
        const char *settings = k ? "t_end=10 u0=sin(x)*sin(y*pi/12)" : "t_end=10";
        Simulation *simulation = run_to_end(problem_from_text(BLOB, settings), 1);
        const efr_profile profile = simulation_profile(simulation, EFR_REGION_EVOLVE);
        flops[k] = profile.single_flops / (double)profile.iterations;
        simulation_destroy(simulation);
    }
    assert_true(flops[0] < 0.7 * flops[1]);
}

static void test_large_steps_and_wide_filters_converge(void **state) {
    (void)state;
    efr_error error;
    assert_ok(run_failing(problem_from_file("tests/data/cases/skew.ini", "dt=0.5"), &error), error);
    assert_ok(run_failing(problem_from_file("configs/hump.ini", "cells=50 delta=5*hmin dt=0.01"), &error),
              error);
    assert_ok(run_failing(problem_from_file("configs/hump.ini", "method=galerkin cells=20 dt=0.1"), &error),
              error);
}

/* A spike at one vertex makes an indicator that dips well below 0 around it. */
static void test_an_indefinite_filter_is_solved_with_a_warning(void **state) {
    (void)state;
    Simulation *simulation =
        run_start(problem_from_text(PLAIN, "cells=4 delta=20*hmin u0=(abs(x-0.5)+abs(y-0.5)<0.01)"), 1);
    assert_contains(simulation_next_warning(simulation), "too narrow for the cells");
    filter_in_place(simulation);
    const char *warning = simulation_next_warning(simulation);
    assert_non_null(warning);
    assert_contains(warning, "indefinite");
    assert_null(simulation_next_warning(simulation));
    simulation_destroy(simulation);
}

static void test_only_an_under_sampled_source_gets_a_warning(void **state) {
    (void)state;
    const char *settings[] = {"load=p3", "load=adaptive", "load=p3 mu=0.01"};
    for (int k = 0; k < 3; k++) {
        Simulation *simulation = run_start(problem_from_file("configs/hump.ini", settings[k]), 1);
        assert_int_equal(simulation_next_warning(simulation) != NULL, k == 0);
        simulation_destroy(simulation);
    }
}

static void test_only_a_needless_filter_gets_a_warning(void **state) {
    (void)state;
    const char *settings[] = {"mu=1", "mu=1 method=galerkin", "mu=1 chi=0", "mu=1 bx=100*t", "mu=0.01"};
    for (int k = 0; k < 5; k++) {
        Simulation *simulation = run_start(problem_from_text(PLAIN, settings[k]), 1);
        assert_int_equal(simulation_next_warning(simulation) != NULL, k == 0);
        simulation_destroy(simulation);
    }
}

static void test_harmless_changes_of_a_coefficient_are_solved(void **state) {
    (void)state;
    const char *settings[] = {
        "mu=if(x<0.5,0.1,1)", "mu=1e-4+1+tanh((x-0.5)/h)",
        "mu=0.01*x^4",        "sigma=if(x<0.5,0,1)",
        "sigma=-3*x",         "dim=3 scheme=steady method=galerkin mu=1 sigma=100*exp(-100*(x^2+y^2+z^2))"};
    efr_error error;
    for (size_t k = 0; k < sizeof settings / sizeof settings[0]; k++)
        assert_ok(run_failing(problem_from_text(PLAIN, settings[k]), &error), error);
}

/* The squares in a residual's norm underflow long before the solution does. */
static void test_a_decaying_solution_follows_its_formula_down_to_zero(void **state) {
    (void)state;
    const char *settings[] = {"method=galerkin dirichlet=none u0=1 sigma=990 t_end=10",
                              "method=galerkin dirichlet=none u0=1 sigma=990 t_end=20"};
    for (int k = 0; k < 2; k++) {
        Simulation *simulation = run_to_end(problem_from_text(PLAIN, settings[k]), 1);
        assert_close(statistics_of(simulation).integral * 1e200, k == 0 ? 1 : 0, 1e-4);
        simulation_destroy(simulation);
    }
}

static void test_failures_name_their_cause(void **state) {
    (void)state;
    static const Failure FAILURES[] = {
        {"u0=1/(x-0.5)", EFR_BAD_INPUT, "u0 is not finite at (x, y) = (0.5, 0)"},
        {"f=log(y)", EFR_BAD_INPUT, "f is not finite at (x, y) = (0, 0)"},
        {"u_d=1/(y-1)", EFR_BAD_INPUT, "u_d is not finite at (x, y) = (0, 1)"},
        {"dirichlet=left g=sqrt(0.9-x)", EFR_BAD_INPUT, "g is not finite at"},
        {"mu=y-0.5", EFR_BAD_INPUT, "mu is negative at (x, y) = (0, 0)"},
        {"mu=0.15-t", EFR_NOT_FINITE, "mu is negative at (x, y) = (0, 0), t = 0.2"},
        {"f=sqrt(0.15-t)", EFR_NOT_FINITE, "step 2"},
        {"method=asgs test_operator=time-discrete dt=0.001", EFR_BAD_INPUT, "test_operator = spatial"},
        {"method=douglas-wang sigma=100*x", EFR_BAD_INPUT, "tau c >= 1"},
        {"u0=x max_iterations=2", EFR_NOT_CONVERGED, "The Courant number is 0.6"},
        {"method=supg scheme=steady dirichlet=none bx=y by=-x", EFR_BAD_INPUT, "any constant"},
        {"method=supg scheme=steady mu=0 dirichlet=right", EFR_BAD_INPUT, "the flow enters"},
        {"method=supg scheme=steady mu=0 bx=0.5-y by=x-0.5", EFR_BAD_INPUT, "no flow from the boundary"},
        {"u0=x max_iterations=2 method=galerkin bx=0 ymax=0.01", EFR_NOT_CONVERGED, "mu dt / h^2 is 180"},
        {"dirichlet=left*right", EFR_BAD_INPUT, "dirichlet holds at the centre of no facet"},
        {"dim=3 cells=5000", EFR_NO_MEMORY, "GiB of memory"},
    };
    assert_runs_fail(PLAIN, FAILURES, COUNT(FAILURES));
}

static void test_a_failed_step_keeps_the_solution(void **state) {
    (void)state;
    efr_error error;
    Simulation *simulation = run_start(problem_from_text(PLAIN, "f=sqrt(0.15-t)"), 1);
    assert_ok(simulation_step(simulation, &error), error);
    const double integral = statistics_of(simulation).integral;
    assert_int_equal(simulation_step(simulation, &error), EFR_NOT_FINITE);
    assert_true(integral > 0 && statistics_of(simulation).integral == integral);
    assert_int_equal(simulation_steps_done(simulation), 1);
    simulation_destroy(simulation);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_the_filter_keeps_constants),
        cmocka_unit_test(test_the_filter_keeps_the_integral_without_dirichlet),
        cmocka_unit_test(test_chi_zero_gives_galerkin),
        cmocka_unit_test(test_both_preconditioners_agree),
        cmocka_unit_test(test_threads_change_no_bit),
        cmocka_unit_test(test_threads_change_no_measure),
        cmocka_unit_test(test_sweeps_leave_out_where_nothing_happens),
        cmocka_unit_test(test_large_steps_and_wide_filters_converge),
        cmocka_unit_test(test_an_indefinite_filter_is_solved_with_a_warning),
        cmocka_unit_test(test_only_an_under_sampled_source_gets_a_warning),
        cmocka_unit_test(test_only_a_needless_filter_gets_a_warning),
        cmocka_unit_test(test_harmless_changes_of_a_coefficient_are_solved),
        cmocka_unit_test(test_a_decaying_solution_follows_its_formula_down_to_zero),
        cmocka_unit_test(test_failures_name_their_cause),
        cmocka_unit_test(test_a_failed_step_keeps_the_solution),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
