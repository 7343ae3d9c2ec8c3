/* Problems that tempt a safeguard to spoil the answer, or to hide that it is wrong. The truths are closed
 * forms. */
#include "support/solvers.h"
#include "support/testing.h"

#include <math.h>

static efr_error error;

static const char LINE[] =
    "dim = 1\ncells = 50\nmu = 1\ndirichlet = none\ndt = 0.01\nt_end = 1\nmethod = auto\n";

#define EDDY "dim=2 bx=2*sin(pi*x)*cos(2*pi*y) by=-cos(pi*x)*sin(2*pi*y) "
#define STEADY "scheme=steady dirichlet=left "

static void answers_are_right_and_quiet(void **state) {
    (void)state;
    const struct {
        const char *settings;
        double probe, tolerance;
    } cases[] = {
        /* Nothing has reached the outlet, whatever the ripples at the front. */
        {"cells=20 mu=1e-5 bx=1 dirichlet=left u_d=1 t_end=0.3 probes=1", 0, 1e-6},
        /* The flow halves its speed within two cells. */
        {"mu=1e-3 bx=(1+1e-9*t)*(1-max(0,min(1,(x-0.487)/0.04))/2) dirichlet=left u_d=1 u0=1 t_end=3 "
         "probes=0.9",
         2, 0.01},
        {"dim=2 cells=12 mu=1e-3 bx=1+x by=sin(pi*y)/1e9 dirichlet=left u_d=300 u0=300 t_end=2 dt=0.05 "
         "probes=1,0.5",
         150, 0.3},
        /* A uniform state stays, in a closed box, behind an inlet, and in any flow if it is convective. */
        {EDDY "cells=8 mu=1e-4 total_flux=all u0=300 dt=0.1 probes=0.3,0.4", 300, 1e-8},
        {"dim=2 cells=6 mu=1e-3 bx=sin(pi*y) total_flux=left g=300*bx*left scheme=steady probes=0.8,0.3", 300,
         1e-6},
        {"bx=2-(x>0.51) advection=convective dirichlet=left u_d=300 u0=300 probes=0.9", 300, 1e-8},
        {"cells=8 mu=1e-6 u0=300+1e-4*cos(pi*x) dt=100 t_end=1e5 probes=0",
         300 + 1e-4 * exp(-M_PI * M_PI / 10), 2e-8},
        {STEADY "dim=2 cells=16 ymax=1e-4 f=1 u_d=300 probes=1,0", 300.5, 1e-4},
        {STEADY "f=4*u*(1-u) u_d=1 probes=1", 1, 1e-8},
        {STEADY "f=4*(u-300)*(301-u) u_d=301 probes=1", 301, 1e-8},
        {STEADY "f=-100*sqrt(max(u,0)) u_d=1 probes=0.1", pow(1 - 0.1 * sqrt(100.0 / 12), 4), 1e-3},
        {"cells=100 mu=1e-4 bx=1 f=-1000*u^2 dirichlet=left u_d=1 t_end=2 probes=1", 1.0 / 1001, 2e-5},
        {STEADY "dim=2 cells=20 mu=1e-4 bx=1 sigma=1e6*((x-0.4)^2+(y-0.5)^2<0.05) "
                "f=1e6*((x-0.4)^2+(y-0.5)^2<0.05) probes=0.9,0.5",
         1, 0.01},
        /* The density settles to exp(-x^2 / 2), normalized. A flow that converges is no growth. */
        {"xmin=-6 xmax=6 bx=-x u0=1/12 total_flux=all dt=10 t_end=200 probes=0", 1 / sqrt(2 * M_PI), 1e-4},
        {"dim=2 cells=16 mu=1e-2 bx=1 capacity=x<0.5 dirichlet=left u_d=1 dt=0.02 method=efr "
         "filter=high-order "
         "probes=0.75,0.5",
         1, 0.01},
        /* Layers in series, far from the origin. */
        {STEADY "cells=10 xmin=5e5 xmax=5e5+1 mu=1+99*(x>5e5+0.3) dirichlet=all u_d=left probes=5e5+0.3",
         0.007 / 0.307, 1e-6},
    };
    for (size_t k = 0; k < COUNT(cases); k++) {
        efr_solver *solver = solver_after_run(LINE, cases[k].settings, "");
        const char *warning = solver_first_warning(solver);
        if (!(fabs(solver_probe(solver) - cases[k].probe) <= cases[k].tolerance) || warning)
            fail_msg("%s: %.10g for %.10g. %s", cases[k].settings, solver_probe(solver), cases[k].probe,
                     warning ? warning : "");
        efr_solver_destroy(solver);
    }
}

static void what_cannot_be_right_is_told(void **state) {
    (void)state;
    static const struct {
        const char *settings, *words;
    } CASES[] = {
        {"f=(t>0.502)*(t<0.507)", "f has a feature near t = 0.505"},
        {"dirichlet=left u_d=300+exp(-((t-0.3333)/5e-4)^2) u0=300", "u_d has a feature near t = 0.335"},
        {"dim=2 cells=10 u0=exp(-((x-0.52)^2+(y-0.5)^2)/1e-4)", "u0 has a feature near x = 0.55"},
        {STEADY "mu=if(abs(x-0.503)<0.001,1e-5,1) u_d=1", "mu has a feature near x = 0.51"},
        {"f=abs(x-0.5021)<1e-4", "f has a feature near x = 0.51"},
        {"cells=2 capacity=100 f=-5.67e-8*u^4 u0=2000 dt=10 t_end=100", "within one step"},
        {"dim=2 cells=8 mu=1e-3 bx=1-(x>0.4)*(y>0.5) by=(y>0.5)*(x>0.4) dirichlet=all u0=300 u_d=300 "
         "t_end=0.1",
         "advection = convective"},
        {"cells=200 periodic=x mu=0 bx=1 u0=exp(-100*(x-0.5)^2) dt=0.02 t_end=4",
         "the budget does not close"},
    };
    for (size_t k = 0; k < COUNT(CASES); k++) {
        efr_solver *solver = solver_after_run(LINE, CASES[k].settings, "");
        if (!solver_warns(solver, CASES[k].words))
            fail_msg("%s: no \"%s\"", CASES[k].settings, CASES[k].words);
        efr_solver_destroy(solver);
    }
}

/* Particles pile up at the bottom, in a layer that the mesh cannot resolve. */
static void bounds_act_only_near_a_ripple(void **state) {
    (void)state;
    efr_solver *solver =
        solver_after_run(LINE, "mu=1e-4 bx=-1 u0=1 total_flux=all dt=0.005 t_end=0.5 probes=0.25", "");
    assert_true(solver_statistics(solver, EFR_UNBOUNDED).min < -1 &&
                solver_statistics(solver, EFR_SOLUTION).min >= 0);
    assert_close(solver_probe(solver), 1, 1e-3);
    assert_close(solver_statistics(solver, EFR_SOLUTION).integral, 1, 1e-6);
    efr_solver_destroy(solver);
}

/* With a narrow source of strength 2 and a decay of rate 2, the integral is 1 - exp(-2 t). */
static void brackets_do_not_matter(void **state) {
    (void)state;
    efr_solver *solver =
        solver_after_run(LINE, "cells=10 mu=0.01 f=2*(exp(-(x-0.5)^2/1e-4)/sqrt(pi*1e-4)-u)", "");
    assert_close(solver_statistics(solver, EFR_SOLUTION).integral, 1 - exp(-2), 1e-3);
    efr_solver_destroy(solver);
}

/* Its speed stays below 2, however small the values that pull it. */
static void a_front_does_not_outrun_its_speed(void **state) {
    (void)state;
    efr_solver *solver = solver_after_run(LINE, "xmax=150 cells=400 f=u*(1-u) u0=x<5 dt=0.05 t_end=40", "");
    assert_in_range((uint64_t)solver_statistics(solver, EFR_SOLUTION).integral, 74, 80);
    efr_solver_destroy(solver);
}

/* A very stiff Robin side is a Dirichlet side. */
static void a_stiff_side_has_its_true_flux(void **state) {
    (void)state;
    for (int dim = 1; dim <= 2; dim++) {
        efr_solver *solver = solver_after_run(
            LINE, "cells=8 scheme=steady g=1e14*(left*(301-u)+right*(300-u))", dim == 1 ? "" : "dim=2");
        const efr_budget budget = solver_budget(solver);
        assert_close(budget.inflow[0], 1, 1e-6);
        assert_close(budget.inflow[1], -1, 1e-6);
        efr_solver_destroy(solver);
    }
}

/* u = 1 stays, so the flow x carries 1 out, which u div b has made. */
static void a_convective_budget_closes(void **state) {
    (void)state;
    efr_solver *solver = solver_after_run(LINE, "bx=x u0=1 advection=convective", "");
    const efr_budget budget = solver_budget(solver);
    assert_close(budget.reaction, 1, 1e-9);
    assert_close(budget.inflow[1], -1, 1e-9);
    efr_solver_destroy(solver);
}

static void a_periodic_flow_is_checked_at_every_step(void **state) {
    (void)state;
    efr_solver *solver = solver_from_text(LINE, "periodic=x bx=1+(t>0.1)*x u0=1", "");
    assert_int_not_equal(efr_solver_run(solver, &error), EFR_OK);
    assert_contains(error.message, "not the same on the two periodic sides");
    efr_solver_destroy(solver);
}

/* The nodal values of a rotation with shear, which has no divergence. */
static void a_hosts_flow_keeps_its_bounds(void **state) {
    (void)state;
    efr_solver *solver = solver_from_text(LINE, "dim=2 cells=12 mu=1e-4 u0=1+(x<0.5) t_end=0.05", "");
    double points[25 * 25][3], b[2][25 * 25], lower, upper;
    efr_solver_coordinates(solver, *points);
    for (size_t k = 0; k < COUNT(points); k++) {
        b[0][k] = sin(M_PI * points[k][0]) * cos(M_PI * points[k][1]);
        b[1][k] = -cos(M_PI * points[k][0]) * sin(M_PI * points[k][1]);
    }
    assert_ok(efr_solver_set_nodal(solver, "bx", b[0], &error), error);
    assert_ok(efr_solver_set_nodal(solver, "by", b[1], &error), error);
    assert_ok(efr_solver_run(solver, &error), error);
    assert_ok(efr_solver_bounds(solver, &lower, &upper, &error), error);
    assert_true(lower == 1 && upper == 2);
    efr_solver_destroy(solver);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(answers_are_right_and_quiet),
        cmocka_unit_test(what_cannot_be_right_is_told),
        cmocka_unit_test(bounds_act_only_near_a_ripple),
        cmocka_unit_test(brackets_do_not_matter),
        cmocka_unit_test(a_front_does_not_outrun_its_speed),
        cmocka_unit_test(a_stiff_side_has_its_true_flux),
        cmocka_unit_test(a_convective_budget_closes),
        cmocka_unit_test(a_periodic_flow_is_checked_at_every_step),
        cmocka_unit_test(a_hosts_flow_keeps_its_bounds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
