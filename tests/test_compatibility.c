/* Programs and files of releases 0.1.0 and 0.2.0 keep working. Another CPU rounds otherwise, so results that
 * are solved here are compared to the solvers' tolerance, and those that are read back to the bit. */
#include "support/program.h"
#include "support/released.h"
#include "support/scratch.h"
#include "support/solvers.h"
#include "support/testing.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char CASE[] = RELEASE "/case.ini";
static const char STUDY[] = RELEASE "/page.study";
static const char SECOND_CASE[] = SECOND_RELEASE "/case.ini";
static const double SOLVED_AGAIN = 1e-7;

/* Mending auto may move its results by a small part of the mesh's error, which is about 2e-2 here. */
static const double MENDED = 2e-3;

static int copy_release(void **state) {
    (void)state;
    scratch_copy(RELEASE, "old");
    scratch_copy(SECOND_RELEASE, "second");
    return 0;
}

static void assert_same_layout(const LayoutFact *facts, const LayoutFact *released, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (facts[i].place != released[i].place || facts[i].size != released[i].size)
            fail_msg("%s has changed", facts[i].name);
}

static void structs_and_constants_keep_their_layout(void **state) {
    (void)state;
    static const LayoutFact FIRST[] = RELEASED_LAYOUT, SECOND[] = SECOND_LAYOUT;
    assert_same_layout(FIRST, RELEASED_FACTS, COUNT(FIRST));
    assert_same_layout(SECOND, SECOND_FACTS, COUNT(SECOND));
}

/* Every member of the old object is still there, and the measures agree. */
static void assert_same_result(const char *json, const char *old_name, double tolerance) {
    const char *old = scratch_read(old_name, NULL);
    for (const char *end = old; (end = strstr(end + 1, "\": "));) {
        const char *start = end - 1;
        while (*start != '"')
            start--;
        char member[64];
        snprintf(member, sizeof member, "%.*s\": ", (int)(end - start), start);
        assert_contains(json, member);
    }
    for (const char *const *name = WORDS("dofs", "steps", "time", "peclet", "courant"); *name; name++)
        assert_close(json_number(json, NULL, *name), json_number(old, NULL, *name), 1e-12);
    for (const char *const *field = WORDS("solution", strstr(old, "filtered") ? "filtered" : NULL); *field;
         field++)
        for (const char *const *name =
                 WORDS("min", "max", "integral", strstr(old, "\"l2\"") ? "l2" : NULL, "h1");
             *name; name++)
            assert_close(json_number(json, *field, *name), json_number(old, *field, *name), tolerance);
    if (strstr(old, "\"budget\""))
        for (const char *const *name =
                 WORDS("initial", "final", "reaction", "left", "right", "top", "defect");
             *name; name++)
            assert_close(json_number(json, "budget", *name), json_number(old, "budget", *name), tolerance);
}

/* Each line of the old table begins the same line of the new one, which may have further columns. */
static void assert_table_kept(const char *name, const char *old_name) {
    const char *table = scratch_read(name, NULL);
    for (const char *old = scratch_read(old_name, NULL); *old; old += strcspn(old, "\n") + 1) {
        const size_t length = strcspn(old, "\n");
        assert_true(strncmp(table, old, length) == 0 && strchr(",\n", table[length]));
        table += strcspn(table, "\n") + 1;
    }
}

static void a_case_and_its_resolved_form_give_what_they_gave(void **state) {
    (void)state;
    for (const char *const *path = WORDS(CASE, RELEASE "/finished/resolved.ini"); *path; path++)
        assert_same_result(RUN_EFR("run", *path, "--json").out, "old/finished/result.json", SOLVED_AGAIN);
}

static void assert_checkpoint_resumes(const char *path, const char *settings, const char *checkpoint,
                                      const char *old_result, double tolerance) {
    efr_error error;
    efr_solver *solver = solver_from_file(path, settings, 1);
    assert_ok(efr_solver_read_checkpoint(solver, checkpoint, &error), error);
    assert_int_equal(efr_solver_steps_done(solver), 5);
    solver_advance(solver, 3);
    efr_result result;
    char *json = NULL;
    assert_ok(efr_solver_result(solver, &result, &error), error);
    assert_ok(efr_solver_json(solver, &result, false, &json, &error), error);
    assert_same_result(json, old_result, tolerance);
    free(json);
    efr_solver_destroy(solver);
}

static void checkpoints_of_other_methods_resume(void **state) {
    (void)state;
    assert_checkpoint_resumes(CASE, "method=supg scheme=euler", RELEASE "/supg.efr", "old/supg.json",
                              SOLVED_AGAIN);
    assert_checkpoint_resumes(SECOND_CASE, "method=supg preconditioner=multigrid", SECOND_RELEASE "/supg.efr",
                              "second/supg.json", SOLVED_AGAIN);
    assert_checkpoint_resumes(SECOND_CASE, "method=efr filter=high-order", SECOND_RELEASE "/high-order.efr",
                              "second/high-order.json", MENDED);
}

static void an_unfinished_folder_resumes_whole(void **state) {
    (void)state;
    scratch_copy(RELEASE "/unfinished", "unfinished");
    scratch_write("unfinished/probes.csv", "mine");
    const Path out = scratch_path("unfinished");
    assert_outcome(RUN_EFR("run", CASE, "--out", out.text), 2, "--resume");
    assert_outcome(RUN_EFR("run", CASE, "--out", out.text, "--resume"), 0, "resuming after step 5");
    assert_same_result(scratch_read("unfinished/result.json", NULL), "old/finished/result.json",
                       SOLVED_AGAIN);
    assert_contains(scratch_read("unfinished/result.json", NULL), "\"defect\": null");
    assert_table_kept("unfinished/history.csv", "old/unfinished/history.csv");
    assert_contains(scratch_read("unfinished/history.csv", NULL), "\n8,0.2,");
    assert_same_files("unfinished/fields.pvd", "old/finished/fields.pvd");
    assert_same_files("unfinished/fields-000005.vtu", "old/unfinished/fields-000005.vtu");
    assert_string_equal(scratch_read("unfinished/probes.csv", NULL), "mine");
}

static void a_finished_folder_is_known_as_its_cases(void **state) {
    (void)state;
    scratch_copy(RELEASE "/finished", "finished");
    const Path out = scratch_path("finished");
    assert_outcome(RUN_EFR("run", CASE, "capacity=0.02", "--out", out.text), 2, "different case");
    assert_outcome(RUN_EFR("run", CASE, "--out", out.text, "--resume"), 0, "resuming after step 8");
    assert_same_result(scratch_read("finished/result.json", NULL), "old/finished/result.json", 1e-12);
    assert_table_kept("finished/history.csv", "old/finished/history.csv");
    assert_same_files("finished/fields.pvd", "old/finished/fields.pvd");

    scratch_copy(RELEASE "/finished", "replaced");
    assert_outcome(RUN_EFR("run", CASE, "save_every=0", "--out", scratch_path("replaced").text), 0, "");
    assert_int_equal(scratch_count("replaced", ".vtu"), 1);
}

static void a_sweep_and_a_page_use_their_runs_again(void **state) {
    (void)state;
    scratch_copy(RELEASE "/sweep", "sweep");
    const Path out = scratch_path("sweep");
    const Outcome sweep = RUN_EFR("sweep", CASE, "method=supg,efr", "cells=2,3", "--out", out.text);
    assert_outcome(sweep, 0, "skipping 4 of 4 runs");
    assert_contains(sweep.err, "another version of efr solved 4 of them");
    assert_table_kept("sweep/sweep.csv", "old/sweep/sweep.csv");
    assert_false(scratch_exists("sweep/sweep-2.csv"));
    const Outcome report = RUN_EFR("report", STUDY, "--out", out.text);
    assert_outcome(report, 0, "skipping 4 of 4 runs");
    assert_null(strstr(report.err, "replacing"));
    assert_int_equal(scratch_count("sweep/runs", ""), scratch_count("old/sweep/runs", ""));
}

static void a_case_of_the_second_release_keeps_its_names(void **state) {
    (void)state;
    for (const char *const *path = WORDS(SECOND_CASE, SECOND_RELEASE "/finished/resolved.ini"); *path; path++)
        assert_same_result(RUN_EFR("run", *path, "--json").out, "second/finished/result.json", MENDED);
    assert_same_result(RUN_EFR("run", SECOND_CASE, "method=supg", "tolerance=0.02", "auto=3", "--json").out,
                       "second/supg.json", SOLVED_AGAIN);
}

static void a_folder_of_the_second_release_resumes_whole(void **state) {
    (void)state;
    scratch_copy(SECOND_RELEASE "/unfinished", "resumed");
    const Path out = scratch_path("resumed");
    assert_outcome(RUN_EFR("run", SECOND_CASE, "--out", out.text, "--resume"), 0, "resuming after step 5");
    assert_same_result(scratch_read("resumed/result.json", NULL), "second/finished/result.json", MENDED);
    assert_same_files("resumed/fields.pvd", "second/finished/fields.pvd");
    assert_contains(scratch_read("resumed/probes.csv", NULL), "\n8,0.2,");

    scratch_copy(SECOND_RELEASE "/finished", "ended");
    assert_outcome(RUN_EFR("run", SECOND_CASE, "--out", scratch_path("ended").text, "--resume"), 0,
                   "resuming after step 8");
    assert_same_result(scratch_read("ended/result.json", NULL), "second/finished/result.json", 1e-12);
    assert_table_kept("ended/history.csv", "second/finished/history.csv");
    assert_same_files("ended/probes.csv", "second/finished/probes.csv");
}

/* That release filed the polynomial's runs under the identity of auto. */
static void a_sweep_of_the_second_release_serves_only_its_own_preconditioners(void **state) {
    (void)state;
    scratch_copy(SECOND_RELEASE "/sweep", "swept");
    const Path out = scratch_path("swept");
    assert_outcome(
        RUN_EFR("sweep", SECOND_CASE, "preconditioner=polynomial,jacobi", "cells=2,3", "--out", out.text), 0,
        "skipping 4 of 4 runs");
    assert_table_kept("swept/sweep.csv", "second/sweep/sweep.csv");
    assert_false(scratch_exists("swept/sweep-2.csv"));
    assert_outcome(RUN_EFR("sweep", SECOND_CASE, "preconditioner=auto,jacobi", "cells=2", "--out", out.text),
                   0, "skipping 1 of 2 runs");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(structs_and_constants_keep_their_layout),
        cmocka_unit_test(an_old_host_describes_cases),
        cmocka_unit_test(an_old_host_solves_and_measures),
        cmocka_unit_test(an_old_host_writes_files),
        cmocka_unit_test(a_case_and_its_resolved_form_give_what_they_gave),
        cmocka_unit_test(checkpoints_of_other_methods_resume),
        cmocka_unit_test(an_unfinished_folder_resumes_whole),
        cmocka_unit_test(a_finished_folder_is_known_as_its_cases),
        cmocka_unit_test(a_sweep_and_a_page_use_their_runs_again),
        cmocka_unit_test(a_host_of_the_second_release_drives_a_solver),
        cmocka_unit_test(a_case_of_the_second_release_keeps_its_names),
        cmocka_unit_test(a_folder_of_the_second_release_resumes_whole),
        cmocka_unit_test(a_sweep_of_the_second_release_serves_only_its_own_preconditioners),
    };
    return cmocka_run_group_tests(tests, copy_release, NULL);
}
