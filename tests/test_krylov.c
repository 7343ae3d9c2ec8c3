/* GMRES and CG on systems with a known solution, and every way in which they stop. */
#include "field/vector.h"
#include "krylov/guess.h"
#include "precondition/diagonal.h"
#include "precondition/spectrum.h"
#include "solver/solver.h"
#include "support/problems.h"
#include "support/rig.h"
#include "support/testing.h"

#include <math.h>

typedef struct {
    Space *rig;
    Workspace workspace;
    Operator op;
    LinearSystem system;
    Sweeps sweeps;
    double negative_diagonal;
    Field solution, b, x;
} Bench;

static Bench bench;

static const Form ADVECTION = {.rate = 20, .coefficient = {[BX].value = 1, [BY].value = 0.5}};
static const Form HELMHOLTZ = {.kind = FORM_FILTER, .coefficient[MU].value = 0.01};

/* b = A (size times a random solution), with x = 0 and plain Jacobi. */
static void pose(const char *overrides, const Form *form, double size) {
    efr_error error;
    if (bench.rig)
        rig_destroy(bench.rig);
    Space *rig = bench.rig = rig_create(overrides, 1);
    operator_init(&bench.op, &rig->boundary, form);
    const Problem *problem = problem_from_text("mu = 1\ndt = 1\nt_end = 1\n", overrides);
    assert_ok(workspace_init(&bench.workspace, &rig->pipeline, problem->numerics.restart,
                             problem->numerics.max_iterations, &error),
              error);
    bench.system = system_of_operator(&bench.op);
    bench.system.gauge = (Gauge){.fixed = &rig->boundary.fixed, .row = 10, .response = 1};
    bench.system.negative_diagonal = &bench.negative_diagonal;
    bench.sweeps = (Sweeps){.pipeline = &rig->pipeline,
                            .system = &bench.system,
                            .inverse_diagonal = rig_field(rig, SINGLE_PRECISION)};
    bench.solution = rig_random_field(rig, DOUBLE_PRECISION, 1);
    bench.b = rig_field(rig, DOUBLE_PRECISION);
    bench.x = rig_field(rig, DOUBLE_PRECISION);
    diagonal_queue(&rig->pipeline, &bench.op, bench.sweeps.inverse_diagonal, &bench.negative_diagonal);
    vector_scale(&rig->pipeline, bench.solution, size, bench.solution);
    operator_multiply(&rig->pipeline, &bench.op, bench.solution, bench.b);
    pipeline_run(&rig->pipeline);
}

static int clean_up(void **state) {
    (void)state;
    rig_destroy(bench.rig);
    return 0;
}

static void learn(void) {
    efr_error error;
    assert_ok(workspace_reserve(&bench.workspace, SINGLE_PRECISION, LEARNING_FIELDS, &error), error);
    sweeps_learn(&bench.sweeps, MAX_DEGREE, bench.workspace.vector[SINGLE_PRECISION]);
}

static SolveReport solve(SolverKind kind, double rtol) {
    efr_error error;
    SolveReport report;
    const bool is_jacobi = bench.sweeps.polynomial.degree == 0;
    const SolveRequest request = {
        .solver = kind,
        .preconditioner = (is_jacobi ? jacobi_preconditioner : polynomial_preconditioner)(&bench.sweeps),
        .precision = is_jacobi ? DOUBLE_PRECISION : SINGLE_PRECISION,
        .rtol = rtol,
        .max_iterations = bench.workspace.max_iterations};
    assert_ok(krylov_solve(&bench.workspace, &bench.system, &request, bench.b, bench.x, &report, &error),
              error);
    return report;
}

static SolveReport solve_and_compare(SolverKind kind) {
    const SolveReport report = solve(kind, 1e-12);
    assert_int_equal(report.reason, STOP_CONVERGED);
    assert_true(report.residual <= 1e-12);
    assert_close(rig_difference(bench.rig, bench.x, bench.solution), 0, 1e-8);
    return report;
}

static void test_gmres_converges_at_any_scale(void **state) {
    (void)state;
    const double sizes[] = {1, 1e-60, 1e60};
    for (int k = 0; k < 6; k++) {
        pose("cells=12", &ADVECTION, sizes[k / 2]);
        if (k % 2)
            learn();
        assert_in_range(solve_and_compare(SOLVER_GMRES).iterations, 30, 200);
        assert_int_equal(solve(SOLVER_GMRES, 1e-12).iterations, 0);
    }
}

/* Chebyshev's bound on the count holds, so the estimate of the spectrum is good. */
static void test_cg_converges_as_fast_as_predicted(void **state) {
    (void)state;
    for (int k = 0; k < 4; k++) {
        pose(k < 2 ? "cells=12 dirichlet=none" : "dim=3 cells=5 dirichlet=left", &HELMHOLTZ, 1);
        const Spectrum spectrum = spectrum_of(&bench.rig->grid);
        const Polynomial chebyshev = polynomial_chebyshev(spectrum_low(&spectrum, 0.01), spectrum.high);
        if (k % 2)
            bench.sweeps.polynomial = chebyshev;
        const SolveReport report = solve_and_compare(SOLVER_CG);
        assert_false(report.handed_over || report.amplified);
        assert_in_range(report.iterations, 10, (int)(1.3 * log(2e12) / chebyshev.rate));
    }
}

/* The sweeps start by the lasting rate, and noise falls faster than that. */
static void test_repeated_solves_stop_near_the_tolerance(void **state) {
    (void)state;
    pose("cells=12", &ADVECTION, 1);
    learn();
    SolveReport reports[20];
    for (size_t k = 0; k < COUNT(reports); k++) {
        vector_fill(&bench.rig->pipeline, bench.x, 0);
        reports[k] = solve(SOLVER_GMRES, 0.02);
        assert_true(reports[k].residual <= 0.02);
    }
    assert_true(reports[19].iterations < reports[0].iterations && reports[19].residual > 0.01);
    assert_int_equal(reports[19].applications, 1);
}

static void test_a_wrong_polynomial_is_cut_back(void **state) {
    (void)state;
    for (SolverKind kind = SOLVER_GMRES; kind <= SOLVER_CG; kind++) {
        pose("cells=12", &HELMHOLTZ, 1);
        bench.sweeps.polynomial = polynomial_chebyshev(0.01, 0.2);
        assert_true(solve_and_compare(kind).amplified);
    }
}

/* Just past its interval, a polynomial of even degree turns negative without growing large. */
static void test_cg_survives_a_bound_that_is_slightly_low(void **state) {
    (void)state;
    for (int percent = 90; percent < 100; percent++) {
        pose("cells=12", &HELMHOLTZ, 1);
        bench.sweeps.polynomial = polynomial_chebyshev(0.002, 0.02 * percent);
        assert_in_range(solve_and_compare(SOLVER_CG).iterations, 1, 2000);
    }
}

static void test_cg_hands_an_indefinite_system_to_gmres(void **state) {
    (void)state;
    /* K - 400 M has a positive diagonal, so the curvature must give it away. */
    pose("cells=4", &(Form){.coefficient = {[MU].value = 1, [SIGMA].value = -400}}, 1);
    assert_true(bench.negative_diagonal == 0);
    assert_true(solve_and_compare(SOLVER_CG).handed_over);

    pose("cells=4", &(Form){.coefficient[SIGMA].value = -1}, 1);
    assert_true(bench.negative_diagonal != 0);
    assert_true(solve_and_compare(SOLVER_CG).handed_over);
}

static void test_a_stall_lengthens_the_restart(void **state) {
    (void)state;
    Form large_step = ADVECTION;
    large_step.rate = 0.5;
    pose("cells=8", &large_step, 1);
    assert_true(solve_and_compare(SOLVER_GMRES).restart > 6);
}

static void test_the_iteration_limit_is_reported(void **state) {
    (void)state;
    for (SolverKind kind = SOLVER_GMRES; kind <= SOLVER_CG; kind++) {
        pose("cells=12 max_iterations=4", &HELMHOLTZ, 1);
        const SolveReport report = solve(kind, 1e-10);
        assert_int_equal(report.reason, STOP_ITERATION_LIMIT);
        assert_int_equal(report.iterations, 4);
        assert_true(report.residual > 1e-4 && report.residual < 1);
    }
}

static void test_a_system_without_solution_is_given_up_early(void **state) {
    (void)state;
    pose("cells=6 dirichlet=none", &(Form){.coefficient[MU].value = 1}, 1);
    bench.b = bench.solution; /* not orthogonal to the constants */
    learn();
    const SolveReport report = solve(SOLVER_GMRES, 1e-10);
    assert_true(report.reason == STOP_HOPELESS || report.reason == STOP_ROUNDING);
    assert_true(report.iterations < bench.workspace.max_iterations / 2);
}

static void test_a_nan_is_reported(void **state) {
    (void)state;
    for (SolverKind kind = SOLVER_GMRES; kind <= SOLVER_CG; kind++) {
        pose("cells=4 dirichlet=none", &HELMHOLTZ, 1);
        field_set(bench.b, 1, NAN);
        assert_int_equal(solve(kind, 1e-10).reason, STOP_NOT_FINITE);
    }
}

/* Two oscillations obey a recurrence of four terms, which the fit must find. */
static void test_the_guess_predicts_smooth_changes(void **state) {
    (void)state;
    efr_error error;
    History history;
    pose("cells=8", &HELMHOLTZ, 1);
    Pipeline *pipeline = &bench.rig->pipeline;
    const Field base = rig_field(bench.rig, DOUBLE_PRECISION), guess = rig_field(bench.rig, DOUBLE_PRECISION);
    Field modes[4];
    for (int k = 0; k < 4; k++)
        modes[k] = rig_random_field(bench.rig, DOUBLE_PRECISION, 10 + k);
    assert_ok(history_init(&history, pipeline, 4, DOUBLE_PRECISION, &error), error);
    for (int n = 0; n < 8; n++) {
        vector_combine(pipeline, bench.x, 4, (const double[]){sin(0.3 * n), cos(0.3 * n), sin(n), cos(n)},
                       modes);
        history_guess(&history, pipeline, base, guess);
        pipeline_run(pipeline);
        assert_int_equal(rig_difference(bench.rig, guess, bench.x) < 1e-10, n > 4);
        history_record(&history, pipeline, base, bench.x);
        pipeline_run(pipeline);
    }
}

/* The changes are far outside the range of a float, and lie on one node, which the sample need not have. */
static void test_a_single_history_holds_any_size(void **state) {
    (void)state;
    efr_error error;
    pose("cells=20", &HELMHOLTZ, 1);
    Pipeline *pipeline = &bench.rig->pipeline;
    const Field base = rig_field(bench.rig, DOUBLE_PRECISION), guess = rig_field(bench.rig, DOUBLE_PRECISION);
    const size_t offset = grid_offset(&bench.rig->grid, (const int[]){7, 9, 0});
    for (int exponent = -100; exponent <= 100; exponent += 50) {
        History history;
        assert_ok(history_init(&history, pipeline, 3, SINGLE_PRECISION, &error), error);
        pipeline_run(pipeline);
        field_set(bench.x, offset, pow(10, exponent));
        history_record(&history, pipeline, base, bench.x);
        history_guess(&history, pipeline, base, guess);
        pipeline_run(pipeline);
        assert_close(rig_difference(bench.rig, guess, bench.x), 0, 1e-7);

        history_forget(&history);
        history_guess(&history, pipeline, base, guess);
        pipeline_run(pipeline);
        assert_true(field_get(guess, offset) == 0);
    }
}

static void test_the_load_at_fixed_nodes_is_ignored_and_kept(void **state) {
    (void)state;
    pose("cells=12", &ADVECTION, 1);
    const NodeList *fixed = &bench.rig->boundary.fixed;
    for (size_t k = 0; k < fixed->count; k++)
        field_set(bench.b, fixed->offset[k], 1e15);
    solve_and_compare(SOLVER_GMRES);
    for (size_t k = 0; k < fixed->count; k++)
        assert_true(field_get(bench.b, fixed->offset[k]) == 1e15);
}

static void test_a_long_gmres_stays_within_the_stated_memory(void **state) {
    (void)state;
    pose("cells=8 dirichlet=none max_iterations=600", &(Form){.coefficient[MU].value = 1}, 1);
    bench.b = bench.solution;
    assert_in_range(solve(SOLVER_GMRES, 1e-10).restart, 48, 256);
    const Grid *grid = &bench.rig->grid;
    double bytes = 0;
    for (int k = 0; k < 2 * bench.workspace.longest_restart + 4; k++)
        bytes += bench.workspace.vector[DOUBLE_PRECISION][k].data ? 8.0 * (double)grid->size : 0;
    assert_true(bytes > workspace_bytes(grid, 6, true) && bytes <= workspace_most_bytes(grid, 6, true));
}

/* Each change has a size of its own, and so an exponent of its own. */
static void test_a_history_can_be_rewound(void **state) {
    (void)state;
    efr_error error;
    History history;
    pose("cells=8", &HELMHOLTZ, 1);
    Pipeline *pipeline = &bench.rig->pipeline;
    const Field zero = rig_field(bench.rig, DOUBLE_PRECISION);
    assert_ok(history_init(&history, pipeline, 4, SINGLE_PRECISION, &error), error);
    for (int n = 1; n <= 6; n++) {
        vector_scale(pipeline, bench.x, pow(1e20, n), bench.solution);
        history_record(&history, pipeline, zero, bench.x);
        pipeline_run(pipeline);
    }
    history_rewind(&history, 2);
    assert_int_equal(history.recorded, 2);
    history_combine(&history, pipeline, (Field){0}, 2, (const double[]){3e-80, -2e-60}, bench.x);
    pipeline_run(pipeline);
    assert_close(rig_difference(bench.rig, bench.x, bench.solution), 0, 1e-6);
}

/* The solution is that of the true operator all the same. */
static void test_a_weak_reaction_gets_the_constant_kernel_for_sweeps(void **state) {
    (void)state;
    for (int size = 1; size <= 5; size += 4) {
        pose("cells=12", &ADVECTION, 1);
        Pipeline *pipeline = &bench.rig->pipeline;
        Form form = ADVECTION;
        Coefficient *slope = &form.coefficient[SLOPE];
        *slope = (Coefficient){.value = 1, .least = -size, .most = size};
        for (Precision precision = DOUBLE_PRECISION; precision <= SINGLE_PRECISION; precision++) {
            slope->field[precision] = rig_field(bench.rig, precision);
            vector_scale(pipeline, slope->field[precision], size, bench.solution);
        }
        pipeline_run(pipeline);
        operator_init(&bench.op, &bench.rig->boundary, &form);
        assert_int_equal(bench.op.sweep_kernel == KERNEL_CONSTANT, size == 1);
        operator_multiply(pipeline, &bench.op, bench.solution, bench.b);
        learn();
        bench.sweeps.least_reduction = bench.op.sweep_error;
        assert_in_range(solve_and_compare(SOLVER_GMRES).iterations, 30, 250);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_gmres_converges_at_any_scale),
        cmocka_unit_test(test_cg_converges_as_fast_as_predicted),
        cmocka_unit_test(test_repeated_solves_stop_near_the_tolerance),
        cmocka_unit_test(test_a_wrong_polynomial_is_cut_back),
        cmocka_unit_test(test_cg_survives_a_bound_that_is_slightly_low),
        cmocka_unit_test(test_cg_hands_an_indefinite_system_to_gmres),
        cmocka_unit_test(test_a_stall_lengthens_the_restart),
        cmocka_unit_test(test_the_iteration_limit_is_reported),
        cmocka_unit_test(test_a_system_without_solution_is_given_up_early),
        cmocka_unit_test(test_a_nan_is_reported),
        cmocka_unit_test(test_the_load_at_fixed_nodes_is_ignored_and_kept),
        cmocka_unit_test(test_a_long_gmres_stays_within_the_stated_memory),
        cmocka_unit_test(test_a_single_history_holds_any_size),
        cmocka_unit_test(test_the_guess_predicts_smooth_changes),
        cmocka_unit_test(test_a_history_can_be_rewound),
        cmocka_unit_test(test_a_weak_reaction_gets_the_constant_kernel_for_sweeps),
    };
    return cmocka_run_group_tests(tests, NULL, clean_up);
}
