/* efr sweep, as a user runs it. */
#include "base/number.h"
#include "support/program.h"
#include "support/scratch.h"
#include "support/testing.h"

#include <fcntl.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Backward Euler is exact for a solution that is linear in t, so the errors are those of the mesh. */
static const char SMOOTH[] = "[mesh]\ncells = 4\n[define]\nheight = 1\nunused = 0\n"
                             "[equation]\nmu = 1\nbx = 1\nexact = height * (1 + t) * sin(3*x) * cos(2*y)\n"
                             "[time]\ndt = 0.1\nt_end = 0.2\n[method]\nmethod = galerkin\n";
static Path smooth;

#define SWEEP(...) RUN_EFR("sweep", smooth.text, __VA_ARGS__)
#define OUT(name) "--out", scratch_path(name).text

static int write_case(void **state) {
    (void)state;
    scratch_write("smooth.ini", SMOOTH);
    smooth = scratch_path("smooth.ini");
    return 0;
}

static int count_rows(const char *csv) {
    int lines = 0;
    for (; *csv; csv++)
        lines += *csv == '\n';
    return lines - 1;
}

/* The number in a column of the row that starts with `start`, or NaN for an empty field. */
static double cell(const char *csv, const char *start, const char *column) {
    char pattern[100];
    snprintf(pattern, sizeof pattern, "\n%s,", start);
    assert_contains(csv, pattern);
    const char *field = strstr(csv, pattern);
    snprintf(pattern, sizeof pattern, ",%s,", column);
    if (!strstr(csv, pattern))
        snprintf(pattern, sizeof pattern, ",%s\n", column);
    assert_contains(csv, pattern);
    const char *heading = strstr(csv, pattern);
    for (const char *next = csv; field && next <= heading; next++)
        if (*next == ',')
            field = strchr(field + 1, ',');
    return field && !strchr(",\n", field[1]) ? number_parse(field + 1, NULL) : NAN;
}

static void rows_equal_single_runs_on_any_number_of_threads(void **state) {
    (void)state;
    const char *json = RUN_EFR("run", smooth.text, "method=efr", "height=2", "chi=0.5", "--json").out;
    for (int threads = 1; threads <= 3; threads += 2) {
        const Outcome sweep =
            SWEEP("method=supg,efr", "height=1,2", "chi=0.5", "--threads", number_text(threads).text);
        assert_outcome(sweep, 0, "");
        assert_contains(sweep.out, "method,height,chi,status,dofs,l2,h1,min,max,integral,seconds,");
        assert_int_equal(count_rows(sweep.out), 4);
        assert_close(cell(sweep.out, "efr,2,0.5,ok", "dofs"), 81, 0);
        for (const char *const *name = WORDS("l2", "h1", "min", "max", "integral"); *name; name++)
            assert_close(cell(sweep.out, "efr,2", *name), json_number(json, "solution", *name), 0);
        assert_close(cell(sweep.out, "efr,2", "filtered_l2"), json_number(json, "filtered", "l2"), 0);
        assert_true(isnan(cell(sweep.out, "supg,2", "filtered_l2")));
    }
}

static void orders_compare_meshes_with_the_same_other_settings(void **state) {
    (void)state;
    const Outcome sweep = SWEEP("cells=8,12,24", "height=1,100", "--threads", "3");
    assert_outcome(sweep, 0, "");
    assert_true(isnan(cell(sweep.out, "8,100", "l2_order")));
    for (const char *const *row = WORDS("12,1", "12,100", "24,1", "24,100"); *row; row++) {
        assert_close(cell(sweep.out, *row, "l2_order"), 3, 0.1);
        assert_close(cell(sweep.out, *row, "h1_order"), 2, 0.1);
    }
}

static void a_failed_run_is_a_row_and_the_others_go_on(void **state) {
    (void)state;
    const Outcome sweep = SWEEP("method=efr", "chi=2,1", "max_iterations=1,1000", "cells=16", OUT("failed"));
    assert_outcome(sweep, 1, "3 of 4 runs failed");
    assert_contains(sweep.out, "\nefr,2,1000,16,bad-input,");
    assert_contains(sweep.out, "\nefr,1,1,16,not-converged,");
    assert_contains(sweep.out, "residual");
    assert_true(isnan(cell(sweep.out, "efr,1,1", "l2")));
    assert_true(cell(sweep.out, "efr,1,1000,16,ok", "l2") > 0);
    assert_outcome(SWEEP("method=efr", "chi=2,1", "max_iterations=1,1000", "cells=16", OUT("failed")), 1,
                   "skipping 1 of 2 runs");
}

static void values_stay_text(void **state) {
    (void)state;
    const Outcome sweep = SWEEP("height= max(1,min(2,3)) ,=1+1,a\"b,`touch ran`", OUT("text"));
    assert_outcome(sweep, 1, "3 of 4 runs failed");
    assert_contains(sweep.out, "\n\"max(1,min(2,3))\",ok,");
    assert_contains(sweep.out, "\n'=1+1,bad-input,");
    assert_contains(sweep.out, "\n\"a\"\"b\",bad-input,");
    assert_null(strchr(scratch_read("text/sweep-height.gp", NULL), '`'));
}

static void semicolons_part_values_that_have_commas(void **state) {
    (void)state;
    const Outcome sweep = SWEEP("line=(0,0),(1,1),3", "height=2;3", "mu=1;");
    assert_outcome(sweep, 0, "");
    assert_int_equal(count_rows(sweep.out), 2);
    assert_contains(sweep.out, "\n\"(0,0),(1,1),3\",3,1,ok,");
}

/* Without flow or diffusion the solution stays as it starts. */
static void tables_and_probes_tell_runs_apart_and_stay_with_their_records(void **state) {
    (void)state;
    scratch_write("still.ini",
                  "cells = 2\nmu = 0\ndirichlet = none\nu0 = start\ndt = 1\nt_end = 1\nmethod = galerkin\n"
                  "probes = (0.25, 0), (far, 1)\n[define]\nfar = 1\n[data]\nstart = start.csv, a\n");
    scratch_write("start.csv", "x,a\n0,0\n1,8\n");
    const Path still = scratch_path("still.ini");
    const Outcome first = RUN_EFR("sweep", still.text, "far=0.5,1", OUT("tabled"), "--threads=1");
    assert_outcome(first, 0, "");
    assert_contains(first.out, ",reason,probe_1,probe_2,warning\n");
    assert_close(cell(first.out, "0.5", "probe_1"), 2, 1e-9);
    assert_close(cell(first.out, "0.5", "probe_2"), 4, 1e-9);
    assert_close(cell(first.out, "1", "probe_2"), 8, 1e-9);
    const Outcome again = RUN_EFR("sweep", still.text, "far=0.5,1", OUT("tabled"));
    assert_outcome(again, 0, "skipping 2 of 2");
    assert_string_equal(again.out, first.out);

    scratch_write("start.csv", "x,a\n0,0\n1,16\n");
    assert_close(cell(RUN_EFR("sweep", still.text, "far=1", OUT("tabled")).out, "1", "probe_2"), 16, 1e-9);
    assert_int_equal(remove(scratch_path("start.csv").text), 0);
    const char *claim = scratch_read("tabled/runs/sweep.csv.claim", NULL);
    char record[100];
    snprintf(record, sizeof record, "tabled/runs/%.16s.ini", claim);
    assert_close(json_number(RUN_EFR("run", scratch_path(record).text, "--json").out, "solution", "max"), 8,
                 1e-9);
}

/* The exact solution peaks at 1.2. */
static void runs_that_differ_only_in_bounds_have_their_own_records(void **state) {
    (void)state;
    for (int again = 0; again < 2; again++) {
        const Outcome sweep = SWEEP("dirichlet=none", "upper=none,1", OUT("bounds"));
        assert_outcome(sweep, 0, again ? "skipping 2 of 2" : "");
        assert_close(cell(sweep.out, "none,none", "max"), 1.2, 0.02);
        assert_true(isnan(cell(sweep.out, "none,none", "unbounded_max")));
        assert_close(cell(sweep.out, "none,1", "max"), 1, 0);
        assert_close(cell(sweep.out, "none,1", "unbounded_max"), cell(sweep.out, "none,none", "max"), 0);
        assert_close(cell(sweep.out, "none,1", "unbounded_min"), cell(sweep.out, "none,none", "min"), 0);
    }
}

static void huge_values_get_a_chart(void **state) {
    (void)state;
    assert_outcome(SWEEP("unused=-1.7e308,1.7e308", OUT("huge")), 0, "");
    assert_null(strstr(scratch_read("huge/sweep-unused.gp", NULL), "inf"));
}

static void a_missing_gnuplot_is_noted_unless_quiet(void **state) {
    (void)state;
    const char *runner = getenv("EFR_RUNNER");
    if (runner && *runner)
        skip(); /* the emulator is found through PATH too */
    char *usual_path = text_duplicate(getenv("PATH") ? getenv("PATH") : "", NULL);
    setenv("PATH", "/nowhere", 1);
    const Outcome noted = SWEEP("cells=2,3", OUT("undrawn"));
    const Outcome quiet = SWEEP("cells=2,3", "--quiet", OUT("undrawn"));
    setenv("PATH", usual_path, 1);
    free(usual_path);
    assert_outcome(noted, 0, "gnuplot is not installed");
    assert_outcome(quiet, 0, "");
    assert_string_equal(quiet.err, "");
}

static void a_wrong_command_runs_nothing(void **state) {
    (void)state;
    static const char *const WRONG[][3] = {
        {"cels=4,8", "dt=0.1", "cells"},     {"cells=4,,8", "dt=0.1", "value 2 of the list is empty"},
        {"cells=4,8", "CELLS=16", "twice"},  {"dt=-1,0", "cells=4", "dt"},
        {"--shard", "0/2", "expected I/N"},  {"--shard", "3/2", "expected I/N"},
        {"--shard", "1/2x", "expected I/N"},
    };
    for (size_t i = 0; i < COUNT(WRONG); i++) {
        const Outcome sweep = SWEEP(WRONG[i][0], WRONG[i][1], OUT("wrong"));
        assert_outcome(sweep, 2, WRONG[i][2]);
        assert_string_equal(sweep.out, "");
    }
#define TEN "=1,2,3,4,5,6,7,8,9,10"
    assert_outcome(SWEEP("mu" TEN, "bx" TEN, "by" TEN, "sigma" TEN, "cells" TEN, "height=1,2"), 2,
                   "200000 runs, and the limit is 100000");
    assert_false(scratch_exists("wrong"));
    const Outcome unwritable = SWEEP("cells=4,8", OUT("smooth.ini/below"));
    assert_outcome(unwritable, 1, "cannot");
    assert_string_equal(unwritable.out, "");
}

static void finished_runs_are_skipped_and_others_are_kept(void **state) {
    (void)state;
    const Outcome first = SWEEP("cells=4,8", OUT("again"));
    const Outcome longer = SWEEP("cells=4,8,2*6", OUT("again"));
    assert_outcome(longer, 0, "skipping 2 of 3 runs");
    assert_close(cell(longer.out, "8", "seconds"), cell(first.out, "8", "seconds"), 0);
    assert_close(cell(longer.out, "8", "l2"), cell(first.out, "8", "l2"), 0);
    const char *table = scratch_read("again/sweep.csv", NULL);
    assert_string_equal(table, longer.out);
    assert_contains(scratch_read("again/sweep-cells.gp", NULL), number_text(cell(table, "8", "h1")).text);

    const Outcome other = SWEEP("cells=4,8", "height=3", OUT("again"));
    assert_outcome(other, 0, "this sweep goes to sweep-2.csv");
    assert_null(strstr(other.err, "skipping"));
    assert_string_equal(scratch_read("again/sweep.csv", NULL), table);
    assert_close(cell(scratch_read("again/sweep-2.csv", NULL), "8", "max"), 3 * cell(table, "8", "max"),
                 1e-7);
}

static void only_equal_cases_share_a_run(void **state) {
    (void)state;
    const Outcome sweep = SWEEP("cells=4,2*2", "norms=p5,adaptive", OUT("twins"));
    assert_outcome(sweep, 0, "");
    assert_int_equal(count_rows(sweep.out), 4);
    assert_int_equal(scratch_count("twins/runs", ".ini"), 2);
    assert_close(cell(sweep.out, "2*2,p5", "seconds"), cell(sweep.out, "4,p5", "seconds"), 0);
    assert_true(cell(sweep.out, "4,p5", "l2") != cell(sweep.out, "4,adaptive", "l2"));
}

static void preconditioners_have_their_own_runs(void **state) {
    (void)state;
    assert_outcome(SWEEP("preconditioner=auto", OUT("preconditioned")), 0, "");
    assert_outcome(SWEEP("preconditioner=auto,Polynomial", OUT("preconditioned")), 0, "skipping 1 of 2");
    assert_outcome(SWEEP("preconditioner=auto,Polynomial", OUT("preconditioned")), 0, "skipping 2 of 2");
}

/* The shorter step is only a note. */
static void a_row_has_its_first_warning_also_from_the_record(void **state) {
    (void)state;
    for (int again = 0; again < 2; again++) {
        const Outcome sweep =
            SWEEP("dirichlet=top,all", "g=0", "dt=0.07", "--quiet", "--threads=1", OUT("warned"));
        assert_contains(sweep.out, ",\"the flow enters through the left side");
        assert_contains(sweep.out, "\"\nall,0,0.07,ok,");
        assert_string_equal(sweep.out + strlen(sweep.out) - 3, ",,\n");
    }
}

static void a_file_of_the_users_is_kept(void **state) {
    (void)state;
    assert_outcome(SWEEP(OUT(".")), 0, "");
    assert_int_equal(remove(scratch_path("runs/sweep.csv.claim").text), 0);
    scratch_write("sweep.csv", "mine");
    assert_outcome(SWEEP(OUT(".")), 0, "sweep-2.csv");
    assert_string_equal(scratch_read("sweep.csv", NULL), "mine");
}

static void shards_share_the_runs_and_one_table(void **state) {
    (void)state;
    pid_t shards[3];
    for (int i = 0; i < 3; i++) {
        const char shard[] = {(char)('1' + i), '/', '3', '\0'};
        shards[i] = program_start(
            WORDS("sweep", smooth.text, "cells=4,6,8,0", "--shard", shard, OUT("shared")), (Launch){0});
    }
    int rows = 0;
    int failures = 0;
    for (int i = 0; i < 3; i++) {
        const Outcome shard = program_wait(shards[i]);
        assert_in_range(count_rows(shard.out), 1, 2);
        rows += count_rows(shard.out);
        failures += shard.status;
    }
    assert_int_equal(rows, 4);
    assert_int_equal(failures, 1);
    const char *table = scratch_read("shared/sweep.csv", NULL);
    assert_int_equal(count_rows(table), 4);
    assert_close(cell(table, "6", "l2_order"), 3, 0.2);
    assert_close(cell(table, "8", "l2_order"), 3, 0.2);
    assert_true(scratch_exists("shared/sweep-cells.gp"));
}

/* Only the end that a program is given stays open in it. */
static void open_pipe(int ends[2]) {
    assert_int_equal(pipe(ends), 0);
    fcntl(ends[0], F_SETFD, FD_CLOEXEC);
    fcntl(ends[1], F_SETFD, FD_CLOEXEC);
}

/* The first run takes a million steps, so the second one's row arrives while it is under way. */
static void rows_stream_and_an_interrupt_loses_none(void **state) {
    (void)state;
    int ends[2];
    open_pipe(ends);
    const pid_t process =
        program_start(WORDS("sweep", smooth.text, "t_end=1e5,0.2", "--threads", "2", OUT("stopped")),
                      (Launch){.out = ends[1]});
    close(ends[1]);
    char rows[2000] = "";
    for (size_t length = 0; count_rows(rows) < 1; length++)
        assert_int_equal(read(ends[0], rows + length, 1), 1);
    kill(process, SIGINT);
    assert_outcome(program_wait(process), 130, "interrupted after 1 of 2 runs");
    close(ends[0]);
    assert_contains(rows, "\n0.2,ok,");
    assert_string_equal(scratch_read("stopped/sweep.csv", NULL), rows);
    assert_outcome(SWEEP("t_end=0.2", OUT("stopped")), 0, "skipping 1 of 1");
}

static void lost_output_ends_the_sweep(void **state) {
    (void)state;
    int ends[2];
    open_pipe(ends);
    close(ends[0]);
    const pid_t process = program_start(WORDS("sweep", smooth.text, "cells=4,8"), (Launch){.out = ends[1]});
    close(ends[1]);
    assert_outcome(program_wait(process), 1, "standard output");

    /* The limit lets two rows through, and the 1024-byte file that clang's OpenMP starts with,
     * but not the record of a run with this long a setting. */
    char padded[700];
    snprintf(padded, sizeof padded, "sigma=0.%0600d", 0);
    const Outcome full = program_wait(
        program_start(WORDS("sweep", smooth.text, "height=1,2", padded, "--threads", "1", OUT("full")),
                      (Launch){.file_size_limit = 1024}));
    assert_outcome(full, 1, "cannot write");
    assert_int_equal(count_rows(full.out), 1);
    assert_int_equal(scratch_count("full/runs", ".ini"), 0);
}

static void chosen_cells_and_errors_have_columns_also_from_the_record(void **state) {
    (void)state;
    scratch_write("rod.ini", "dim = 1\nmu = 1\nu_d = left\nt_end = 0.01\nprobes = (0.1)\n");
    const Path rod = scratch_path("rod.ini");
    const char *json = RUN_EFR("run", rod.text, "tolerance=1e-5", "--json").out;
    for (int again = 0; again < 2; again++) {
        const Outcome sweep = RUN_EFR("sweep", rod.text, "tolerance=1e-3,1e-5", OUT("chosen"));
        assert_outcome(sweep, 0, again ? "skipping 2 of 2" : "");
        assert_close(cell(sweep.out, "1e-5", "dofs"), json_number(json, NULL, "dofs"), 0);
        assert_close(2 * cell(sweep.out, "1e-5", "chosen_cells_x") + 1, json_number(json, NULL, "dofs"), 0);
        assert_close(cell(sweep.out, "1e-5", "mean_error"), json_number(json, "estimate", "mean"), 0);
        assert_close(cell(sweep.out, "1e-5", "integral_error"), json_number(json, "estimate", "integral"), 0);
        assert_close(cell(sweep.out, "1e-5", "probe_1"), erfc(0.5), 2e-5);
        assert_close(cell(sweep.out, "1e-5", "probe_1_error"), 0.5e-5, 0.499e-5);
    }
    scratch_write("rod.study", "case rod.ini\nmap rods tolerance=1e-3,1e-5\n");
    assert_outcome(RUN_EFR("report", scratch_path("rod.study").text, OUT("chosen")), 0, "");
    assert_contains(scratch_read("chosen/rod-rods.gp", NULL), "\n1 0\nEND");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rows_equal_single_runs_on_any_number_of_threads),
        cmocka_unit_test(orders_compare_meshes_with_the_same_other_settings),
        cmocka_unit_test(a_failed_run_is_a_row_and_the_others_go_on),
        cmocka_unit_test(values_stay_text),
        cmocka_unit_test(semicolons_part_values_that_have_commas),
        cmocka_unit_test(tables_and_probes_tell_runs_apart_and_stay_with_their_records),
        cmocka_unit_test(runs_that_differ_only_in_bounds_have_their_own_records),
        cmocka_unit_test(huge_values_get_a_chart),
        cmocka_unit_test(a_missing_gnuplot_is_noted_unless_quiet),
        cmocka_unit_test(a_wrong_command_runs_nothing),
        cmocka_unit_test(finished_runs_are_skipped_and_others_are_kept),
        cmocka_unit_test(only_equal_cases_share_a_run),
        cmocka_unit_test(preconditioners_have_their_own_runs),
        cmocka_unit_test(a_row_has_its_first_warning_also_from_the_record),
        cmocka_unit_test(a_file_of_the_users_is_kept),
        cmocka_unit_test(shards_share_the_runs_and_one_table),
        cmocka_unit_test(rows_stream_and_an_interrupt_loses_none),
        cmocka_unit_test(lost_output_ends_the_sweep),
        cmocka_unit_test(chosen_cells_and_errors_have_columns_also_from_the_record),
    };
    return cmocka_run_group_tests(tests, write_case, NULL);
}
