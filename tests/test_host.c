/* What a host program does to a solver between its steps, and what it reads there. */
#include "support/scratch.h"
#include "support/solvers.h"
#include "support/testing.h"

#include <fenv.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static efr_error error;

enum { SIDE = 9, DOFS = SIDE * SIDE };

static const char INSULATED[] =
    "cells = 4\nmu = 0.1\ndirichlet = none\ndt = 0.05\nt_end = 1\nscheme = bdf2\n";

static void fill(double values[DOFS], double constant, double slope) {
    for (int i = 0; i < DOFS; i++)
        values[i] = constant + slope * (i % SIDE) / (SIDE - 1);
}

static void a_new_solution_has_no_past(void **state) {
    (void)state;
    for (int k = 0; k < 4; k++) {
        const double before = k < 2 ? 0 : 273;
        efr_solver *solver = solver_from_text(INSULATED, k < 2 ? "u0=0" : "u0=273", "");
        efr_solver *resumed = solver_from_text(INSULATED, k < 2 ? "u0=0" : "u0=273", "");
        double values[DOFS];
        solver_advance(solver, 3);
        fill(values, before + 1, 0);
        assert_ok((k % 2 ? efr_solver_restart : efr_solver_set_solution)(solver, values, &error), error);
        assert_ok(efr_solver_write_checkpoint(solver, scratch_path("state").text, &error), error);
        assert_ok(efr_solver_read_checkpoint(resumed, scratch_path("state").text, &error), error);
        solver_advance(solver, 17);
        solver_advance(resumed, 17);
        assert_same_state(solver, resumed);
        assert_close(solver_statistics(solver, EFR_SOLUTION).integral, before + 1, 1e-7);
        efr_solver_destroy(solver);
        efr_solver_destroy(resumed);
    }
}

static void setting_what_was_read_changes_nothing(void **state) {
    (void)state;
    static const char *const KINDS[] = {"method=galerkin u0=x sigma=1",
                                        "method=auto mu=0 bx=1 u0=x*y dirichlet=all"};
    for (size_t k = 0; k < COUNT(KINDS); k++) {
        efr_solver *alone = solver_after_run(INSULATED, KINDS[k], "lower=none upper=none");
        efr_solver *driven = solver_from_text(INSULATED, KINDS[k], "lower=none upper=none");
        while (!efr_solver_finished(driven)) {
            double values[DOFS];
            solver_advance(driven, 1);
            assert_ok(efr_solver_get(driven, EFR_UNBOUNDED, values, &error), error);
            assert_ok(efr_solver_set_solution(driven, values, &error), error);
        }
        assert_same_state(driven, alone);
        efr_solver_destroy(alone);
        efr_solver_destroy(driven);
    }
}

static void nodal_data_act_like_their_formulas(void **state) {
    (void)state;
    static const char *const METHODS[] = {"method=auto", "filter=high-order", "chi=0.5"};
    static const char *const KEYS[] = {"bx", "mu", "sigma", "f"};
    for (size_t k = 0; k < COUNT(METHODS); k++) {
        efr_solver *written = solver_from_text(
            INSULATED, METHODS[k],
            "u0=x*y bx=if(t<0.12,1,t+x) mu=if(t<0.12,0.1,t+x) sigma=(t>0.12)*(t+x) f=(t>0.12)*(t+x)");
        efr_solver *driven = solver_from_text(INSULATED, METHODS[k], "u0=x*y bx=1");
        solver_advance(written, 6);
        solver_advance(driven, 2);
        for (int step = 3; step <= 6; step++) {
            double values[DOFS];
            fill(values, 0.05 * step, 1);
            for (size_t key = 0; key < COUNT(KEYS); key++)
                assert_ok(efr_solver_set_nodal(driven, KEYS[key], values, &error), error);
            solver_advance(driven, 1);
        }
        double *expected = solver_values(written, EFR_SOLUTION);
        double *values = solver_values(driven, EFR_SOLUTION);
        for (int i = 0; i < DOFS; i++)
            assert_close(values[i], expected[i], 1e-7);
        assert_int_equal(efr_solver_set_nodal(driven, "u0", values, &error), EFR_BAD_INPUT);
        free(expected);
        free(values);
        efr_solver_destroy(written);
        efr_solver_destroy(driven);
    }
}

static void nodal_data_take_the_low_side_of_a_periodic_axis(void **state) {
    (void)state;
    static const char SETTINGS[] = "method=auto periodic=xy u0=1+sin(2*pi*x)";
    efr_solver *joined = solver_from_text(INSULATED, SETTINGS, "");
    efr_solver *torn = solver_from_text(INSULATED, SETTINGS, "");
    double values[DOFS];
    fill(values, 1, 0);
    assert_ok(efr_solver_set_nodal(joined, "bx", values, &error), error);
    for (int k = 0; k < SIDE; k++)
        values[k * SIDE + SIDE - 1] = values[DOFS - 1 - k] = 3 + k;
    assert_ok(efr_solver_set_nodal(torn, "BX", values, &error), error);
    solver_advance(joined, 5);
    solver_advance(torn, 5);
    assert_same_state(torn, joined);
    assert_close(solver_statistics(torn, EFR_UNBOUNDED).integral, 1, 1e-8);
    efr_solver_destroy(joined);
    efr_solver_destroy(torn);
}

static void the_record_of_a_driven_run_says_so(void **state) {
    (void)state;
    efr_solver *solver = solver_from_text(INSULATED, "", "");
    efr_output *output = NULL;
    assert_ok(efr_output_open(solver, scratch_path("driven").text, 0, &output, &error), error);
    assert_null(strstr(scratch_read("driven/resolved.ini", NULL), "host"));
    double values[DOFS];
    fill(values, 1, 0);
    assert_ok(efr_solver_set_nodal(solver, "f", values, &error), error);
    solver_advance(solver, 1);
    assert_ok(efr_output_record(output, &error), error);
    assert_contains(scratch_read("driven/resolved.ini", NULL), "running it gives another result");
    efr_result result;
    char *json = NULL;
    assert_ok(efr_solver_result(solver, &result, &error), error);
    assert_ok(efr_solver_json(solver, &result, 0, &json, &error), error);
    assert_contains(json, "\"f\": \"from a host program\"");
    free(json);
    efr_output_close(output);
    efr_solver_destroy(solver);
}

/* A source that the host switches at its own times is integrated exactly, if the steps land on those. */
static void automatic_steps_land_on_the_hosts_times(void **state) {
    (void)state;
    static const char CASE[] =
        "cells = 4\nmu = 0.1\nsigma = 1\ndirichlet = none\nt_end = 2\ntolerance = 1e-6\n";
    efr_solver *solver = solver_from_text(CASE, "", ""), *resumed = solver_from_text(CASE, "", "");
    double values[DOFS], u = 0;
    for (int k = 1; k <= 5; k++) {
        fill(values, k % 2, 0);
        assert_ok(efr_solver_set_nodal(solver, "f", values, &error), error);
        assert_ok(efr_solver_run_until(solver, 0.3 * k, &error), error);
        u = k % 2 + (u - k % 2) * exp(-0.3);
        assert_close(efr_solver_time(solver), 0.3 * k, 0);
        assert_close(solver_statistics(solver, EFR_SOLUTION).integral, u, 1e-6);
    }
    const int64_t steps = efr_solver_steps_done(solver);
    assert_ok(efr_solver_step_towards(solver, 1.5 + 1e-15, &error), error);
    assert_int_equal(efr_solver_steps_done(solver), steps);
    assert_int_equal(efr_solver_run_until(solver, NAN, &error), EFR_BAD_INPUT);

    assert_ok(efr_solver_write_checkpoint(solver, scratch_path("paused").text, &error), error);
    assert_ok(efr_solver_read_checkpoint(resumed, scratch_path("paused").text, &error), error);
    assert_ok(efr_solver_set_nodal(resumed, "f", values, &error), error);
    assert_ok(efr_solver_run_until(solver, 7, &error), error);
    assert_ok(efr_solver_run(resumed, &error), error);
    assert_close(solver_statistics(solver, EFR_SOLUTION).integral, 1 + (u - 1) * exp(-0.5), 1e-6);
    assert_close(solver_statistics(resumed, EFR_SOLUTION).integral, 1 + (u - 1) * exp(-0.5), 1e-6);
    assert_int_equal(efr_solver_estimate(resumed, &(efr_estimate){0}, NULL, &error), EFR_BAD_INPUT);
    assert_contains(error.message, "a host");
    efr_solver_destroy(solver);
    efr_solver_destroy(resumed);
}

static void fixed_steps_stop_once_they_reach_a_time(void **state) {
    (void)state;
    efr_solver *solver = solver_from_text(INSULATED, "", "");
    assert_ok(efr_solver_run_until(solver, 0.05 + 0.05 + 0.05, &error), error);
    assert_int_equal(efr_solver_steps_done(solver), 3);
    assert_ok(efr_solver_step_towards(solver, 0.31, &error), error);
    assert_int_equal(efr_solver_steps_done(solver), 4);
    assert_ok(efr_solver_run_until(solver, 0.31, &error), error);
    assert_int_equal(efr_solver_steps_done(solver), 7);
    efr_solver_destroy(solver);
}

static const char SINE[] = "dim = 1\nmu = 1\nu0 = sin(pi*x)\nt_end = 0.1\nprobes = 0.5\n";

static void the_estimate_is_near_the_error(void **state) {
    (void)state;
    efr_solver *solver = solver_from_text(SINE, "cells=8 dt=0.005 scheme=euler method=auto estimate=on", "");
    efr_estimate estimate;
    double probe, of_probe;
    assert_int_equal(efr_solver_estimate(solver, &estimate, NULL, &error), EFR_BAD_INPUT);
    assert_ok(efr_solver_run(solver, &error), error);
    assert_ok(efr_solver_estimate(solver, &estimate, &of_probe, &error), error);
    assert_ok(efr_solver_probes(solver, &probe, &error), error);
    const double missed = fabs(probe - exp(-0.1 * M_PI * M_PI));
    assert_close(of_probe / missed, 1.2, 0.5);
    assert_close(estimate.relative / missed, 1.2, 0.5);
    assert_close(estimate.integral / (2 / M_PI * missed), 1.2, 0.5);
    assert_close(estimate.inflow[1] / (1 / M_PI * missed), 1.2, 0.5);
    efr_solver_destroy(solver);
}

static void chosen_cells_warn_of_values_that_they_were_not_chosen_for(void **state) {
    (void)state;
    efr_solver *solver = solver_from_text(SINE, "", "");
    assert_true(efr_solver_steps_done(solver) == 0 && !efr_solver_next_warning(solver));
    double *values = solver_values(solver, EFR_SOLUTION);
    assert_ok(efr_solver_set_nodal(solver, "f", values, &error), error);
    assert_true(solver_warns(solver, "cells = auto chose the mesh"));
    free(values);
    efr_solver_destroy(solver);
}

static void warnings_are_told_from_notes(void **state) {
    (void)state;
    /* dt has to shrink, and the flow enters through a side that says nothing of what it carries. */
    efr_solver *solver = solver_after_run(INSULATED, "method=auto dt=0.3 mu=0 bx=1 u0=x", "");
    while (efr_solver_next_warning(solver))
        continue;
    int is_warning = -1;
    assert_contains(efr_solver_message(solver, 0, &is_warning), "dt");
    assert_int_equal(is_warning, 0);
    assert_contains(efr_solver_message(solver, 1, &is_warning), "enters");
    assert_int_equal(is_warning, 1);
    assert_null(efr_solver_message(solver, 100, &is_warning));
    efr_solver_destroy(solver);
}

static efr_status filter_step_of_size(efr_solver *solver, double size, double values[DOFS]) {
    for (int i = 0; i < DOFS; i++)
        values[i] = i % SIDE < 4 ? size : 0;
    return efr_solver_filter_relax(solver, values, &error);
}

static void a_field_of_any_size_is_filtered_and_a_failure_spoils_nothing(void **state) {
    (void)state;
    static const char *const FILTERS[] = {"normalize=always", "filter=high-order bx=1 dirichlet=right"};
    static const double SIZES[] = {1e39, 1, 1e-60, 1e120, 1.7e308, 1, 1e-200, 1};
    for (size_t k = 0; k < COUNT(FILTERS); k++) {
        efr_solver *solver = solver_from_text(INSULATED, FILTERS[k], "");
        double expected[DOFS];
        double values[DOFS];
        assert_ok(filter_step_of_size(solver, 1, expected), error);
        assert_true(fabs(expected[3] - 1) > 1e-3 && (k == 0 || expected[SIDE - 1] == 0));
        for (size_t n = 0; n < COUNT(SIZES); n++) {
            if (filter_step_of_size(solver, SIZES[n], values) != EFR_OK) {
                assert_true(SIZES[n] > 1e300 && values[3] == SIZES[n]);
                continue;
            }
            for (int i = 0; i < DOFS; i++)
                assert_close(values[i] / SIZES[n], expected[i], 1e-7);
        }
        solver_advance(solver, 2);
        efr_solver_destroy(solver);
    }
}

/* On one cell of a line with free ends, 6 x (1 - x) - 1 is an eigenvector: K = 60 M. With delta = 1/2 the
 * residue is 15/16 of it, and is largest at the ends, where it is negative. */
static void the_indicator_and_the_filtered_field_are_what_they_say(void **state) {
    (void)state;
    static const char CASE[] = "dim = 1\ncells = 1\nmu = 0\ndirichlet = none\ndt = 1\nt_end = 1\n"
                               "delta = 0.5\nchi = 0.25\nu0 = size*(6*x*(1 - x) - 1)\n[define]\nsize = 0.5\n";
    static const struct {
        const char *settings;
        double size, peak;
    } KINDS[] = {{"", 0.5, 15.0 / 32}, {"size=4", 4, 1}, {"normalize=always", 0.5, 1}};
    for (size_t k = 0; k < COUNT(KINDS); k++) {
        efr_solver *solver = solver_after_run(CASE, KINDS[k].settings, "");
        double *indicator = solver_values(solver, EFR_INDICATOR);
        double *filtered = solver_values(solver, EFR_FILTERED);
        double *solution = solver_values(solver, EFR_SOLUTION);
        for (int i = 0; i < 3; i++) {
            /* The indicator's mean with the weight (2 x - 1)^2 is 4/5 of its peak. */
            const double v = KINDS[k].size * (i == 1 ? 0.5 : -1);
            assert_close(indicator[i], KINDS[k].peak * (i == 1 ? 0.5 : 1), 1e-8);
            assert_close(filtered[i], v / (1 + 15 * 0.8 * KINDS[k].peak), 1e-8);
            assert_close(solution[i], 0.75 * v + 0.25 * filtered[i], 1e-8);
        }
        free(indicator);
        free(filtered);
        free(solution);
        efr_solver_destroy(solver);
    }
}

static void samples_probes_and_the_exact_field_are_of_the_present(void **state) {
    (void)state;
    efr_solver *solver =
        solver_from_text(INSULATED, "method=galerkin exact=t+x*y probes=(0.3,0.7),(1,1)", "");
    double values[2];
    solver_advance(solver, 4);
    assert_close(solver_statistics(solver, EFR_EXACT).min, 0.2, 1e-15);
    assert_int_equal(efr_solver_probe_count(solver), 2);
    assert_ok(efr_solver_probes(solver, values, &error), error);
    assert_close(values[0], 0.41, 1e-8);
    assert_close(values[1], 1.2, 1e-8);
    const double outside[][3] = {{-0.01, 0.5}, {1.01, 0.5}, {0.5, -0.01}, {0.5, 1.01}, {NAN, 0.5}};
    for (size_t k = 0; k < COUNT(outside); k++) {
        assert_int_equal(efr_solver_sample(solver, EFR_SOLUTION, 1, outside[k], values, &error),
                         EFR_BAD_INPUT);
        assert_contains(error.message, "outside the box");
    }
    assert_int_equal(efr_solver_sample(solver, (efr_field)9, 1, outside[0], values, &error), EFR_BAD_INPUT);
    efr_solver_destroy(solver);
}

/* u = 0, so the errors are the norms of the exact solution. */
static void errors_of_any_size_are_measured(void **state) {
    (void)state;
    static const char *const RULES[] = {"norms=p5", "norms=adaptive", "norms=p5 dim=1",
                                        "norms=adaptive dim=1"};
    for (size_t k = 0; k < 2 * COUNT(RULES); k++) {
        efr_solver *solver = solver_from_text(INSULATED, RULES[k / 2],
                                              k % 2 ? "u0=0 exact=1e200*x^3" : "u0=0 exact=1e-200*x^3");
        efr_norms norms;
        assert_ok(efr_solver_errors(solver, EFR_SOLUTION, &norms, &error), error);
        assert_close(norms.l2 / (k % 2 ? 1e200 : 1e-200), sqrt(1.0 / 7), 1e-10);
        assert_close(norms.h1 / (k % 2 ? 1e200 : 1e-200), sqrt(1.0 / 7 + 9.0 / 5), 1e-10);
        efr_solver_destroy(solver);
    }
}

#define assert_refuses_null(call)                                                                            \
    do {                                                                                                     \
        assert_int_equal(call, EFR_BAD_INPUT);                                                               \
        assert_contains(error.message, "is null");                                                           \
    } while (0)

static void null_arguments_are_refused(void **state) {
    (void)state;
    efr_case *input = case_from_text(INSULATED, "", "");
    efr_solver *solver = solver_from_text(INSULATED, "", "");
    efr_solver *created = solver;
    double values[DOFS] = {0};
    assert_refuses_null(efr_solver_create(NULL, 1, &created, &error));
    assert_string_equal(error.message, "efr_solver_create: the argument input is null");
    assert_null(created);
    assert_refuses_null(efr_case_set(input, "mu", NULL, &error));
    assert_string_equal(error.message, "efr_case_set: the argument value is null");
    assert_refuses_null(efr_case_create(NULL, &error));
    assert_refuses_null(efr_case_load("case.ini", NULL, &error));
    assert_refuses_null(efr_case_plan(input, NULL, &error));
    assert_refuses_null(efr_case_resolved(input, NULL, &error));
    assert_refuses_null(efr_solver_step(NULL, &error));
    assert_refuses_null(efr_solver_get(solver, EFR_SOLUTION, NULL, &error));
    assert_refuses_null(efr_solver_set_nodal(solver, NULL, values, &error));
    assert_refuses_null(efr_solver_sample(solver, EFR_SOLUTION, 1, NULL, values, &error));
    assert_refuses_null(efr_solver_write_vtu(solver, NULL, &error));
    assert_refuses_null(efr_output_finish(NULL, NULL, &error));
    assert_int_equal(efr_solver_run(NULL, NULL), EFR_BAD_INPUT);
    efr_solver_coordinates(solver, NULL);
    efr_solver_coordinates(NULL, values);
    assert_true(!efr_key_describe(0, NULL) && !efr_solver_finished(NULL) && !efr_solver_steps_done(NULL) &&
                isnan(efr_solver_time(NULL)) && !efr_solver_threads(NULL) && !efr_solver_plan(NULL) &&
                !efr_solver_next_warning(NULL) && !efr_solver_probe_count(NULL) &&
                !efr_solver_has_bounds(NULL) && !efr_output_note(NULL) &&
                !efr_solver_profile(NULL, EFR_REGION_LOAD).calls);
    efr_case_destroy(input);
    efr_solver_destroy(solver);
}

/* A trap goes off where its flag would be raised. Not every CPU has traps, but all have the flags. */
static void the_hosts_floating_point_state_is_left_alone(void **state) {
    (void)state;
    efr_result result;
    feclearexcept(FE_ALL_EXCEPT);
    fesetround(FE_UPWARD);
    efr_solver *solver = solver_after_run(INSULATED, "mu=0 bx=1 exact=x filter=high-order", "");
    const efr_status status = efr_solver_result(solver, &result, &error);
    const int raised = fetestexcept(FE_ALL_EXCEPT);
    const int rounding = fegetround();
    fesetround(FE_TONEAREST);
    assert_true(status == EFR_OK && raised == 0 && rounding == FE_UPWARD);
    efr_solver_destroy(solver);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_new_solution_has_no_past),
        cmocka_unit_test(setting_what_was_read_changes_nothing),
        cmocka_unit_test(nodal_data_act_like_their_formulas),
        cmocka_unit_test(nodal_data_take_the_low_side_of_a_periodic_axis),
        cmocka_unit_test(the_record_of_a_driven_run_says_so),
        cmocka_unit_test(automatic_steps_land_on_the_hosts_times),
        cmocka_unit_test(fixed_steps_stop_once_they_reach_a_time),
        cmocka_unit_test(the_estimate_is_near_the_error),
        cmocka_unit_test(chosen_cells_warn_of_values_that_they_were_not_chosen_for),
        cmocka_unit_test(warnings_are_told_from_notes),
        cmocka_unit_test(a_field_of_any_size_is_filtered_and_a_failure_spoils_nothing),
        cmocka_unit_test(the_indicator_and_the_filtered_field_are_what_they_say),
        cmocka_unit_test(samples_probes_and_the_exact_field_are_of_the_present),
        cmocka_unit_test(errors_of_any_size_are_measured),
        cmocka_unit_test(null_arguments_are_refused),
        cmocka_unit_test(the_hosts_floating_point_state_is_left_alone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
