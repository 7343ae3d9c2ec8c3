/* Programs and files of release 0.1.0 keep working. Another CPU rounds otherwise, so results that are solved
 * here are compared to the solvers' tolerance, and those that are read back to the bit. */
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
static const double SOLVED_AGAIN = 1e-7;

static int copy_release(void **state) {
    (void)state;
    scratch_copy(RELEASE, "old");
    return 0;
}

static void structs_and_constants_keep_their_layout(void **state) {
    (void)state;
    static const LayoutFact FACTS[] = RELEASED_LAYOUT;
    for (size_t i = 0; i < COUNT(FACTS); i++)
        if (FACTS[i].place != RELEASED_FACTS[i].place || FACTS[i].size != RELEASED_FACTS[i].size)
            fail_msg("%s has changed", FACTS[i].name);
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
        for (const char *const *name = WORDS("min", "max", "integral", "l2", "h1"); *name; name++)
            assert_close(json_number(json, *field, *name), json_number(old, *field, *name), tolerance);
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

static void a_checkpoint_of_supg_resumes(void **state) {
    (void)state;
    efr_error error;
    efr_solver *solver = solver_from_file(CASE, "method=supg scheme=euler", 1);
    assert_ok(efr_solver_read_checkpoint(solver, RELEASE "/supg.efr", &error), error);
    assert_int_equal(efr_solver_steps_done(solver), 5);
    solver_advance(solver, 3);
    efr_result result;
    char *json = NULL;
    assert_ok(efr_solver_result(solver, &result, &error), error);
    assert_ok(efr_solver_json(solver, &result, false, &json, &error), error);
    assert_same_result(json, "old/supg.json", SOLVED_AGAIN);
    free(json);
    efr_solver_destroy(solver);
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

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(structs_and_constants_keep_their_layout),
        cmocka_unit_test(an_old_host_describes_cases),
        cmocka_unit_test(an_old_host_solves_and_measures),
        cmocka_unit_test(an_old_host_writes_files),
        cmocka_unit_test(a_case_and_its_resolved_form_give_what_they_gave),
        cmocka_unit_test(a_checkpoint_of_supg_resumes),
        cmocka_unit_test(an_unfinished_folder_resumes_whole),
        cmocka_unit_test(a_finished_folder_is_known_as_its_cases),
        cmocka_unit_test(a_sweep_and_a_page_use_their_runs_again),
    };
    return cmocka_run_group_tests(tests, copy_release, NULL);
}
