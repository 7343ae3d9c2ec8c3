/* The keys that came after release 0.1.0, the identity that must outlast them, and a host's fields. */
#include "support/allocation.h"
#include "support/problems.h"
#include "support/testing.h"

#include <math.h>
#include <string.h>

#define SMALL "cells = 4\nmu = 0.5\nbx = 2\ndt = 0.25\nt_end = 1\n"

static const double POINT[4] = {0.3, 0.7, 0.45, 0.6}; /* x, y, z, t */

/* Valid in 0.1.0, with names that have since become keys, a variable and a function. */
static const char OLD_NAMES[] = "cells = 4\nmu = capacity*mu_xx\nbx = u*y\n"
                                "exact = sin(x - u*t) + erfcx*lower\ndt = 0.25\nt_end = 1\n[define]\nu = 2\n"
                                "capacity = 3\nmu_xx = 0.5\nerfcx = x^2\nlower = 7\nfilter = 1\nprobes = 2\n"
                                "periodic = 1\ntotal_flux = 1\noutflow = 1\n";

static const char STEADY[] = "cells = 3\nmu = 1 + x\nbx = y\nscheme = steady\nmethod = supg\n"
                             "tau = h/(2*bnorm + 1)\ndirichlet = left or top\ng = nx*erfc(y)\n"
                             "preconditioner = jacobi\n";

static const char CUBE[] = "dim = 3\ncells = 2\nmu = 0\nbz = 1 + x\nchi = 1/bnorm\n"
                           "f = if(z < t, 1, atan2(x, y))\ndt = 0.3\nt_end = 1\n";

static const Problem *small(const char *overrides) {
    return problem_from_text(SMALL, overrides);
}

/* The numbers are those that efr_case_identity of release 0.1.0 gives. */
static void released_cases_keep_their_identity(void **state) {
    (void)state;
    assert_int_equal(problem_report_identity(problem_from_text(OLD_NAMES, NULL)), 0xcf9d2806eee66def);
    assert_int_equal(problem_report_identity(problem_from_text(STEADY, NULL)), 0x675adc032f4e0f4f);
    assert_int_equal(problem_report_identity(problem_from_text(CUBE, NULL)), 0xf31b27489031e106);
    assert_int_equal(problem_identity(problem_from_text(CUBE, "preconditioner=polynomial")),
                     0xf31b27489031e106);
    assert_int_equal(problem_identity(problem_from_file("tests/data/cases/mixed.ini", NULL)),
                     0xc2ef2fbc433f5233);
}

static void a_new_key_counts_only_where_it_changes_the_solution(void **state) {
    (void)state;
    static const char *const SAME[] = {
        "capacity=1 total_flux=none periodic=none outflow=strong filter=nonlinear",
        "mu_xx=mu mu_xy=0 mu_zz=7", "mu=9 mu_xx=0.5 mu_yy=1/2",
        "probes=(0,1) lower=none preconditioner=auto"};
    static const char *const OTHER[] = {"",
                                        "capacity=2",
                                        "capacity=3",
                                        "mu_xx=1",
                                        "mu_yy=1",
                                        "mu_xy=0.1",
                                        "total_flux=left",
                                        "periodic=x",
                                        "periodic=y",
                                        "outflow=weak",
                                        "scheme=bdf2 outflow=weak",
                                        "filter=high-order",
                                        "method=auto",
                                        "dim=1",
                                        "f=u",
                                        "g=u"};
    for (size_t i = 0; i < COUNT(SAME); i++)
        assert_int_equal(problem_report_identity(small(SAME[i])), problem_identity(small(NULL)));
    for (size_t i = 0; i < COUNT(OTHER); i++)
        for (size_t j = 0; j < i; j++)
            assert_int_not_equal(problem_identity(small(OTHER[i])), problem_identity(small(OTHER[j])));
    assert_int_equal(problem_identity(small("method=supg filter=high-order")),
                     problem_identity(small("method=supg")));
}

static void bounds_change_the_report_but_not_the_state(void **state) {
    (void)state;
    static const char *const BOUNDS[] = {"",           "lower=0",    "upper=0",
                                         "lower=auto", "upper=auto", "lower=-1 upper=0"};
    for (size_t i = 0; i < COUNT(BOUNDS); i++)
        for (size_t j = 0; j < i; j++) {
            assert_int_equal(problem_identity(small(BOUNDS[i])), problem_identity(small(BOUNDS[j])));
            assert_int_not_equal(problem_report_identity(small(BOUNDS[i])),
                                 problem_report_identity(small(BOUNDS[j])));
        }
}

static void a_defined_name_wins_over_later_ones(void **state) {
    (void)state;
    const Problem *problem = problem_from_text(OLD_NAMES, "capacity=4 U=5 lower=1");
    assert_close(formula_at_time(problem->equation.mu, 0), 2, 0);
    assert_close(formula_at_time(problem->equation.capacity, 0), 1, 0);
    assert_close(formula_value_at(problem->equation.exact, POINT), sin(0.3 - 5 * 0.6) + 0.09, 1e-15);
    assert_true(problem->equation.lower.kind == BOUND_NONE && !problem->equation.has_tensor &&
                problem->recording.probe_count == 0);
    assert_true(!problem->equation.reaction && !problem->periodic[0] &&
                formula_is_zero(problem->equation.total_flux));
    for (size_t i = 0; problem_setting(problem, i); i++) /* no name is listed twice */
        assert_ptr_equal(problem_find_setting(problem, problem_setting(problem, i)->key),
                         problem_setting(problem, i));
    assert_int_equal(problem_identity(problem_from_text(problem_text(problem), NULL)),
                     problem_identity(problem));
}

static void a_file_may_set_a_key_whose_name_it_defines(void **state) {
    (void)state;
    const Problem *problem =
        problem_from_text(SMALL "[define]\ncapacity = 3\n[equation]\ncapacity = 2*capacity", "capacity=4");
    problem = problem_from_text(problem_text(problem), NULL);
    assert_close(formula_at_time(problem->equation.capacity, 0), 8, 0);
    assert_close(problem_find_setting(problem, "capacity")->number, 4, 0);
    assert_close(problem_find_setting(problem, "equation.capacity")->number, 8, 0);
}

static void the_accurate_methods_bring_their_defaults(void **state) {
    (void)state;
    static const struct {
        const char *overrides, *method;
        TimeScheme scheme;
        Outflow outflow;
        BoundKind lower;
    } ROWS[] = {
        {"", "efr", SCHEME_EULER, OUTFLOW_STRONG, BOUND_NONE},
        {"method=auto", "auto", SCHEME_BDF2, OUTFLOW_WEAK, BOUND_AUTO},
        {"filter=high-order", "efr", SCHEME_BDF2, OUTFLOW_WEAK, BOUND_AUTO},
        {"filter=high-order method=supg", "supg", SCHEME_EULER, OUTFLOW_STRONG, BOUND_NONE},
        {"scheme=steady", "auto", SCHEME_STEADY, OUTFLOW_WEAK, BOUND_AUTO},
        {"method=auto scheme=euler outflow=strong lower=NONE", "auto", SCHEME_EULER, OUTFLOW_STRONG,
         BOUND_NONE},
        {"lower=0 outflow=weak", "efr", SCHEME_EULER, OUTFLOW_WEAK, BOUND_GIVEN},
    };
    for (size_t i = 0; i < 2 * COUNT(ROWS); i++) {
        const Problem *problem = small(ROWS[i / 2].overrides);
        if (i % 2)
            problem = problem_from_text(problem_text(problem), NULL);
        assert_string_equal(problem->numerics.method->name, ROWS[i / 2].method);
        assert_true(problem->scheme == ROWS[i / 2].scheme &&
                    problem->numerics.outflow == ROWS[i / 2].outflow);
        assert_true(problem->equation.lower.kind == ROWS[i / 2].lower &&
                    problem->numerics.preconditioner == PRECONDITIONER_AUTO);
    }
    assert_true(problem_is_given(small("chi=1"), "chi") && !problem_is_given(small(NULL), "chi"));
}

static void a_line_has_one_axis(void **state) {
    (void)state;
    const Problem *problem = small("dim=1 xmax=2 by=3 sigma=x+y+h probes=(0.5),(2) line=0,1,5 periodic=xy");
    assert_true(problem->cells[0] == 4 && problem->cells[1] == 0 && problem->high[1] == 0);
    assert_true(formula_is_zero(problem->equation.b[1]) && problem->periodic[0] && !problem->periodic[1]);
    assert_close(formula_value_at(problem->equation.sigma, POINT), 0.3 + 0.5, 1e-16);
    assert_true(problem->recording.probe_count == 2 && problem->recording.probes[1][0] == 2 &&
                problem->recording.line_points == 5);
    assert_contains(problem_note(problem, 0), "dim is 1");
}

/* Dispersion along b = (1, 2, 2), whose length is 3: the eigenvalues are 0.5 + 3 along it and 0.5 across. */
static void a_tensor_has_the_local_speed_and_a_largest_eigenvalue(void **state) {
    (void)state;
    const Problem *problem = small("dim=3 method=supg bx=1 by=2 bz=2 mu_xx=mu+1/bnorm mu_yy=mu+4/bnorm "
                                   "mu_zz=mu_yy mu_xy=2/bnorm mu_xz=mu_xy mu_yz=4/bnorm");
    assert_true(problem->equation.has_tensor);
    assert_close(formula_at_time(problem->equation.tensor[5], 0), 4.0 / 3, 1e-15);
    assert_close(formula_at_time(problem->equation.mu, 0), 3.5, 1e-15);
    assert_close(formula_at_time(problem->numerics.tau, 0), 1 / (128 * 3.5 * 16), 1e-18);
    problem = problem_from_text("cells=2\nscheme=steady\nby=x\nmu_xx=1\nmu_yy=5*bnorm", NULL);
    assert_close(formula_value_at(problem->equation.mu, POINT), 1.5, 1e-15);
}

static void terms_with_u_are_set_apart(void **state) {
    (void)state;
    const Problem *problem = small("f=x-(t*u^3-2)+u g=left+3*(1-u)");
    const double u[2] = {2, -1};
    const FormulaInput input = {.array[VAR_U] = u, .value = {[VAR_X] = 5, [VAR_T] = 2, [VAR_LEFT] = 1}};
    const struct {
        const Formula *formula;
        double values[2];
    } rows[] = {{problem->equation.f.whole, {7, 7}},           {problem->equation.reaction, {-14, 1}},
                {problem->equation.reaction_slope, {-23, -5}}, {problem->equation.g_total, {1, 1}},
                {problem->equation.exchange, {-3, 6}},         {problem->equation.exchange_slope, {-3, -3}}};
    for (size_t i = 0; i < COUNT(rows); i++) {
        double values[2];
        formula_evaluate(rows[i].formula, &input, 2, values);
        assert_true(values[0] == rows[i].values[0] && values[1] == rows[i].values[1]);
    }
    assert_true(formula_uses(problem->equation.reaction, VAR_U) &&
                !formula_varies_in_space(problem->equation.reaction));
    assert_true(!small("f=x")->equation.reaction && !small("f=u")->equation.exchange_slope);
}

/* u = t x y, MU = (1, x; x, 3) and b = (2, 0), so MU grad u = t (y + x^2, x y + 3 x). */
static void data_from_exact_follow_the_full_equation(void **state) {
    (void)state;
    const Problem *problem = small("exact=t*x*y capacity=1+y mu_xx=1 mu_yy=3 mu_xy=x total_flux=right");
    const double x = POINT[0];
    const double y = POINT[1];
    const double t = POINT[3];
    assert_close(formula_value_at(problem->equation.f.whole, POINT), (1 + y) * x * y - 3 * t * x + 2 * t * y,
                 1e-15);
    const FormulaInput input = {.value = {x, y, 0, t, [VAR_NX] = 1}};
    double g = 0;
    formula_evaluate(problem->equation.g, &input, 1, &g);
    assert_close(g, t * (y + x * x), 1e-15);
    formula_evaluate(problem->equation.g_total, &input, 1, &g);
    assert_close(g, t * (y + x * x) - 2 * t * x * y, 1e-15);
}

static Problem *resolved(const char *overrides) {
    efr_error error;
    Case *input = NULL;
    Problem *problem = NULL;
    assert_ok(case_parse("test.ini", SMALL, strlen(SMALL), &input, &error), error);
    assert_ok(resolve_with(input, overrides, &problem, &error), error);
    return problem;
}

/* Quadratic on each simplex of the cells of edge 1, with a kink on their common diagonal planes. */
static double kinked(const double p[4]) {
    return 1 + p[0] * (p[1] - 2 * p[2] + p[0]) + fabs(p[0] - p[1]) * p[2] + fabs(p[1] - p[2]) +
           fabs(p[0] - p[2]) + fabs(p[0] - 1) * p[0];
}

static void a_host_field_is_p2_on_the_mesh(void **state) {
    (void)state;
    static const char *const MESHES[] = {"dim=1 cells=2 xmax=2", "cells=2 xmax=2 ymax=2",
                                         "dim=3 cells=2 xmax=2 ymax=2 zmax=2"};
    uint64_t seed = 1;
    for (int dim = 1, nodes = 5; dim <= 3; dim++, nodes *= 5) {
        double points[125][4] = {{0}};
        double values[125];
        for (int node = 0; node < nodes; node++) {
            for (int axis = 0, rest = node; axis < dim; axis++, rest /= 5)
                points[node][axis] = rest % 5 / 2.0;
            values[node] = kinked(points[node]);
        }
        efr_error error;
        Problem *problem = resolved(MESHES[dim - 1]);
        assert_ok(problem_set_nodal(problem, "Sigma", values, &error), error);
        for (int node = 0; node < nodes; node++) {
            assert_close(formula_value_at(problem->equation.sigma, points[node]), values[node], 0);
            double point[4] = {0};
            for (int axis = 0; axis < dim; axis++)
                point[axis] = 2 * random_uniform(&seed);
            assert_close(formula_value_at(problem->equation.sigma, point), kinked(point), 1e-14);
        }
        problem_destroy(problem);
    }
}

static void formulas_follow_a_host_field_and_numbers_do_not(void **state) {
    (void)state;
    efr_error error;
    Problem *problem = resolved("dim=1 cells=1 exact=bx*x method=supg tau=bnorm g=bx+1 sigma=2*bx chi=1/bx");
    const uint64_t identity = problem_identity(problem);
    assert_ok(problem_set_nodal(problem, "bx", (const double[]){1, 1, 1}, &error), error);
    const Formula *tau = problem->numerics.tau;
    assert_ok(problem_set_nodal(problem, "bx", (const double[]){0, -5, -10}, &error), error);
    assert_true(problem->numerics.tau == tau && formula_varies_in_time(tau));
    assert_close(formula_value_at(problem->equation.b[0], POINT), -3, 1e-15);
    assert_close(formula_value_at(tau, POINT), 3, 1e-15);
    assert_close(formula_value_at(problem->equation.g, POINT), -2, 1e-15);
    assert_close(formula_value_at(problem->equation.sigma, POINT), -6, 1e-15);
    assert_close(formula_value_at(problem->equation.f.whole, POINT), 4 + 4 * 0.6, 1e-15); /* as with bx = 2 */
    assert_true(problem->numerics.chi == 0.5 && problem_identity(problem) == identity);

    static const char *const REFUSED[][2] = {{"mu", "mu is negative at node 1"},
                                             {"bx", "bx is not finite at node 2"},
                                             {"by", "dim is 1"},
                                             {"exact", "'exact' cannot be set"}};
    for (size_t i = 0; i < COUNT(REFUSED); i++) {
        assert_int_equal(problem_set_nodal(problem, REFUSED[i][0], (const double[]){0, -1, NAN}, &error),
                         EFR_BAD_INPUT);
        assert_contains(error.message, REFUSED[i][1]);
    }
    assert_close(formula_value_at(problem->equation.b[0], POINT), -3, 1e-15);
    problem_destroy(problem);
}

/* After a failure the problem is as before, and the next call starts over. */
static efr_status set_mu(void *context, efr_error *error) {
    Problem *problem = context;
    const efr_status status = problem_set_nodal(problem, "mu", (const double[]){3, 3, 3}, error);
    assert_close(formula_value_at(problem->equation.mu, POINT), status == EFR_OK ? 3 : 0.5, 1e-15);
    return status;
}

static void a_host_field_may_run_out_of_memory(void **state) {
    (void)state;
    Problem *problem = resolved("dim=1 cells=1 method=auto");
    assert_true(allocation_fail_each(set_mu, problem) > 10);
    problem_destroy(problem);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(released_cases_keep_their_identity),
        cmocka_unit_test(a_new_key_counts_only_where_it_changes_the_solution),
        cmocka_unit_test(bounds_change_the_report_but_not_the_state),
        cmocka_unit_test(a_defined_name_wins_over_later_ones),
        cmocka_unit_test(a_file_may_set_a_key_whose_name_it_defines),
        cmocka_unit_test(the_accurate_methods_bring_their_defaults),
        cmocka_unit_test(a_line_has_one_axis),
        cmocka_unit_test(a_tensor_has_the_local_speed_and_a_largest_eigenvalue),
        cmocka_unit_test(terms_with_u_are_set_apart),
        cmocka_unit_test(data_from_exact_follow_the_full_equation),
        cmocka_unit_test(a_host_field_is_p2_on_the_mesh),
        cmocka_unit_test(formulas_follow_a_host_field_and_numbers_do_not),
        cmocka_unit_test(a_host_field_may_run_out_of_memory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
