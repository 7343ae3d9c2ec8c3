/* Consistency and orders of convergence, on manufactured solutions. */
#include "support/problems.h"
#include "support/runs.h"
#include "support/testing.h"

#include <math.h>
#include <stdio.h>

static const char CASE[] = "[mesh]\ncells = 3\nxmax = 1.3\n"
                           "[equation]\nmu = 0.3\nbx = 1\nby = -0.6\nbz = 0.4\nsigma = 0.5\n"
                           "[boundary]\ndirichlet = left or (top and x < 0.9) or back\n"
                           "[time]\ndt = 0.1\nt_end = 0.3\n[numerics]\nrtol = 1e-13\n";
#define VARYING "mu=0.3+0.1*x*t+0.1*y bx=1+y-x*t by=x-0.6 sigma=0.5+0.2*t"

static efr_norms errors_with(const char *settings, const char *key, double value) {
    char overrides[320];
    snprintf(overrides, sizeof overrides, "%s %s=%.17g", settings, key, value);
    return run_errors(problem_from_text(CASE, overrides));
}

/* Quadratic in space and linear in time, so that neither the elements nor the steps make an error. */
static void test_consistent_methods_reproduce_a_quadratic(void **state) {
    (void)state;
    const char *methods[] = {
        "galerkin", "supg", "gls", "douglas-wang", "asgs", "artificial-viscosity", "streamline-upwind"};
    const char *settings[] = {"",
                              "load=p3 norms=p5 scheme=bdf2",
                              "scheme=steady",
                              VARYING,
                              "mu=0",
                              "bx=0 by=0",
                              "dirichlet=none",
                              "dim=3 cells=2",
                              ("dim=3 cells=2 load=p3 " VARYING)};
    for (int method = 0; method < 7; method++) {
        for (int k = 0; k < (method < 5 ? 9 : 1); k++) {
            char overrides[256];
            snprintf(overrides, sizeof overrides, "exact=(1+t)*(1+x*x-2*x*y+y*z+y*y/2-z) method=%s %s",
                     methods[method], settings[k]);
            const double error = run_errors(problem_from_text(CASE, overrides)).h1;
            if ((error < 1e-9) != (method < 5))
                fail_msg("%s: the error is %g", overrides, error);
        }
    }
}

static void check_orders_in_space(const char *settings, int cells) {
    const efr_norms coarse = errors_with(settings, "cells", cells),
                    fine = errors_with(settings, "cells", 2 * cells);
    assert_close(log2(coarse.l2 / fine.l2), 3, 0.25);
    assert_close(log2(coarse.h1 / fine.h1), 2, 0.15);
}

#define SMOOTH "exact=(1+t)*sin(2*x+y)*cos(y-z) "

static void test_third_order_in_space(void **state) {
    (void)state;
    check_orders_in_space(SMOOTH "method=galerkin", 8);
    check_orders_in_space(SMOOTH "method=supg", 8);
    check_orders_in_space(SMOOTH "method=gls " VARYING, 8);
    check_orders_in_space(SMOOTH "method=galerkin scheme=steady bx=sin(3*y) mu=0.3*exp(x*y)", 8);
}

static void test_third_order_in_three_dimensions(void **state) {
    (void)state;
    check_orders_in_space(SMOOTH "method=galerkin dim=3 dirichlet=left+top t_end=0.1", 4);
    check_orders_in_space(SMOOTH "method=supg dim=3 dirichlet=left+top t_end=0.1 norms=p5 load=p3 " VARYING,
                          4);
}

static double order_in_time(const char *settings) {
    return log2(errors_with(settings, "dt", 0.01).l2 / errors_with(settings, "dt", 0.005).l2);
}

#define OSCILLATING "exact=sin(5*t)*(1+x*y)+cos(3*t)*x*x "

static void test_orders_in_time(void **state) {
    (void)state;
    assert_close(order_in_time(OSCILLATING "method=galerkin"), 1, 0.05);
    assert_close(order_in_time(OSCILLATING "method=galerkin scheme=bdf2"), 2, 0.1);
    assert_close(order_in_time(OSCILLATING "method=supg scheme=bdf2 bx=cos(3*t)"), 2, 0.1);
    assert_close(order_in_time(OSCILLATING "method=gls scheme=bdf2 test_operator=time-discrete " VARYING), 2,
                 0.1);
}

/* With u = 0 the errors are the norms of `exact`: here a ridge a tenth of a cell wide. */
static void test_adaptive_norms_see_a_thin_layer(void **state) {
    (void)state;
    const double width = 0.025, l2 = sqrt(width * sqrt(M_PI / 2));
    for (int dim = 2; dim <= 3; dim++) {
        const efr_norms norms = errors_with("method=galerkin cells=2 xmax=1 f=0 u0=0 u_d=0 g=0 t_end=0.1 "
                                            "exact=exp(-((y-0.3)/0.025)^2) cells_y=4",
                                            "dim", dim);
        assert_close(norms.l2, l2, 1e-4 * l2);
        assert_close(norms.h1, l2 * sqrt(1 + 1 / (width * width)), 1e-4 * l2 / width);
    }
}

/* With nothing but a source and a flux, the integral grows by what they put in. */
static void test_adaptive_load_sees_a_thin_layer(void **state) {
    (void)state;
    const char *data[] = {"f=exp(-((y-0.3)/0.025)^2)", "g=left*exp(-((y-0.3)/0.025)^2)",
                          "f=exp(-((y-0.3-t)/0.025)^2)"};
    for (int k = 0; k < 6; k++) {
        char overrides[256];
        snprintf(overrides, sizeof overrides,
                 "method=galerkin dim=%d cells=1 cells_y=4 xmax=1 bx=0 by=0 bz=0 sigma=0 dirichlet=none %s",
                 2 + k % 2, data[k / 2]);
        efr_error error;
        efr_statistics statistics;
        Simulation *simulation = run_to_end(problem_from_text(CASE, overrides), 1);
        assert_ok(simulation_statistics(simulation, EFR_SOLUTION, &statistics, &error), error);
        assert_close(statistics.integral / (0.3 * 0.025 * sqrt(M_PI)), 1, 1e-5);
        simulation_destroy(simulation);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_consistent_methods_reproduce_a_quadratic),
        cmocka_unit_test(test_third_order_in_space),
        cmocka_unit_test(test_third_order_in_three_dimensions),
        cmocka_unit_test(test_orders_in_time),
        cmocka_unit_test(test_adaptive_norms_see_a_thin_layer),
        cmocka_unit_test(test_adaptive_load_sees_a_thin_layer),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
