/* Small problems with known answers, each of which needs one detail of the solver that others do not. */
#include "support/scratch.h"
#include "support/solvers.h"
#include "support/testing.h"

#include <math.h>

static efr_error error;

static double value_at(efr_solver *solver, double x, double y) {
    double value = 0;
    assert_ok(efr_solver_sample(solver, EFR_SOLUTION, 1, (const double[]){x, y, 0}, &value, &error), error);
    return value;
}

/* u = x exp(4 (t - 1/2)^2) after t = 1/2. */
static void a_reaction_that_starts_late_lifts_the_bound(void **state) {
    (void)state;
    efr_solver *solver =
        solver_after_run("dim = 1\ncells = 4\nmu = 0\ndirichlet = none\nu0 = x\nmethod = auto\n"
                         "f = 8*max(t - 0.5, 0)*u\ndt = 0.01\nt_end = 0.8\n",
                         "", "");
    assert_close(value_at(solver, 1, 0), exp(0.36), 2e-3);
    assert_close(value_at(solver, 0.5, 0), exp(0.36) / 2, 2e-3);
    efr_solver_destroy(solver);
}

/* With no total flux, u tends to u_d exp(distance from the inlet / mu). */
static void a_flow_piles_u_up_at_a_closed_wall(void **state) {
    (void)state;
    static const char PIPE[] = "dim = 1\ncells = 8\nmu = 2\nmethod = auto\ndt = 0.25\nt_end = 8\n";
    for (int k = 0; k < 4; k++) {
        const bool is_mirrored = k % 2, is_negative = k / 2;
        efr_solver *solver = solver_after_run(PIPE,
                                              is_mirrored ? "bx=-1 dirichlet=right total_flux=left"
                                                          : "bx=1 dirichlet=left total_flux=right",
                                              is_negative ? "u_d=-1 u0=-1" : "u_d=1 u0=1");
        assert_close(value_at(solver, !is_mirrored, 0), is_negative ? -exp(0.5) : exp(0.5), 1e-4);
        efr_solver_destroy(solver);
    }
}

/* The table is 1 + 4 t x y. The elements and the steps hold the solution exactly. */
static void a_tabled_flow_may_be_uniform_only_at_first(void **state) {
    (void)state;
    scratch_write("flow.csv",
                  "t,x,y,speed\n0,0,0,1\n0,1,0,1\n0,0,1,1\n0,1,1,1\n1,0,0,1\n1,1,0,1\n1,0,1,1\n1,1,1,5\n");
    scratch_write("flow.ini",
                  "cells = 2\nmu = 0.01\nbx = flow\nexact = (1 + t)*(x^2 + y)\nmethod = galerkin\n"
                  "f = x^2 + y + (1 + t)*(2*x*(1 + 4*t*x*y) + 4*t*y*(x^2 + y) - 0.02)\n"
                  "dt = 0.5\nt_end = 1\n[data]\nflow = flow.csv\n");
    efr_solver *solver = solver_from_file(scratch_path("flow.ini").text, "", 1);
    solver_advance(solver, 2);
    assert_close(solver_error(solver), 0, 1e-7);
    efr_solver_destroy(solver);
}

/* The simplices are symmetric in x and y, so the two runs must be each other's mirror image. */
static void assert_axes_can_be_swapped(const char *text, const char *settings, const char *swapped) {
    efr_solver *first = solver_after_run(text, settings, ""), *second = solver_after_run(text, swapped, "");
    for (int i = 0; i <= 10; i++)
        for (int j = 0; j <= 10; j++)
            assert_close(value_at(first, i / 10.0, j / 10.0), value_at(second, j / 10.0, i / 10.0), 1e-6);
    efr_solver_destroy(first);
    efr_solver_destroy(second);
}

static void the_stabilization_takes_each_axis_with_its_own_diffusion(void **state) {
    (void)state;
    assert_axes_can_be_swapped("cells = 4\nbx = 1\nby = 1\nf = 1\nscheme = steady\nmethod = auto\n",
                               "mu_xx=1e-3 mu_yy=0.3", "mu_xx=0.3 mu_yy=1e-3");
}

/* The layer is thin for the cells along the flow, and would not be for those across it. */
static void an_outflow_layer_is_compared_with_the_cells_along_the_flow(void **state) {
    (void)state;
    assert_axes_can_be_swapped("mu = 0.03\nf = 1\nscheme = steady\nmethod = auto\n",
                               "cells_x=3 cells_y=60 bx=1", "cells_x=60 cells_y=3 by=1");
}

/* u = exp(-x t^2 / 2) */
static void the_budget_follows_a_decay_that_changes(void **state) {
    (void)state;
    efr_solver *solver =
        solver_after_run("dim = 1\ncells = 4\nmu = 0\ndirichlet = none\nu0 = 1\nsigma = x*t\n"
                         "method = auto\ndt = 0.02\nt_end = 1\n",
                         "", "");
    efr_budget budget;
    assert_ok(efr_solver_budget(solver, &budget, &error), error);
    assert_close(budget.reaction, 1 - 2 * exp(-0.5), 5e-4);
    assert_close(budget.defect, 0, 1e-8);
    efr_solver_destroy(solver);
}

/* The quadratic through the nodal values 1, 1, 0 reaches 9/8, and the one through 0, 0, 1 falls to -1/8. */
static void probes_between_nodes_keep_to_both_bounds(void **state) {
    (void)state;
    efr_solver *solver = solver_after_run("dim = 1\ncells = 2\nmu = 0\ndirichlet = none\nmethod = galerkin\n"
                                          "u0 = x < 0.3\nlower = 0\nupper = 1\ndt = 1\nt_end = 1\n"
                                          "probes = (0.125)\n",
                                          "", "");
    double probe = 0;
    assert_ok(efr_solver_probes(solver, &probe, &error), error);
    assert_close(probe, 1, 0);
    assert_ok(efr_solver_restart(solver, (const double[]){0, 0, 1, 1, 1}, &error), error);
    assert_ok(efr_solver_probes(solver, &probe, &error), error);
    assert_close(probe, 0, 0);
    efr_solver_destroy(solver);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_reaction_that_starts_late_lifts_the_bound),
        cmocka_unit_test(a_flow_piles_u_up_at_a_closed_wall),
        cmocka_unit_test(a_tabled_flow_may_be_uniform_only_at_first),
        cmocka_unit_test(the_stabilization_takes_each_axis_with_its_own_diffusion),
        cmocka_unit_test(an_outflow_layer_is_compared_with_the_cells_along_the_flow),
        cmocka_unit_test(the_budget_follows_a_decay_that_changes),
        cmocka_unit_test(probes_between_nodes_keep_to_both_bounds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
