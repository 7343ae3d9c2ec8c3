/* It comes first, and its guard keeps today's header out. */
#include "data/release-0.1.0/efr.h"

#include "released.h"
#include "scratch.h"
#include "testing.h"

#include <stdlib.h>
#include <string.h>

const LayoutFact RELEASED_FACTS[] = RELEASED_LAYOUT;

/* The elements and the time steps hold this solution exactly, and chi = 0 keeps the filter out of it. */
static const char PARABOLA[] = "cells = 2\nxmax = 2\nmu = 0.5\nbx = 3\nexact = (1 + t) * (x^2 + y)\n"
                               "dt = 0.25\nt_end = 1\nchi = 0\n";
enum { DOFS = 25, STEPS = 4 };

static efr_error error;

static efr_solver *start_parabola(void) {
    efr_case *input = NULL;
    efr_solver *solver = NULL;
    assert_ok(efr_case_parse("parabola", PARABOLA, &input, &error), error);
    assert_ok(efr_solver_create(input, 1, &solver, &error), error);
    efr_case_destroy(input);
    return solver;
}

void an_old_host_describes_cases(void **state) {
    (void)state;
    assert_string_equal(EFR_VERSION, "0.1.0");
    assert_true(strcmp(efr_version(), EFR_VERSION) >= 0);
    efr_key key = {0};
    size_t index = 0;
    while (efr_key_describe(index, &key) && strcmp(key.name, "scheme") != 0)
        index++;
    assert_string_equal(key.section, "time");
    assert_string_equal(efr_key_choice(index, 1), "bdf2");

    efr_case *loaded = NULL;
    efr_case *input = NULL;
    uint64_t identity = 0;
    assert_ok(efr_case_load(RELEASE "/case.ini", &loaded, &error), error);
    assert_ok(efr_case_copy(loaded, &input, &error), error);
    efr_case_destroy(loaded);
    assert_ok(efr_case_identity(input, &identity, &error), error);
    assert_int_equal(identity, 0x7a68b5bb43004690U);
    efr_case_destroy(input);

    assert_ok(efr_case_create(&input, &error), error);
    assert_ok(efr_case_define(input, "capacity", "4", &error), error);
    static const char *const SETTINGS[][2] = {
        {"cells", "capacity"}, {"capacity", "5"}, {"mu", "1"}, {"dt", "0.3"}, {"t_end", "1"}};
    for (size_t i = 0; i < COUNT(SETTINGS); i++)
        assert_ok(efr_case_set(input, SETTINGS[i][0], SETTINGS[i][1], &error), error);
    efr_plan plan;
    double cells = 0;
    char *resolved = NULL;
    char *notes = NULL;
    assert_ok(efr_case_plan(input, &plan, &error), error);
    assert_ok(efr_case_number(input, "cells", &cells, &error), error);
    assert_ok(efr_case_resolved(input, &resolved, &error), error);
    assert_ok(efr_case_notes(input, &notes, &error), error);
    assert_true(plan.dofs == 121 && plan.steps == 4 && plan.has_filter && !plan.has_exact && cells == 5);
    assert_contains(resolved, "capacity = 5\n");
    assert_contains(notes, "dt shrinks");
    free(resolved);
    free(notes);
    efr_case_destroy(input);
}

void an_old_host_solves_and_measures(void **state) {
    (void)state;
    efr_solver *solver = start_parabola();
    assert_true(efr_solver_plan(solver)->dofs == DOFS && efr_solver_threads(solver) == 1);
    double points[DOFS][3];
    double values[DOFS];
    assert_ok(efr_solver_step(solver, &error), error);
    assert_ok(efr_solver_get(solver, EFR_SOLUTION, values, &error), error);
    assert_ok(efr_solver_filter_relax(solver, values, &error), error);
    assert_ok(efr_solver_set_solution(solver, values, &error), error);
    efr_solver_coordinates(solver, &points[0][0]);
    for (int i = 0; i < DOFS; i++)
        assert_close(values[i], 1.25 * (points[i][0] * points[i][0] + points[i][1]), 1e-7);

    assert_ok(efr_solver_run(solver, &error), error);
    assert_true(efr_solver_finished(solver) && efr_solver_steps_done(solver) == STEPS &&
                efr_solver_time(solver) == 1);
    assert_int_equal(efr_solver_profile(solver, EFR_REGION_EVOLVE).calls, STEPS);
    for (const char *warning = NULL; (warning = efr_solver_next_warning(solver));)
        assert_true(strlen(warning) > 0);
    efr_statistics statistics;
    efr_norms norms;
    assert_ok(efr_solver_sample(solver, EFR_SOLUTION, 1, (const double[]){0.3, 0.6, 0}, values, &error),
              error);
    assert_ok(efr_solver_statistics(solver, EFR_SOLUTION, &statistics, &error), error);
    assert_ok(efr_solver_errors(solver, EFR_SOLUTION, &norms, &error), error);
    assert_close(values[0], 1.38, 1e-7);
    assert_close(statistics.integral, 22.0 / 3, 1e-7);
    assert_close(norms.h1, 0, 1e-6);
    efr_solver_destroy(solver);
}

void an_old_host_writes_files(void **state) {
    (void)state;
    efr_solver *solver = start_parabola();
    efr_output *output = NULL;
    assert_ok(efr_output_open(solver, scratch_path("host").text, 0, &output, &error), error);
    while (!efr_solver_finished(solver)) {
        assert_ok(efr_solver_write_checkpoint(solver, scratch_path("own.efr").text, &error), error);
        assert_ok(efr_solver_step(solver, &error), error);
        assert_ok(efr_output_record(output, &error), error);
    }
    efr_result result;
    char *json = NULL;
    assert_ok(efr_output_flush(output, &error), error);
    assert_ok(efr_output_checkpoint(output, &error), error);
    assert_ok(efr_solver_result(solver, &result, &error), error);
    assert_ok(efr_output_finish(output, &result, &error), error);
    assert_true(efr_output_note(output) || scratch_exists("host/solution.png"));
    efr_output_close(output);
    assert_close(result.solution.statistics.max, 10, 1e-12);
    assert_ok(efr_solver_json(solver, &result, 0, &json, &error), error);
    assert_string_equal(json, scratch_read("host/result.json", NULL));
    free(json);
    assert_ok(efr_solver_write_vtu(solver, scratch_path("own.vtu").text, &error), error);
    assert_same_files("own.vtu", "host/fields-000004.vtu");
    assert_ok(efr_solver_read_checkpoint(solver, scratch_path("own.efr").text, &error), error);
    assert_int_equal(efr_solver_steps_done(solver), STEPS - 1);
    efr_solver_destroy(solver);
}
