/* What a binding to another language needs: tables from memory, a callback, and the history. */
#include "support/scratch.h"
#include "support/solvers.h"
#include "support/testing.h"

#include <math.h>
#include <stdlib.h>

static efr_error error;

static const char DECAY[] =
    "dim = 1\ncells = 2\nmu = 1\nsigma = 2\nu0 = 1\ndirichlet = none\nmethod = galerkin\n"
    "dt = 0.125\nt_end = 0.5\nprobes = 0.25, 1\nsave_every = 2\n";

/* Euler's steps for that. */
static double decayed(int steps) {
    return pow(1.25, -steps);
}

static void a_table_from_memory_is_copied(void **state) {
    (void)state;
    efr_case *input = case_from_text("cells = 2\nmu = 1\nscheme = steady\nu_d = k\n", "", "");
    double x[] = {0, 0.5, 1}, y[] = {0, 1}, values[] = {0, 1, 2, 10, 11, 12};
    const size_t counts[4] = {3, 2};
    assert_int_equal(efr_case_set_table(input, "k", counts, (const double *[4]){x}, values, NULL, &error),
                     EFR_BAD_INPUT);
    assert_ok(efr_case_set_table(input, "k", counts, (const double *[4]){x, y}, values, NULL, &error), error);
    x[1] = values[0] = NAN;
    efr_solver *solver = NULL;
    assert_ok(efr_solver_create(input, 1, &solver, &error), error);
    efr_case_destroy(input);
    solver_advance(solver, 1);
    double u;
    assert_ok(efr_solver_sample(solver, EFR_SOLUTION, 1, (double[]){0.25, 0.5, 0}, &u, &error), error);
    assert_close(u, 5.5, 1e-8);
    efr_solver_destroy(solver);
}

typedef struct {
    int calls, stop_at;
    efr_progress last;
} Listener;

static int hear(const efr_progress *progress, void *context) {
    Listener *listener = context;
    listener->last = *progress;
    return ++listener->calls == listener->stop_at;
}

static efr_status create_heard(const char *text, const char *settings, Listener *listener, double seconds,
                               efr_solver **solver) {
    efr_case *input = case_from_text(text, settings, ""), *copy = NULL;
    assert_ok(efr_case_set_callback(input, hear, listener, seconds, &error), error);
    assert_ok(efr_case_copy(input, &copy, &error), error);
    const efr_status status = efr_solver_create(copy, 1, solver, &error);
    efr_case_destroy(input);
    efr_case_destroy(copy);
    return status;
}

/* Stops at each chance in turn, and goes on to the result of a run that nothing disturbed. */
static void stop_everywhere(const char *text, const char *settings, double tolerance) {
    efr_solver *alone = solver_after_run(text, settings, "");
    const double integral = solver_statistics(alone, EFR_SOLUTION).integral;
    Listener listener = {0};
    int stopped_runs = 0;
    for (int stop_at = 1; listener.calls >= listener.stop_at; stop_at += 1 + stop_at / 6) {
        listener = (Listener){.stop_at = stop_at};
        efr_solver *solver = NULL;
        if (create_heard(text, settings, &listener, 0, &solver) != EFR_OK) {
            assert_true(error.status == EFR_INTERRUPTED && !solver && listener.calls == stop_at);
            continue;
        }
        assert_ok(efr_solver_keep_history(solver, &error), error);
        if (efr_solver_run(solver, &error) != EFR_OK) {
            assert_true(error.status == EFR_INTERRUPTED && listener.calls == stop_at);
            assert_true(listener.last.dofs <= efr_solver_plan(solver)->dofs &&
                        listener.last.t_end == efr_solver_plan(solver)->t_end);
            assert_ok(efr_solver_run(solver, &error), error);
            stopped_runs++;
        }
        assert_close(solver_statistics(solver, EFR_SOLUTION).integral, integral, tolerance);
        assert_int_equal(efr_solver_history(solver).rows,
                         efr_solver_steps_done(solver) + (efr_solver_time(solver) > 0));
        efr_solver_destroy(solver);
    }
    assert_true(stopped_runs > 0 && listener.calls > 2 + efr_solver_steps_done(alone)); /* within steps too */
    efr_solver_destroy(alone);
}

static void a_stopped_solver_goes_on(void **state) {
    (void)state;
    static const char CASE[] = "cells = 4\nmu = 0.1\nbx = 1\nf = 1\nu0 = x*(1 - x)*y*(1 - y)\n";
    stop_everywhere(CASE, "scheme=steady", 1e-7);
    stop_everywhere(CASE, "scheme=steady f=1-u^3 preconditioner=jacobi", 1e-7);
    stop_everywhere(CASE, "dt=0.1 t_end=0.3 f=x*y+sin(x*t)", 1e-7);
    stop_everywhere(CASE, "dt=0.1 t_end=0.3 method=auto bx=sin(3*x) by=y^3 u0=5+x u_d=5", 1e-7);
    stop_everywhere(CASE, "dt=0.1 t_end=0.3 method=auto u0=5+x u_d=5", 1e-7);
    stop_everywhere(CASE, "dt=0.1 t_end=0.3 filter=high-order", 1e-7);
    stop_everywhere(CASE, "dim=1 u0=0 cells=auto tolerance=0.01 t_end=0.1", 1e-5);
}

static void the_callback_keeps_its_interval(void **state) {
    (void)state;
    Listener listener = {.stop_at = 1};
    efr_solver *solver = NULL;
    assert_ok(create_heard(DECAY, "", &listener, HUGE_VAL, &solver), error);
    assert_ok(efr_solver_run(solver, &error), error);
    assert_int_equal(listener.calls, 0);
    efr_solver_destroy(solver);
}

static void the_history_has_each_step_and_the_saved_solutions(void **state) {
    (void)state;
    efr_solver *solver = solver_from_text(DECAY, "", "");
    assert_int_equal(efr_solver_history(solver).rows, 0);
    assert_ok(efr_solver_keep_history(solver, &error), error);
    assert_ok(efr_solver_restart(solver, (double[]){3, 3, 3, 3, 3}, &error), error);
    solver_advance(solver, 1);
    assert_ok(efr_solver_write_checkpoint(solver, scratch_path("first").text, &error), error);
    assert_ok(efr_solver_run(solver, &error), error);

    const efr_history history = efr_solver_history(solver);
    assert_int_equal(history.rows, 5);
    assert_string_equal(efr_solver_history_column(solver, 1), "time");
    assert_string_equal(efr_solver_history_column(solver, 4), "integral");
    assert_null(efr_solver_history_column(solver, history.columns));
    for (int step = 0; step <= 4; step++) {
        const double *row = history.values + (size_t)step * (history.columns + 2);
        assert_close(row[1], 0.125 * step, 0);
        assert_close(row[4], 3 * decayed(step), 1e-8);
        assert_close(row[history.columns + 1], 3 * decayed(step), 1e-8);
    }
    double time, points[2][3];
    assert_close(efr_solver_saved(solver, 1, &time)[4], 3 * decayed(2), 1e-8);
    assert_close(time, 0.25, 0);
    assert_null(efr_solver_saved(solver, 3, &time));
    efr_solver_probe_points(solver, points[0]);
    assert_true(points[0][0] == 0.25 && points[1][0] == 1);

    assert_ok(efr_solver_read_checkpoint(solver, scratch_path("first").text, &error), error);
    assert_true(efr_solver_history(solver).rows == 1 && efr_solver_history(solver).values[0] == 1);
    efr_solver_destroy(solver);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_table_from_memory_is_copied),
        cmocka_unit_test(a_stopped_solver_goes_on),
        cmocka_unit_test(the_callback_keeps_its_interval),
        cmocka_unit_test(the_history_has_each_step_and_the_saved_solutions),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
