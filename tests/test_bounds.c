/* The bounds that are derived, the projection onto them, and the budget. */
#include "support/scratch.h"
#include "support/solvers.h"
#include "support/testing.h"

#include <math.h>
#include <stdlib.h>

static efr_error error;

/* u0 runs from 1 to 3, and its peak lies between the nodes. */
static const char HILL[] = "cells = 8\nmu = 0.01\nu0 = 1 + 2*max(0, 1 - 16*((x - 0.41)^2 + (y - 0.53)^2))^2\n"
                           "u_d = 1\ndt = 0.05\nt_end = 0.5\nmethod = auto\n";

static const char FRONT[] = "cells = 10\nmu = 0\nbx = 1\nu0 = x < 0.3\nu_d = left\ndt = 0.02\nt_end = 0.2\n";

static void assert_bound(double actual, double expected, const char *settings) {
    if (actual != expected && !(fabs(actual - expected) < 1e-9))
        fail_msg("%s: the bound is %.12g, not %g", settings, actual, expected);
}

static void assert_bounds(const efr_solver *solver, double lower, double upper, const char *settings) {
    double bounds[2];
    assert_ok(efr_solver_bounds(solver, &bounds[0], &bounds[1], &error), error);
    assert_bound(bounds[0], lower, settings);
    assert_bound(bounds[1], upper, settings);
}

static void derived_bounds_are_those_that_the_data_prove(void **state) {
    (void)state;
    const double none = HUGE_VAL;
    const struct {
        const char *settings;
        double lower, upper;
    } cases[] = {
        {"bx=1", 1, 3},
        {"bx=sin(pi*x)*cos(pi*y)*cos(t) by=-cos(pi*x)*sin(pi*y)*cos(t) total_flux=all", 1, 3},
        {"bx=1+(y>0.5) capacity=1+x", 1, 3},
        {"bx=-x sigma=1", 1, 3},
        {"u_d=2+2*sin(40*t)", 0, 4},
        {"u_d=1+4*left*exp(-400*(y-0.53)^2)", 1, 5},
        {"sigma=1", 0, 3},
        {"bx=x", 0, 3},
        {"sigma=-1", 1, none},
        {"bx=0.5-x", 1, none},
        {"bx=(t>0.3)*(0.5-x)", 1, none},
        {"bx=2-(x>0.51)", 1, none},
        {"bx=1 total_flux=all", 0, none},
        {"f=x*t", 1, none},
        {"f=abs(x-0.52)<0.015", 1, none}, /* between the samples */
        {"dirichlet=none g=-left*(abs(y-0.53)<0.025)", -none, 3},
        {"f=sin(10*t)", -none, none},
        {"f=-(abs(x-0.33)<0.02)", -none, 3},
        {"dirichlet=left g=-right", -none, 3},
        {"dirichlet=none g=2-u", 1, 3},
        {"dirichlet=none g=5-u", 1, 5},
        {"f=u*(3-u)", 1, 3},
        {"f=u*(4-u)", 1, 4},
        {"f=(300-u)*(x>0.3) u0=301 u_d=301", 300, 301},
        {"scheme=steady u0=301 u_d=301 f=-(u-300)^2", 300, 301},
        {"sigma=4*(x>0.3) f=8*(x>0.3)", 1, 3},
        {"bx=0.5-x advection=convective", 1, 3},
        {"scheme=steady dirichlet=none g=300+left-u", 300, 301},
        {"scheme=steady u0=2 f=-(u-0.5)/(u-0.45)", 0.5, 2},
        {"f=-u^2", 0, 3},
        {"f=(exp(x)*exp(y)-exp(x+y))", 1, 3},
        {"lower=none", -none, 3},
        {"upper=4 lower=0.5", 0.5, 4},
        {"scheme=steady bx=1 u_d=5+x", 5, 6},
        {"scheme=steady f=1", 1, none},
        {"scheme=steady mu=1 sigma=-30", -none, none},
    };
    for (size_t k = 0; k < COUNT(cases); k++) {
        efr_solver *solver = solver_after_run(HILL, cases[k].settings, "");
        assert_bounds(solver, cases[k].lower, cases[k].upper, cases[k].settings);
        efr_solver_destroy(solver);
    }
}

/* The flow halves its speed between two samples, so that u doubles. */
static void derived_bounds_see_a_step_in_a_table(void **state) {
    (void)state;
    scratch_write("v.csv", "x,v\n0,2\n0.501,2\n0.509,1\n1,1\n");
    scratch_write("step.ini", "dim = 1\ncells = 50\nmu = 1e-3\nbx = v\ndirichlet = left\nu_d = 1\ndt = 0.01\n"
                              "t_end = 0.02\nmethod = auto\n[data]\nv = v.csv\n");
    efr_solver *solver = solver_from_file(scratch_path("step.ini").text, "", 1);
    solver_advance(solver, 2);
    assert_bounds(solver, 0, HUGE_VAL, "a step in b");
    efr_solver_destroy(solver);
}

static void derived_bounds_follow_a_host(void **state) {
    (void)state;
    efr_solver *solver = solver_from_text(HILL, "", "");
    double *values = solver_values(solver, EFR_SOLUTION);
    const int64_t dofs = efr_solver_plan(solver)->dofs;
    solver_advance(solver, 2);
    for (int64_t i = 0; i < dofs; i++)
        values[i] = i % 17 < 8 ? 7 : 1;
    assert_ok(efr_solver_restart(solver, values, &error), error);
    assert_bounds(solver, 1, 7, "restart");
    values[20] = 7.5;
    solver_advance(solver, 1);
    assert_ok(efr_solver_set_solution(solver, values, &error), error);
    assert_bounds(solver, 1, 7.5, "correction");
    assert_ok(efr_solver_set_nodal(solver, "f", values, &error), error);
    solver_advance(solver, 1);
    assert_bounds(solver, 1, HUGE_VAL, "source");
    free(values);
    efr_solver_destroy(solver);
}

static void derived_bounds_survive_any_resume(void **state) {
    (void)state;
    static const char *const WRITERS[] = {"", "lower=none upper=none", "upper=9"};
    for (size_t k = 0; k < COUNT(WRITERS); k++) {
        efr_solver *writer = solver_from_text(HILL, "u_d=if(t<0.12,4,1) f=-(t<0.07)", WRITERS[k]);
        efr_solver *reader = solver_from_text(HILL, "u_d=if(t<0.12,4,1) f=-(t<0.07)", "");
        solver_advance(writer, 5);
        assert_ok(efr_solver_write_checkpoint(writer, scratch_path("state").text, &error), error);
        assert_ok(efr_solver_read_checkpoint(reader, scratch_path("state").text, &error), error);
        solver_advance(reader, 1);
        assert_bounds(reader, -HUGE_VAL, 4, WRITERS[k]);
        efr_solver_destroy(writer);
        efr_solver_destroy(reader);
    }
}

/* The weights are (1, 4, 1), so cutting off -0.3 adds 0.3. The midpoint is near enough to pay it all. */
static void the_mass_of_a_ripple_comes_from_its_neighbours(void **state) {
    (void)state;
    efr_solver *solver = solver_from_text(FRONT, "dim=1 cells=1 dirichlet=none u0=1 lower=0", "");
    assert_ok(efr_solver_restart(solver, (const double[]){-0.3, 1, 1}, &error), error);
    double *values = solver_values(solver, EFR_SOLUTION);
    assert_close(values[0], 0, 0);
    assert_close(values[1], 1 - 0.3 / 4, 1e-12);
    assert_close(values[2], 1, 1e-12);
    free(values);
    efr_solver_destroy(solver);
}

static void every_method_reports_within_its_bounds_and_feeds_nothing_back(void **state) {
    (void)state;
    static const char *const METHODS[] = {"method=galerkin", "method=supg dim=3 cells=4", "chi=0.01",
                                          "method=gls dim=1", "method=auto periodic=y"};
    for (size_t k = 0; k < COUNT(METHODS); k++) {
        efr_solver *unbounded = solver_after_run(FRONT, METHODS[k], "lower=none upper=none");
        efr_solver *bounded = solver_from_text(FRONT, METHODS[k], "lower=0 upper=auto");
        while (!efr_solver_finished(bounded)) {
            solver_advance(bounded, 1);
            solver_statistics(bounded, EFR_SOLUTION);
        }
        const efr_statistics raw = solver_statistics(unbounded, EFR_SOLUTION);
        const efr_statistics beside = solver_statistics(bounded, EFR_UNBOUNDED);
        const efr_statistics within = solver_statistics(bounded, EFR_SOLUTION);
        assert_memory_equal(&raw, &beside, sizeof raw);
        assert_true(raw.max > 1.001);
        assert_close(within.min, 0, 0);
        assert_close(within.max, 1, 0);
        assert_close(within.integral, raw.integral, 1e-13);
        assert_true(!efr_solver_plan(bounded)->has_filter ||
                    solver_statistics(bounded, EFR_FILTERED).min >= 0);
        double *values = solver_values(bounded, EFR_SOLUTION);
        assert_true(values[0] == 1 && values[efr_solver_plan(bounded)->dofs - 1] == 0);
        free(values);
        efr_solver_destroy(unbounded);
        efr_solver_destroy(bounded);
    }
}

static void bounds_that_cannot_hold_are_refused(void **state) {
    (void)state;
    static const char *const FAULTS[][2] = {
        {"upper=0.2 dirichlet=none", "cannot hold the solution's integral"},
        {"upper=0.9", "u_d is 1 at (x, y) = (0, "},
        {"upper=1 u_d=6*t", "u_d is 1.08"},
        {"lower=1 upper=0", "lower"}};
    for (size_t k = 0; k < COUNT(FAULTS); k++) {
        efr_case *input = case_from_text(FRONT, FAULTS[k][0], "");
        efr_plan plan;
        assert_int_equal(efr_case_check(input, &plan, &error), EFR_BAD_INPUT);
        assert_contains(error.message, FAULTS[k][1]);
        efr_case_destroy(input);
    }
    efr_result result;
    efr_solver *filled = solver_after_run(FRONT, "upper=1 f=10", "");
    assert_int_equal(efr_solver_result(filled, &result, &error), EFR_BAD_INPUT);
    assert_contains(error.message, "upper = 1 cannot hold");
    efr_solver_destroy(filled);

    /* Ripples whose mean is below 0 are all that this leaves. */
    efr_solver *flushed = solver_from_text(FRONT, "method=auto lower=0 u_d=0 t_end=3", "");
    while (!efr_solver_finished(flushed)) {
        solver_advance(flushed, 1);
        assert_true(solver_statistics(flushed, EFR_SOLUTION).min >= 0);
    }
    efr_solver_destroy(flushed);
}

/* Fast layers between layers at rest, each two cells thick: the raw solution has a negative mean. */
static void a_solution_far_outside_its_bounds_is_not_flattened(void **state) {
    (void)state;
    efr_solver *solver =
        solver_after_run("method = auto\nscheme = steady\ncells = 20\nf = 1\ndirichlet = left\n"
                         "mu = if(sin(10*pi*y) > 0, 1, 1e-4)\nbx = 100*(sin(10*pi*y) > 0)\n",
                         "", "");
    efr_result result;
    assert_int_equal(efr_solver_result(solver, &result, &error), EFR_NOT_CONVERGED);
    assert_contains(error.message, "even its mean");
    efr_solver_destroy(solver);
}

static efr_budget budget_of(const char *text, const char *settings, const char *more) {
    efr_solver *solver = solver_after_run(text, settings, more);
    efr_budget budget;
    assert_ok(efr_solver_budget(solver, &budget, &error), error);
    efr_solver_destroy(solver);
    return budget;
}

/* u = 1 + x + t, so the flux 3 u - 0.5 enters on the left and leaves on the right, and f = 2 + 3 + u. */
static void the_budget_has_the_known_terms(void **state) {
    (void)state;
    static const char CASE[] = "cells = 4\nymax = 2\ncapacity = 2\nmu = 0.5\nbx = 3\nsigma = 1\n"
                               "dirichlet = left or right\ndt = 0.25\nt_end = 1\nmethod = galerkin\n";
    /* Euler's steps take the rates at their ends, where t is 5/8 on average. */
    const efr_budget steps = budget_of(CASE, "exact=1+x+t", "");
    const double expected[] = {6, 10, 14.25, -4.25, 8.75, -14.75, 0, 0};
    const double actual[] = {steps.initial,   steps.final,     steps.source,    steps.reaction,
                             steps.inflow[0], steps.inflow[1], steps.inflow[2], steps.defect};
    for (size_t k = 0; k < COUNT(expected); k++)
        assert_close(actual[k], expected[k], 1e-7);
    const efr_budget rates = budget_of(CASE, "exact=1+x scheme=steady", "");
    assert_close(rates.source, 9, 1e-7);
    assert_close(rates.inflow[0], 5, 1e-7);
    assert_close(rates.defect, 0, 1e-7);
    assert_string_equal(efr_side_name(1), "right");
    assert_null(efr_side_name(6));
}

static void the_budget_closes(void **state) {
    (void)state;
    static const char *const METHODS[] = {"method=auto", "filter=high-order", "chi=0.4 scheme=bdf2",
                                          "deconv_order=1 outflow=weak", "method=supg scheme=bdf2"};
    static const char *const KINDS[] = {"bx=cos(12*t)*4 f=x*t sigma=y", "capacity=1+x*y f=-u^2 periodic=y",
                                        "capacity=1+3*(x>0.5) dirichlet=left g=1-u mu=0.01",
                                        "dim=1 u0=x>0.7 u_d=t", "dim=3 cells=3 bz=1 total_flux=top"};
    for (size_t k = 0; k < COUNT(METHODS) * COUNT(KINDS); k++) {
        const efr_budget budget = budget_of(FRONT, METHODS[k % COUNT(METHODS)], KINDS[k / COUNT(METHODS)]);
        assert_true(fabs(budget.final - budget.initial) > 1e-3);
        if (!(fabs(budget.defect) < 1e-8))
            fail_msg("%s %s: %g", METHODS[k % COUNT(METHODS)], KINDS[k / COUNT(METHODS)], budget.defect);
    }
}

/* On a torus, a field that is moved by whole cells is clipped as it was, and keeps its integral. */
static void clipping_reaches_across_periodic_sides(void **state) {
    (void)state;
    static const char TORUS[] =
        "cells = 4\nmu = 0\ndt = 1\nt_end = 1\nmethod = galerkin\nlower = 0\nupper = 1\n"
        "u0 = 0.3 + 0.9*cos(2*pi*(x - s))*cos(2*pi*(y - s) + 1)*cos(2*pi*(z - (dim > 2)*s))\n"
        "[define]\ns = 0\n";
    for (int dim = 2; dim <= 3; dim++) {
        const char *box = dim == 2 ? "periodic=xy" : "dim=3 periodic=xyz";
        efr_solver *solvers[] = {solver_from_text(TORUS, box, ""), solver_from_text(TORUS, box, "s=0.25")};
        assert_close(solver_statistics(solvers[0], EFR_SOLUTION).integral, 0.3, 1e-7);
        double *first = solver_values(solvers[0], EFR_SOLUTION),
               *moved = solver_values(solvers[1], EFR_SOLUTION);
        for (int node = 0; node < (dim == 2 ? 81 : 729); node++) {
            const int there =
                (node % 9 + 2) % 8 + (node / 9 % 9 + 2) % 8 * 9 + (dim == 3) * ((node / 81 + 2) % 8 * 81);
            assert_close(moved[there], first[node], 1e-10);
        }
        free(first);
        free(moved);
        efr_solver_destroy(solvers[0]);
        efr_solver_destroy(solvers[1]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(derived_bounds_are_those_that_the_data_prove),
        cmocka_unit_test(derived_bounds_see_a_step_in_a_table),
        cmocka_unit_test(derived_bounds_follow_a_host),
        cmocka_unit_test(derived_bounds_survive_any_resume),
        cmocka_unit_test(the_mass_of_a_ripple_comes_from_its_neighbours),
        cmocka_unit_test(every_method_reports_within_its_bounds_and_feeds_nothing_back),
        cmocka_unit_test(bounds_that_cannot_hold_are_refused),
        cmocka_unit_test(a_solution_far_outside_its_bounds_is_not_flattened),
        cmocka_unit_test(the_budget_has_the_known_terms),
        cmocka_unit_test(the_budget_closes),
        cmocka_unit_test(clipping_reaches_across_periodic_sides),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
