/* No contrast in the coefficients, and no choice of units, may end a solve early. */
#include "support/runs.h"
#include "support/solves.h"
#include "support/testing.h"

#include <math.h>

static const char *const PRECONDITIONERS[] = {"auto", "polynomial", "multigrid", "jacobi"};

#define ISLAND "mu=if(max(abs(x-0.5),abs(y-0.5))<0.25,%g,1)"
#define FRONT "cells=16 cells_y=2 mu=0.02 f=0 u_d=1 scheme=euler dt=0.01 t_end=0.1 "

/* u = (exp(-30 x) - exp(-30)) / (1 - exp(-30)) has the integral 1/30. The mesh adds 2.2e-6. */
static void test_steep_diffusion_from_either_side(void **state) {
    (void)state;
    for (int k = 0; k < 8; k++) {
        const char *side = k % 2 ? "mu=exp(30*x) u_d=left" : "mu=exp(30*(1-x)) u_d=right";
        const Problem *problem =
            poisson_with("dim=1 cells=64 f=0 %s preconditioner=%s", side, PRECONDITIONERS[k / 2]);
        assert_close(solve_problem(problem).solution.integral, 1.0 / 30, 3e-6);
    }
}

/* The front has not come near the sink, so it must be the front without one. */
static void test_a_distant_sink_leaves_a_front_alone(void **state) {
    (void)state;
    const double expected = solve_problem(poisson_with(FRONT "bx=1 dirichlet=left")).solution.integral;
    for (int k = 0; k < 8; k++) {
        const char *side =
            k % 2 ? "bx=1 dirichlet=left sigma=1e14*(x>0.875)" : "bx=-1 dirichlet=right sigma=1e14*(x<0.125)";
        const Problem *problem = poisson_with(FRONT "%s preconditioner=%s", side, PRECONDITIONERS[k / 2]);
        assert_close(solve_problem(problem).solution.integral, expected, 1e-6);
    }
}

/* A penalty pins u to 1 on the right, with a huge load. On the rest u is linear. */
static void test_a_huge_load_in_a_few_rows(void **state) {
    (void)state;
    for (int k = 0; k < 3; k++) {
        const Problem *robin = poisson_with(
            "cells=16 f=0 dirichlet=left g=right*1e13*(1-u) preconditioner=%s", PRECONDITIONERS[k]);
        assert_close(solve_problem(robin).solution.integral, 0.5, 1e-8);
        const Problem *sink =
            poisson_with("cells=16 dirichlet=left sigma=1e14*(x>0.5) f=1e14*(x>0.5) preconditioner=%s",
                         PRECONDITIONERS[k]);
        assert_close(solve_problem(sink).solution.integral, 0.75, 1e-8);
    }
}

/* In these three u is 1 everywhere, and the start of 0 is wrong only where the residual hardly shows it. */
static void test_what_the_residual_hardly_shows(void **state) {
    (void)state;
    for (int k = 0; k < 3; k++) {
        const char *name = PRECONDITIONERS[k];
        const Problem *problems[] = {
            poisson_with("cells=16 f=0 u_d=1 rtol=1e-6 preconditioner=%s " ISLAND, name, 1e8),
            poisson_with("cells=4 f=0 u_d=1 rtol=1e-5 preconditioner=%s dirichlet=bottom mu_xx=1e5", name),
            poisson_with("cells=16 f=0 u_d=1 preconditioner=%s dirichlet=left bx=1e12*(y>0.5) method=supg",
                         name)};
        for (int p = 0; p < 3; p++)
            assert_close(solve_problem(problems[p]).solution.min, 1, 1e-4);
    }
}

/* The island is flat either way, so its contrast hardly matters. */
static void test_an_island_within_double_precision_is_solved(void **state) {
    (void)state;
    const double expected = solve_problem(poisson_with("cells=48 " ISLAND, 1e7)).solution.max;
    assert_close(solve_problem(poisson_with("cells=48 " ISLAND, 1e10)).solution.max, expected, 1e-8);
}

static void test_an_island_beyond_double_precision_is_refused(void **state) {
    (void)state;
    efr_error error;
    for (int k = 0; k < 2; k++) {
        const Problem *problem = poisson_with("cells=8 preconditioner=%s " ISLAND, PRECONDITIONERS[k], 1e16);
        assert_int_equal(run_failing(problem, &error), EFR_NOT_CONVERGED);
        assert_contains(error.message, "Lower the contrast");
    }
}

/* All that the source adds leaves through the sides: 1 = 1e-6 times the integral of u over them. */
static void test_a_weak_robin_condition_sets_the_level(void **state) {
    (void)state;
    const Solved solved = solve_problem(poisson_with("dirichlet=none g=-1e-6*u"));
    assert_close(solved.solution.integral, 250000, 1);
    assert_in_range(solved.evolve.iterations, 1, 300);
}

/* Lengths, times and u are rescaled by random powers of ten. */
static void test_units_change_neither_the_answer_nor_the_work(void **state) {
    (void)state;
    uint64_t seed = 10;
    for (int kind = 0; kind < 3; kind++) {
        Solved plain = {0};
        for (int trial = 0; trial < 6; trial++) {
            const double length = pow(10, trial ? 30 * random_uniform(&seed) - 15 : 0);
            const double time = pow(10, trial ? 30 * random_uniform(&seed) - 15 : 0);
            const double size = pow(10, trial ? 200 * random_uniform(&seed) - 100 : 0);
            const char *kinds[] = {"method=efr normalize=always", "method=supg preconditioner=multigrid",
                                   "method=galerkin"};
            const Solved solved = solve_problem(
                poisson_with("cells=12 %s scheme=bdf2 xmax=%.17g ymax=xmax mu=%.17g*exp(%d*x/xmax) bx=%.17g "
                             "dt=%.17g t_end=5*dt f=%.17g u_d=%.17g*left",
                             kinds[kind], length, 0.01 * length * length / time, kind == 2 ? 20 : 1,
                             length / time, 0.02 * time, size / time, size));
            plain = trial ? plain : solved;
            assert_close(solved.solution.integral / (size * length * length), plain.solution.integral, 1e-8);
            assert_close((double)solved.evolve.iterations / (double)plain.evolve.iterations, 1, 0.3);
            assert_in_range(solved.filter.iterations, 0.7 * plain.filter.iterations,
                            1.3 * plain.filter.iterations);
        }
    }
}

/* Rounding keeps the residual above this tolerance. u = x (1 - x) / 2 is a quadratic, and so is exact. */
static void test_a_solve_ends_promptly_at_the_rounding_level(void **state) {
    (void)state;
    const Solved solved = solve_problem(poisson_with("dim=1 cells=20000 rtol=1e-14"));
    assert_close(solved.solution.max, 0.125, 1e-7);
    assert_in_range(solved.evolve.iterations, 1, 120);
}

static void test_a_failure_names_what_would_help(void **state) {
    (void)state;
    efr_error error;
    assert_int_equal(run_failing(poisson_with("preconditioner=jacobi max_iterations=20"), &error),
                     EFR_NOT_CONVERGED);
    assert_contains(error.message, "preconditioner = multigrid");
    assert_int_equal(run_failing(poisson_with("mu=1e-6 bx=1 max_iterations=20"), &error), EFR_NOT_CONVERGED);
    assert_contains(error.message, "Try method = auto");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_steep_diffusion_from_either_side),
        cmocka_unit_test(test_a_distant_sink_leaves_a_front_alone),
        cmocka_unit_test(test_a_huge_load_in_a_few_rows),
        cmocka_unit_test(test_what_the_residual_hardly_shows),
        cmocka_unit_test(test_an_island_within_double_precision_is_solved),
        cmocka_unit_test(test_an_island_beyond_double_precision_is_refused),
        cmocka_unit_test(test_a_weak_robin_condition_sets_the_level),
        cmocka_unit_test(test_units_change_neither_the_answer_nor_the_work),
        cmocka_unit_test(test_a_solve_ends_promptly_at_the_rounding_level),
        cmocka_unit_test(test_a_failure_names_what_would_help),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
