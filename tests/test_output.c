/* A run's directory, through the API. gnuplot is kept out of reach, which keeps these tests quick. */
#include "base/number.h"
#include "support/allocation.h"
#include "support/comma.h"
#include "support/program.h"
#include "support/scratch.h"
#include "support/solvers.h"
#include "support/testing.h"

#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { TO_THE_END = -1 };

static efr_error error;

static efr_status drive(efr_solver *solver, efr_output *output, int64_t last_step, efr_error *failure) {
    while (!efr_solver_finished(solver)) {
        if (efr_solver_steps_done(solver) == last_step)
            return EFR_OK;
        TRY(efr_solver_step(solver, failure));
        TRY(efr_output_record(output, failure));
    }
    efr_result result;
    TRY(efr_solver_result(solver, &result, failure));
    result.seconds = 0.5; /* so that two runs give the same file */
    return efr_output_finish(output, &result, failure);
}

/* Stopping at last_step writes nothing more, like a kill. */
static efr_status record(efr_solver *solver, const char *directory, bool resume, int64_t last_step,
                         efr_error *failure) {
    efr_output *output = NULL;
    TRY(efr_output_open(solver, scratch_path(directory).text, resume, &output, failure));
    const efr_status status = drive(solver, output, last_step, failure);
    efr_output_close(output);
    return status;
}

static efr_status run(const char *overrides, const char *directory, bool resume, int64_t last_step) {
    efr_solver *solver = solver_from_file(SMALL_CASE, overrides, 1);
    const efr_status status = record(solver, directory, resume, last_step, &error);
    efr_solver_destroy(solver);
    return status;
}

/* Row 0 is the first after the heading. NaN past the last. */
static double cell(const char *csv, int row, int column) {
    for (int i = 0; i <= row && *csv; i++)
        csv += strcspn(csv, "\n") + 1;
    for (int i = 0; i < column && *csv; i++)
        csv += strcspn(csv, ",") + 1;
    return *csv ? number_parse(csv, NULL) : NAN;
}

static void the_history_adds_up_to_the_result(void **state) {
    (void)state;
    assert_ok(run("", "history", false, TO_THE_END), error);
    const char *history = scratch_read("history/history.csv", NULL);
    const char *json = scratch_read("history/result.json", NULL);
    assert_contains(history, "step,time,min,max,integral,evolve,helmholtz,filter,dt,"
                             "inflow_left,inflow_right,inflow_bottom,inflow_top\n0,0,");
    assert_true(isnan(cell(history, SMALL_STEPS + 1, 0)));
    assert_close(cell(history, SMALL_STEPS, 1), 0.3, 0);
    static const char *const COLUMNS[] = {"min", "max", "integral", "evolve", "helmholtz", "filter"};
    for (int k = 0; k < 3; k++) {
        assert_close(cell(history, SMALL_STEPS, 2 + k), json_number(json, "solution", COLUMNS[k]), 0);
        double iterations = 0;
        for (int step = 0; step <= SMALL_STEPS; step++)
            iterations += cell(history, step, 5 + k);
        assert_true(iterations > 0);
        assert_close(iterations, json_number(json, "iterations", COLUMNS[3 + k]), 0);
    }
}

static void the_line_follows_a_quadratic_steady_solution(void **state) {
    (void)state;
    assert_ok(run("exact=x*y+y^2 method=supg scheme=steady", "line", false, TO_THE_END), error);
    const char *line = scratch_read("line/line.csv", NULL);
    assert_contains(line, "distance,x,y,solution,exact\n");
    for (int i = 0; i < 7; i++) {
        const double x = 0.25 * i;
        const double y = 0.25 + 0.125 * i;
        const double expected[] = {hypot(x, y - 0.25), x, y, x * y + y * y, x * y + y * y};
        for (int column = 0; column < 5; column++)
            assert_close(cell(line, i, column), expected[column], column == 3 ? 1e-6 : 1e-14);
    }
    assert_true(isnan(cell(line, 7, 0)));
    assert_int_equal(scratch_count("line", ".vtu"), 1);
    assert_int_equal(scratch_count("line", "indicator"), 0);
}

/* The solution is (1 + t) (x + y^2), and the steps are 0.025 long. */
#define PROBED "exact=(1+t)*(x+y^2) chi=0 checkpoint_every=4 "
#define TWO_PROBES PROBED "probes=(0.3,0.5),(1.5,0.1)"

static void probes_have_a_row_for_each_step_also_after_a_kill(void **state) {
    (void)state;
    assert_ok(run(TWO_PROBES, "probed", false, 6), error);
    assert_ok(run(TWO_PROBES, "probed", true, TO_THE_END), error);
    const char *table = scratch_read("probed/probes.csv", NULL);
    assert_contains(table, "step,time,u(0.3 0.5),u(1.5 0.1)\n0,0,");
    for (int step = 0; step <= SMALL_STEPS; step++) {
        const double time = 0.025 * step;
        const double expected[] = {step, time, 0.55 * (1 + time), 1.51 * (1 + time)};
        for (int column = 0; column < 4; column++)
            assert_close(cell(table, step, column), expected[column], 1e-7);
    }
    assert_true(isnan(cell(table, SMALL_STEPS + 1, 0)));
    char point[100]; /* from before the kill */
    number_format(point, sizeof point, "\n0.05 %.15g\n", cell(table, 2, 3));
    assert_contains(scratch_read("probed/probes.gp", NULL), point);

    assert_ok(run(PROBED "probes=none", "probed", false, TO_THE_END), error);
    assert_int_equal(scratch_count("probed", "probes"), 0);
    scratch_write("probed/probes.csv", "mine");
    assert_int_equal(run(TWO_PROBES, "probed", false, TO_THE_END), EFR_BAD_INPUT);
    assert_string_equal(scratch_read("probed/probes.csv", NULL), "mine");
}

static void probes_may_join_a_run_but_never_mix_with_others(void **state) {
    (void)state;
    assert_ok(run(PROBED, "joined", false, 5), error);
    assert_ok(run(TWO_PROBES, "joined", true, 9), error);
    for (const char *const *other =
             WORDS(PROBED "probes=(0.3,0.5)", PROBED "probes=(0.3,0.5),(1.5,0.2)", PROBED);
         *other; other++) {
        assert_int_equal(run(*other, "joined", true, TO_THE_END), EFR_BAD_INPUT);
        assert_contains(error.message, "holds other probes");
    }
    assert_ok(run(TWO_PROBES, "joined", true, TO_THE_END), error);
    assert_close(cell(scratch_read("joined/probes.csv", NULL), 0, 0), 4, 0);
    assert_close(cell(scratch_read("joined/probes.csv", NULL), 8, 0), SMALL_STEPS, 0);
}

static void the_series_has_the_first_the_due_and_the_last_frames(void **state) {
    (void)state;
    assert_ok(run("save_every=5 dt=0.25 t_end=3", "series", false, TO_THE_END), error);
    assert_contains(scratch_read("series/fields.pvd", NULL),
                    "<Collection>\n<DataSet timestep=\"0\" file=\"fields-000000.vtu\"/>\n"
                    "<DataSet timestep=\"1.25\" file=\"fields-000005.vtu\"/>\n"
                    "<DataSet timestep=\"2.5\" file=\"fields-000010.vtu\"/>\n"
                    "<DataSet timestep=\"3\" file=\"fields-000012.vtu\"/>\n</Collection>");
    assert_int_equal(scratch_count("series", ".vtu"), 4);

    scratch_write("series/fields-notes.txt", "mine");
    assert_ok(run("dt=0.25 t_end=3", "series", false, TO_THE_END), error);
    assert_int_equal(scratch_count("series", ".vtu"), 1);
    assert_true(scratch_exists("series/fields-notes.txt"));
}

static void without_gnuplot_there_are_scripts_and_a_note(void **state) {
    (void)state;
    efr_solver *solver = solver_from_file(SMALL_CASE, "", 1);
    efr_output *output = NULL;
    assert_ok(efr_output_open(solver, scratch_path("scripts").text, false, &output, &error), error);
    assert_ok(drive(solver, output, TO_THE_END, &error), error);
    assert_contains(efr_output_note(output), "gnuplot");
    assert_int_equal(scratch_count("scripts", ".gp"), 4);
    assert_int_equal(run("", "scripts", false, TO_THE_END), EFR_IO_ERROR);
    assert_contains(error.message, "another run");
    efr_output_close(output);
    efr_solver_destroy(solver);
}

static void assert_same_directories(const char *directory, const char *other) {
    static const char *const FILES[] = {"result.json",       "history.csv",  "fields.pvd",  "line.csv",
                                        "fields-000012.vtu", "resolved.ini", "solution.gp", "line.gp"};
    for (size_t i = 0; i < COUNT(FILES); i++) {
        Path names[2];
        assert_ok(path_join(&names[0], directory, FILES[i], &error), error);
        assert_ok(path_join(&names[1], other, FILES[i], &error), error);
        assert_same_files(names[0].text, names[1].text);
    }
    assert_int_equal(scratch_count(directory, ""), scratch_count(other, ""));
}

static void a_run_killed_after_any_step_resumes_to_the_same_files(void **state) {
    (void)state;
    const char *overrides = "save_every=2 checkpoint_every=3";
    assert_ok(run(overrides, "unbroken", false, TO_THE_END), error);
    for (int step = 0; step <= SMALL_STEPS; step++) {
        assert_ok(run(overrides, "killed", false, step), error);
        scratch_write("killed/checkpoint.efr.1-0" FILE_DRAFT_SUFFIX, "half of it");
        assert_ok(run(overrides, "killed", true, TO_THE_END), error);
        assert_same_directories("killed", "unbroken");
    }
}

static void the_hosts_locale_changes_no_file(void **state) {
    (void)state;
    assert_ok(run("", "with-point", false, TO_THE_END), error);
    if (!use_comma_locale())
        skip();
    assert_ok(run("", "with-comma", false, TO_THE_END), error);
    assert_string_equal(localeconv()->decimal_point, ",");
    setlocale(LC_NUMERIC, "C");
    assert_same_directories("with-comma", "with-point");
}

static void resuming_keeps_a_frame_that_is_no_longer_due(void **state) {
    (void)state;
    assert_ok(run("save_every=4 checkpoint_every=4", "changed", false, 5), error);
    assert_ok(run("", "changed", true, TO_THE_END), error);
    assert_contains(scratch_read("changed/fields.pvd", NULL), "fields-000004.vtu");
    assert_int_equal(scratch_count("changed", ".vtu"), 3);
}

static void resuming_a_finished_run_takes_no_step(void **state) {
    (void)state;
    assert_ok(run("checkpoint_every=5", "again", false, TO_THE_END), error);
    const char *result = scratch_read("again/result.json", NULL);
    efr_solver *solver = solver_from_file(SMALL_CASE, "checkpoint_every=5", 1);
    assert_ok(record(solver, "again", true, TO_THE_END, &error), error);
    assert_int_equal(efr_solver_profile(solver, EFR_REGION_EVOLVE).calls, 0);
    assert_string_equal(scratch_read("again/result.json", NULL), result);
    assert_contains(scratch_read("again/fields.pvd", NULL), "fields-000012.vtu");
    efr_solver_destroy(solver);
}

static void assert_refused(const char *overrides, const char *directory, bool resume, const char *message) {
    const int files = scratch_count(directory, "");
    assert_int_equal(run(overrides, directory, resume, TO_THE_END), EFR_BAD_INPUT);
    assert_contains(error.message, message);
    assert_int_equal(scratch_count(directory, ""), files);
}

static void nothing_of_value_is_overwritten(void **state) {
    (void)state;
    assert_ok(run("", "taken", false, TO_THE_END), error);
    assert_refused("speed=3", "taken", false, "different case");
    assert_refused("speed=3", "taken", true, "different case");
    assert_close(json_number(scratch_read("taken/result.json", NULL), "settings", "bx"), 2, 0);

    assert_int_equal(remove(scratch_path("taken/resolved.ini").text), 0);
    assert_refused("", "taken", false, "may belong to a different case");

    assert_ok(run("checkpoint_every=4", "unfinished", false, 6), error);
    assert_refused("", "unfinished", false, "--resume");
    scratch_write("unfinished/checkpoint.efr", "EFRSTATE, but nothing more of use in it");
    assert_refused("", "unfinished", true, "damaged");
}

static void names_that_a_run_does_not_write_are_the_users(void **state) {
    (void)state;
    static const char *const MINE[] = {"mine/line.csv",   "mine/line.png",     "mine/indicator.png",
                                       "mine/probes.csv", "mine/fields-2.vtu", "mine/fields-202401.vtu"};
    assert_ok(file_make_directory(scratch_path("mine").text, &error), error);
    for (size_t i = 0; i < COUNT(MINE); i++)
        scratch_write(MINE[i], "mine");
    for (int again = 0; again < 2; again++) {
        efr_solver *solver = solver_from_file("tests/data/cases/skew.ini", "cells=2 t_end=0.05", 1);
        assert_ok(record(solver, "mine", false, TO_THE_END, &error), error);
        efr_solver_destroy(solver);
    }
    efr_solver *solver =
        solver_from_file("tests/data/cases/skew.ini", "cells=2 t_end=0.05 line=(0,0),(1,1),3", 1);
    assert_int_equal(record(solver, "mine", false, TO_THE_END, &error), EFR_BAD_INPUT);
    assert_contains(error.message, "holds line.");
    efr_solver_destroy(solver);
    for (size_t i = 0; i < COUNT(MINE); i++)
        assert_string_equal(scratch_read(MINE[i], NULL), "mine");
}

static void only_the_result_of_the_last_step_finishes_a_run(void **state) {
    (void)state;
    efr_solver *solver = solver_from_file(SMALL_CASE, "", 1);
    efr_output *output = NULL;
    efr_result early;
    assert_ok(efr_output_open(solver, scratch_path("early").text, false, &output, &error), error);
    assert_ok(drive(solver, output, 5, &error), error);
    assert_ok(efr_solver_result(solver, &early, &error), error);
    assert_int_equal(efr_output_finish(output, &early, &error), EFR_BAD_INPUT);
    assert_contains(error.message, "only come to step 5");
    solver_advance(solver, SMALL_STEPS - 5);
    assert_int_equal(efr_output_finish(output, &early, &error), EFR_BAD_INPUT);
    assert_false(scratch_exists("early/result.json"));
    assert_ok(drive(solver, output, TO_THE_END, &error), error);
    efr_output_close(output);
    efr_solver_destroy(solver);
}

static void a_checkpoint_alone_is_enough_to_resume(void **state) {
    (void)state;
    assert_ok(run("checkpoint_every=4", "origin", false, 6), error);
    assert_ok(file_make_directory(scratch_path("moved").text, &error), error);
    assert_int_equal(
        rename(scratch_path("origin/checkpoint.efr").text, scratch_path("moved/checkpoint.efr").text), 0);
    assert_refused("speed=3", "moved", true, "different case");
    assert_ok(run("", "moved", true, TO_THE_END), error);
    assert_close(cell(scratch_read("moved/history.csv", NULL), 0, 0), 5, 0);
}

static efr_status describe(const efr_case *input, efr_error *failure) {
    efr_plan plan;
    TRY(efr_case_plan(input, &plan, failure));
    char *text = NULL;
    TRY(efr_case_resolved(input, &text, failure));
    free(text);
    TRY(efr_case_notes(input, &text, failure));
    free(text);
    return EFR_OK;
}

/* Everything that a program might do, with a run that stops and resumes. */
static efr_status whole_job(void *context, efr_error *failure) {
    (void)context;
    remove(scratch_path("starved/checkpoint.efr").text);
    efr_case *input = NULL;
    efr_solver *solver = NULL;
    char *json = NULL;
    efr_status status = efr_case_load("tests/data/version1.ini", &input, failure);
    status = status ? status : efr_case_set(input, "line", "(0, 0), (1, 1), 3", failure);
    status = status ? status : efr_case_set(input, "checkpoint_every", "3", failure);
    status = status ? status : efr_case_set(input, "probes", "(0.5, 0.5)", failure);
    status = status ? status : describe(input, failure);
    status = status ? status : efr_solver_create(input, 1, &solver, failure);
    status = status ? status : record(solver, "starved", false, 4, failure);
    status = status ? status : record(solver, "starved", true, TO_THE_END, failure);
    status = status ? status : efr_solver_json(solver, &(efr_result){0}, true, &json, failure);
    free(json);
    efr_solver_destroy(solver);
    efr_case_destroy(input);
    return status;
}

static void any_allocation_may_fail(void **state) {
    (void)state;
    assert_true(allocation_fail_each(whole_job, NULL) > 50);
    assert_int_equal(scratch_count("starved", FILE_DRAFT_SUFFIX), 0);
    assert_true(scratch_exists("starved/result.json"));
}

static void a_line_is_charted_at_several_times_along_its_axis_or_its_length(void **state) {
    (void)state;
    assert_ok(run(PROBED "line=(1,0),(1,1),3", "profiles", false, 6), error);
    assert_ok(run(PROBED "line=(1,0),(1,1),3", "profiles", true, TO_THE_END), error);
    const char *table = scratch_read("profiles/line-profiles.csv", NULL);
    assert_contains(table, "step,time,y,u from (1 0) to (1 1)\n");
    static const int STEPS[] = {0, 3, 5, 8, 10, 12};
    for (int row = 0; row < 18; row++) {
        const int step = STEPS[row / 3];
        const double y = 0.5 * (row % 3);
        assert_close(cell(table, row, 0), step, 0);
        assert_close(cell(table, row, 2), y, 0);
        assert_close(cell(table, row, 3), (1 + 0.025 * step) * (1 + y * y), 1e-7);
    }
    for (const char *const *part =
             WORDS("xlabel \"y\"", "\"t = 0\"", "\"t = 0.075\"", "\"t = 0.3\"", "\"exact\"");
         *part; part++)
        assert_contains(scratch_read("profiles/line.gp", NULL), *part);

    assert_ok(run(PROBED "line=(0,0),(0.6,0.8),3", "profiles", true, TO_THE_END), error);
    assert_contains(scratch_read("profiles/line.gp", NULL), "xlabel \"distance\"");
    assert_null(strstr(scratch_read("profiles/line.gp", NULL), "\"t = 0\""));
}

/* The corner (1.5, 1) has the values 2.5, 2.875 and 3.25, on a scale from 0 to 3.25. */
static void an_animation_shows_the_saved_fields_that_are_still_there(void **state) {
    (void)state;
    assert_ok(run(PROBED "save_every=6", "animated", false, TO_THE_END), error);
    size_t size = 0;
    const unsigned char *frames = (void *)scratch_read("animated/animation-1.bin", &size);
    const size_t points = size / 3;
    for (size_t k = 0; k < 3; k++)
        assert_close(frames[(k + 1) * points - 1], 255 * (1 + 0.15 * (double)k) / 1.3, 0.5);
    assert_contains(scratch_read("animated/animation.gp", NULL), "solution at t = 0.15");
    assert_contains(scratch_read("animated/animation.gp", NULL), "$flow");

    assert_int_equal(remove(scratch_path("animated/fields-000000.vtu").text), 0);
    char *frame = scratch_read("animated/fields-000006.vtu", NULL);
    strstr(frame, "Name=\"solution\"")[200] = '\0';
    scratch_write("animated/fields-000006.vtu", frame);
    assert_ok(run(PROBED "save_every=6", "animated", true, TO_THE_END), error);
    size_t last_only = 0;
    scratch_read("animated/animation-1.bin", &last_only);
    assert_int_equal(3 * last_only, size);
}

static void a_body_is_cut_through_its_peak_or_its_only_dip(void **state) {
    (void)state;
    for (int sign = 0; sign < 2; sign++) {
        efr_solver *solver =
            solver_from_text("dim = 3\ncells = 2\nmu = 1\nmethod = galerkin\nscheme = steady\n"
                             "exact = s*((x - 0.25)^2 + (y - 0.75)^2 + (z - 0.25)^2)\n"
                             "probes = (0.1, 0.2, 0.25)\n[define]\ns = 1\n",
                             sign ? "s=-1" : "", "");
        const char *name = sign ? "peak" : "dip";
        assert_ok(record(solver, name, false, TO_THE_END, &error), error);
        efr_solver_destroy(solver);
        for (const char *const *part =
                 WORDS("\"z = 0.25\"", "\"y = 0.75\"", "\"x = 0.25\"", "\n0.1 0.2 7 ", "\n0.1 0.25 6 ");
             *part; part++)
            assert_contains(scratch_read(sign ? "peak/solution.gp" : "dip/solution.gp", NULL), *part);
    }
}

static void an_extra_yields_to_a_file_of_the_users(void **state) {
    (void)state;
    assert_ok(run("", "yielding", false, TO_THE_END), error);
    scratch_write("yielding/animation.gif", "mine");
    for (int resume = 0; resume < 2; resume++)
        assert_ok(run("save_every=6", "yielding", resume, TO_THE_END), error);
    assert_string_equal(scratch_read("yielding/animation.gif", NULL), "mine");
    assert_int_equal(scratch_count("yielding", "animation"), 1);
}

static void a_finished_run_goes_on_to_a_later_end(void **state) {
    (void)state;
    assert_ok(run("t_end=0.5 probes=(1,1)", "whole", false, TO_THE_END), error);
    assert_ok(run("probes=(1,1)", "longer", false, TO_THE_END), error);
    assert_refused("t_end=0.5 probes=(1,1)", "longer", false,
                   "With --resume, the run goes on from its t_end = 0.3");
    assert_refused("t_end=0.51 probes=(1,1)", "longer", true, "make t_end a multiple");
    assert_refused("t_end=0.5 speed=3 probes=(1,1)", "longer", true, "only if nothing else differs");
    assert_refused("t_end=0.2 probes=(1,1)", "longer", true, "different case");

    assert_ok(run("t_end=0.5 probes=(1,1)", "longer", true, 14), error);
    assert_false(scratch_exists("longer/result.json"));
    efr_solver *solver = solver_from_file(SMALL_CASE, "t_end=0.5 probes=(1,1)", 1);
    assert_ok(record(solver, "longer", true, TO_THE_END, &error), error);
    assert_int_equal(efr_solver_profile(solver, EFR_REGION_EVOLVE).calls, 8);
    efr_solver_destroy(solver);
    for (int step = 0; step <= 20; step++)
        for (int column = 0; column < 3; column++)
            assert_close(cell(scratch_read("longer/probes.csv", NULL), step, column),
                         cell(scratch_read("whole/probes.csv", NULL), step, column), 1e-9);
    assert_close(json_number(scratch_read("longer/result.json", NULL), "inflow", "left"),
                 json_number(scratch_read("whole/result.json", NULL), "inflow", "left"), 1e-9);

    assert_ok(run("speed=t_end", "dependent", false, TO_THE_END), error);
    assert_refused("speed=t_end t_end=0.5", "dependent", true, "no other setting depends on t_end");
}

/* With u = 1 at the left of a rod, what leaves at the right is 1 + 2 sum (-1)^n exp(-n^2 pi^2 t). */
static void the_history_has_the_steps_and_the_flux_at_the_saved_times(void **state) {
    (void)state;
    efr_solver *solver =
        solver_from_text("dim = 1\ncells = 16\nmu = 1\nu_d = left\nt_end = 0.5\ntolerance = 1e-5\n"
                         "save_at = 0.1, 0.25\n",
                         "", "");
    assert_ok(record(solver, "rod", false, TO_THE_END, &error), error);
    efr_solver_destroy(solver);
    const char *history = scratch_read("rod/history.csv", NULL);
    assert_contains(history, ",dt,inflow_left,inflow_right\n");
    assert_contains(history, ",0,nan,nan\n1,");
    assert_close(cell(history, 1, 9) * cell(history, 1, 8), cell(history, 1, 4), 0.1 * cell(history, 1, 4));
    int found = 0;
    for (int row = 1; !isnan(cell(history, row, 0)); row++) {
        const double time = cell(history, row, 1), decay = exp(-M_PI * M_PI * time);
        assert_close(cell(history, row, 8), time - cell(history, row - 1, 1), 1e-15);
        if (time != 0.1 && time != 0.25 && time != 0.5)
            continue;
        found++;
        assert_close(cell(history, row, 9), 1 + 2 * (decay + pow(decay, 4) + pow(decay, 9)), 2e-4);
        assert_close(cell(history, row, 10), -1 + 2 * (decay - pow(decay, 4) + pow(decay, 9)), 2e-4);
    }
    assert_int_equal(found, 3);
    assert_int_equal(scratch_count("rod", ".vtu"), 3);
    assert_contains(scratch_read("rod/fields.pvd", NULL), "timestep=\"0.25\"");
    assert_contains(scratch_read("rod/solution.gp", NULL), "\"t = 0.25\"");
    assert_contains(scratch_read("rod/history.gp", NULL), "title \"right\"");
}

static void automatic_steps_resume_to_the_same_files(void **state) {
    (void)state;
    const char *overrides =
        "dt=auto scheme=esdirk method=auto tolerance=1e-5 save_at=0.1 checkpoint_every=2 probes=(1,0.5)";
    assert_ok(run(overrides, "straight", false, TO_THE_END), error);
    assert_true(json_number(scratch_read("straight/result.json", NULL), NULL, "steps") > 5);
    assert_contains(scratch_read("straight/probes.gp", NULL), "yerrorbars");
    assert_ok(run(overrides, "stopped", false, 3), error);
    assert_ok(run(overrides, "stopped", true, 5), error);
    for (const char *const *folder = WORDS("straight", "stopped"); *folder; folder++) {
        Path mine;
        assert_ok(path_join(&mine, *folder, "fields-202401.vtu", &error), error);
        scratch_write(mine.text, "mine");
    }
    for (int again = 0; again < 2; again++) {
        assert_ok(run(overrides, "stopped", true, TO_THE_END), error);
        for (const char *const *name =
                 WORDS("result.json", "history.csv", "probes.csv", "line-profiles.csv", "fields.pvd",
                       "animation-1.bin", "checkpoint.efr", "fields-202401.vtu");
             *name; name++) {
            Path names[2];
            assert_ok(path_join(&names[0], "straight", *name, &error), error);
            assert_ok(path_join(&names[1], "stopped", *name, &error), error);
            assert_same_files(names[0].text, names[1].text);
        }
    }
}

int main(void) {
    setenv("PATH", "/nowhere", 1);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_history_adds_up_to_the_result),
        cmocka_unit_test(the_line_follows_a_quadratic_steady_solution),
        cmocka_unit_test(probes_have_a_row_for_each_step_also_after_a_kill),
        cmocka_unit_test(probes_may_join_a_run_but_never_mix_with_others),
        cmocka_unit_test(the_series_has_the_first_the_due_and_the_last_frames),
        cmocka_unit_test(without_gnuplot_there_are_scripts_and_a_note),
        cmocka_unit_test(a_run_killed_after_any_step_resumes_to_the_same_files),
        cmocka_unit_test(the_hosts_locale_changes_no_file),
        cmocka_unit_test(resuming_keeps_a_frame_that_is_no_longer_due),
        cmocka_unit_test(resuming_a_finished_run_takes_no_step),
        cmocka_unit_test(nothing_of_value_is_overwritten),
        cmocka_unit_test(names_that_a_run_does_not_write_are_the_users),
        cmocka_unit_test(only_the_result_of_the_last_step_finishes_a_run),
        cmocka_unit_test(a_checkpoint_alone_is_enough_to_resume),
        cmocka_unit_test(any_allocation_may_fail),
        cmocka_unit_test(a_line_is_charted_at_several_times_along_its_axis_or_its_length),
        cmocka_unit_test(an_animation_shows_the_saved_fields_that_are_still_there),
        cmocka_unit_test(a_body_is_cut_through_its_peak_or_its_only_dip),
        cmocka_unit_test(an_extra_yields_to_a_file_of_the_users),
        cmocka_unit_test(a_finished_run_goes_on_to_a_later_end),
        cmocka_unit_test(the_history_has_the_steps_and_the_flux_at_the_saved_times),
        cmocka_unit_test(automatic_steps_resume_to_the_same_files),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
