/* dt = auto, the error estimate and cells = auto, against closed forms. */
#include "api/handles.h"
#include "support/scratch.h"
#include "support/solvers.h"
#include "support/testing.h"

#include <math.h>

static efr_error error;

static const char LINE[] = "dim = 1\nmu = 1\ndirichlet = none\nt_end = 1\n";

/* Quadratic in space, so that all of its error is in time. */
static const char QUADRATIC[] =
    "cells = 3\nmu = 0.01\nexact = (1 + x*y + x^2)*sin(3*t) + y^2*exp(-t)\nt_end = 1\n"
    "method = auto\nestimate = off\nlower = none\nupper = none\n";

static double error_with(const char *settings, const char *more) {
    efr_solver *solver = solver_after_run(QUADRATIC, settings, more);
    const double size = solver_error(solver);
    efr_solver_destroy(solver);
    return size;
}

static void the_scheme_has_order_four(void **state) {
    (void)state;
    static const char *const SETTINGS[] = {
        "dirichlet=none bx=0.3", "bx=1 by=0.5", "bx=(2+cos(2*t))*(1+y) by=1+t outflow=strong",
        "dim=3 cells=2 bx=1+t method=galerkin", "method=supg bx=1+sin(t) capacity=1+x"};
    for (size_t k = 0; k < COUNT(SETTINGS); k++) {
        const double order = log2(error_with(SETTINGS[k], "scheme=esdirk rtol=1e-14 dt=1/64") /
                                  error_with(SETTINGS[k], "scheme=esdirk rtol=1e-14 dt=1/128"));
        if (!(order > 3.7 && order < 4.5))
            fail_msg("%s: the order is %g", SETTINGS[k], order);
    }
}

static void the_error_follows_the_tolerance(void **state) {
    (void)state;
    static const char *const TOLERANCES[] = {"tolerance=1e-3", "tolerance=1e-5", "tolerance=1e-7"};
    for (size_t k = 0; k < COUNT(TOLERANCES); k++) {
        const double share = error_with("bx=1+t by=x", TOLERANCES[k]) / pow(10, -3 - 2 * (double)k);
        if (!(share < 1 && share > 1e-3))
            fail_msg("%s: the error is %g of it", TOLERANCES[k], share);
    }
}

static void steps_miss_nothing(void **state) {
    (void)state;
    const struct {
        const char *settings;
        double integral, tolerance;
        int64_t most_steps;
    } cases[] = {
        {"f=(t>0.50001)*(t<0.50002)*1e5", 1, 1e-6, 40},
        {"f=exp(-((t-0.7)/1e-4)^2)*1e4", sqrt(M_PI), 1e-3, 120},
        {"f=1+exp(-((t-0.7)/1e-3)^2)*1e3", 1 + sqrt(M_PI), 2e-3, 80},
        {"g=left*(sin(10*pi*t)>0.5)", 1.0 / 3, 1e-5, 400},
        {"g=left*(t<=1)+right*(t>1)", 1, 1e-5, 60},
        {"u0=1 sigma=1e6*(abs(t-0.3)<5e-7)", exp(-1), 1e-3, 60},
        {"f=-5.67e-10*u^4 u0=2000 t_end=1000", pow(1 / 8e9 + 3 * 5.67e-7, -1.0 / 3), 0.1, 40},
        {"g=left/sqrt(t)", 2, 1e-3, 400},
        {"f=(t-x>3) t_end=5", 1.5, 2e-3, 400},
        {"f=-3*u/(1e-3+u) u0=1", 0, 1e-4, 80},
        {"u0=exp(-(x-0.51)^2/1e-5)/sqrt(1e-5*pi)", 1, 1e-5, 80},
        /* Long after it has settled, the storage is lost in the rounding of the other terms. */
        {"bx=5*(0.5-x) total_flux=all u0=1 t_end=1e10", 1, 1e-5, 60},
    };
    for (size_t k = 0; k < COUNT(cases); k++) {
        efr_solver *solver = solver_after_run(LINE, "cells=16 estimate=off", cases[k].settings);
        const double integral = solver_statistics(solver, EFR_SOLUTION).integral;
        if (!(fabs(integral - cases[k].integral) <= cases[k].tolerance) ||
            efr_solver_steps_done(solver) > cases[k].most_steps)
            fail_msg("%s: %.9g in %d steps", cases[k].settings, integral, (int)efr_solver_steps_done(solver));
        assert_close(solver_budget(solver).defect, 0, 1e-4 * (1 + solver_budget(solver).initial));
        efr_solver_destroy(solver);
    }
}

static void steps_land_on_switches_and_saved_times(void **state) {
    (void)state;
    scratch_write("kinks.csv", "t,inlet\n0,0\n0.61,1\n1,0\n");
    scratch_write("kinks.ini",
                  "dim = 1\ncells = 4\nmu = 1\nu_d = inlet\nf = t < 0.37\nt_end = 1\nsave_at = 0.001, 0.5\n"
                  "[data]\ninlet = kinks.csv\n");
    static const double TIMES[] = {0.001, 0.37, 0.5, 0.61, 1};
    efr_solver *solver = solver_from_file(scratch_path("kinks.ini").text, "", 1);
    for (size_t k = 0; k < COUNT(TIMES); k++) {
        while (efr_solver_time(solver) < TIMES[k] - 1e-14)
            solver_advance(solver, 1);
        assert_close(efr_solver_time(solver), TIMES[k], 1e-14);
        assert_int_equal(simulation_is_save_time(solver->simulation), k == 0 || k == 2);
    }
    efr_solver_destroy(solver);
}

static void steps_that_shrink_without_end_name_the_cause(void **state) {
    (void)state;
    static const char *const CASES[][2] = {{"f=u^2 u0=2", "may blow up"},
                                           {"f=1/sqrt(0.5-t)", "f is not finite"},
                                           {"f=1-2*(u>0.5) u0=0.4", "smooth"}};
    for (size_t k = 0; k < COUNT(CASES); k++) {
        efr_solver *solver = solver_from_text(LINE, "cells=2", CASES[k][0]);
        assert_int_not_equal(efr_solver_run(solver, &error), EFR_OK);
        assert_contains(error.message, "the steps have shrunk");
        assert_contains(error.message, CASES[k][1]);
        efr_solver_destroy(solver);
    }
}

static const char PLUME[] =
    "cells = 12\nmu = 0.01\nbx = 1 + y\nby = sin(3*t)\nf = -u^2 + (t > 0.1)*x\nu_d = left*(t < 0.2)\n"
    "t_end = 0.3\nprobes = (0.3, 0.5)\n";

static const Estimate *estimate_of(efr_solver *solver) {
    const Estimate *estimate = NULL;
    assert_ok(simulation_estimate(solver->simulation, &estimate, &error), error);
    assert_non_null(estimate);
    return estimate;
}

static void threads_and_a_resume_change_no_bit(void **state) {
    (void)state;
    static const char *const SETTINGS[] = {"", "filter=high-order"};
    for (size_t k = 0; k < COUNT(SETTINGS); k++) {
        efr_solver *whole = solver_from_text(PLUME, SETTINGS[k], ""),
                   *resumed = solver_from_text(PLUME, SETTINGS[k], "");
        solver_force_threads(resumed, 3);
        solver_advance(whole, 9);
        assert_ok(efr_solver_write_checkpoint(whole, scratch_path("state").text, &error), error);
        assert_ok(efr_solver_read_checkpoint(resumed, scratch_path("state").text, &error), error);
        assert_ok(efr_solver_run(whole, &error), error);
        assert_ok(efr_solver_run(resumed, &error), error);
        assert_same_state(whole, resumed);
        assert_true(estimate_of(whole)->probes[0] == estimate_of(resumed)->probes[0]);
        assert_true(solver_budget(whole).inflow[0] == solver_budget(resumed).inflow[0]);
        efr_solver_destroy(whole);
        efr_solver_destroy(resumed);
    }
}

/* A sine that the flow carries round, and that diffusion damps. */
#define WAVE "periodic=x mu=0.002 bx=1 u0=sin(2*pi*x) probes=0.3 "
static double wave_at_probe(void) {
    return sin(0.6 * M_PI) * exp(-0.008 * M_PI * M_PI);
}

static void the_estimate_shows_the_error_and_its_cause(void **state) {
    (void)state;
    static const char *const CASES[][2] = {
        {"cells=4", "from the mesh"},
        {"cells=64 dt=0.02 scheme=euler method=auto estimate=on", "from the steps"},
        {"cells=64 dt=0.02 method=auto estimate=on", "from the steps"},
        {"cells=32", NULL}};
    for (size_t k = 0; k < COUNT(CASES); k++) {
        efr_solver *solver = solver_after_run(LINE, WAVE, CASES[k][0]);
        const double ratio = estimate_of(solver)->probes[0] / fabs(solver_probe(solver) - wave_at_probe());
        if (!(ratio > 0.5 && ratio < 50))
            fail_msg("%s: the estimate is %g times the error", CASES[k][0], ratio);
        if (CASES[k][1])
            assert_contains(solver_first_warning(solver), CASES[k][1]);
        else
            assert_null(solver_first_warning(solver));
        efr_solver_destroy(solver);
    }
}

static void automatic_cells_meet_the_tolerance(void **state) {
    (void)state;
    const struct {
        const char *settings;
        double probe, tolerance;
    } cases[] = {
        {"mu=1e-7 bx=1 dirichlet=all u_d=left t_end=3 probes=0.9 u0=1", 1, 1e-6},
        {"scheme=steady f=u*(1-u)*(u-0.3) u0=0.8 probes=0", 1, 1e-8},
        {WAVE "tolerance=1e-6", wave_at_probe(), 2e-6},
        {"mu=1e-3 dirichlet=left u_d=1 probes=0.05", erfc(0.05 / sqrt(4e-3)), 1e-3},
        {"scheme=steady mu=if(abs(x-0.503)<0.001,1e-3,1) dirichlet=all u_d=left probes=0.75", 0.25 / 2.998,
         1e-3},
        {"dim=2 scheme=steady dirichlet=all u_d=top*sin(5*pi*x) tolerance=1e-4 probes=0.5,0.9",
         sinh(4.5 * M_PI) / sinh(5 * M_PI), 2e-4},
        {"dim=3 mu=0.01 u0=cos(pi*x)*cos(pi*y)*cos(pi*z) tolerance=1e-2 probes=0,0,0",
         exp(-0.03 * M_PI * M_PI), 2e-2},
    };
    for (size_t k = 0; k < COUNT(cases); k++) {
        efr_solver *solver = solver_after_run(LINE, cases[k].settings, "");
        assert_close(solver_probe(solver), cases[k].probe, cases[k].tolerance);
        assert_true(estimate_of(solver)->relative <= solver->problem->numerics.tolerance);
        assert_null(solver_first_warning(solver));

        efr_solver *again = solver_after_run(problem_text(solver->problem), "", "");
        assert_false(again->problem->has_auto_cells);
        assert_same_state(solver, again);
        efr_solver_destroy(again);
        efr_solver_destroy(solver);
    }
}

/* By the end the front has left, and any mesh is right. On the way, Ogata and Banks give its shape. */
static void the_way_counts_for_the_tolerance(void **state) {
    (void)state;
    static const char *const WATCHED[] = {"probes=1", "save_at=1"};
    for (size_t k = 0; k < COUNT(WATCHED); k++) {
        efr_solver *solver =
            solver_from_text(LINE, "xmax=2 bx=1 mu=3e-4 dirichlet=left u_d=1 t_end=4", WATCHED[k]);
        while (efr_solver_time(solver) < 1)
            solver_advance(solver, 1);
        const double time = efr_solver_time(solver), width = sqrt(4 * 3e-4 * time), x = time + width;
        double u;
        assert_ok(efr_solver_sample(solver, EFR_SOLUTION, 1, (const double[]){x, 0, 0}, &u, &error), error);
        assert_close(u, (erfc(1) + exp(-1) * width / (sqrt(M_PI) * (x + time))) / 2, 3e-3);
        efr_solver_destroy(solver);
    }
}

static void names_of_the_users_own_win(void **state) {
    (void)state;
    static const char OLD[] = "dim = 1\ncells = auto\nmu = tolerance\ndt = auto/100\nt_end = 1\n"
                              "[define]\nauto = 5\ntolerance = 2\nestimate = 3\n";
    efr_solver *solver = solver_from_text(OLD, "", "");
    assert_true(efr_solver_plan(solver)->cells[0] == 5 && efr_solver_plan(solver)->steps == 20);
    assert_string_equal(solver->problem->numerics.method->name, "efr");
    efr_solver_destroy(solver);
    solver = solver_after_run("dim = 1\nmu = 1\nf = estimate\nt_end = 1\n[define]\nestimate = 3\n", "", "");
    assert_close(solver_statistics(solver, EFR_SOLUTION).max, 3.0 / 8, 1e-4);
    assert_true(estimate_of(solver)->relative < 1e-3);
    efr_solver_destroy(solver);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_scheme_has_order_four),
        cmocka_unit_test(the_error_follows_the_tolerance),
        cmocka_unit_test(steps_miss_nothing),
        cmocka_unit_test(steps_land_on_switches_and_saved_times),
        cmocka_unit_test(steps_that_shrink_without_end_name_the_cause),
        cmocka_unit_test(threads_and_a_resume_change_no_bit),
        cmocka_unit_test(the_estimate_shows_the_error_and_its_cause),
        cmocka_unit_test(automatic_cells_meet_the_tolerance),
        cmocka_unit_test(the_way_counts_for_the_tolerance),
        cmocka_unit_test(names_of_the_users_own_win),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
