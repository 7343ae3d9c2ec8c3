/* efr run, check and keys, as a shell sees them. */
#include "support/program.h"
#include "support/scratch.h"
#include "support/solvers.h"
#include "support/testing.h"

#include <fcntl.h>
#include <glob.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static efr_error error;

static double first_probe(const char *json) {
    assert_contains(json, "\"probes\": [");
    return strtod(strstr(json, "\"probes\": [") + strlen("\"probes\": ["), NULL);
}

static void help_and_version_go_to_standard_output(void **state) {
    (void)state;
    const Outcome outcomes[] = {RUN_EFR("--version"), RUN_EFR("--help"), RUN_EFR("run", "--help"),
                                RUN_EFR("check", "-h"), RUN_EFR("keys")};
    const char *const expected[] = {EFR_VERSION, "  check ", "--resume", "Usage: efr check CASE",
                                    "douglas-wang"};
    for (int i = 0; i < 5; i++) {
        assert_outcome(outcomes[i], 0, "");
        assert_contains(outcomes[i].out, expected[i]);
    }
    efr_key key;
    for (size_t index = 0; efr_key_describe(index, &key); index++)
        assert_contains(outcomes[4].out, key.help);
}

static void bad_input_exits_2_and_names_the_cause(void **state) {
    (void)state;
    const struct {
        const char *const *words;
        const char *message;
    } mistakes[] = {
        {WORDS(NULL), "Usage"},
        {WORDS("walk"), "unknown command \"walk\""},
        {WORDS(SMALL_CASE), "efr run " SMALL_CASE},
        {WORDS("run"), "needs a CASE"},
        {WORDS("run", "missing.ini"), "missing.ini"},
        {WORDS("run", SMALL_CASE, "--fast"), "unknown option --fast"},
        {WORDS("run", SMALL_CASE, "--quiet", "-json"), "unknown option -json"},
        {WORDS("run", SMALL_CASE, "--out"), "--out needs a value"},
        {WORDS("run", SMALL_CASE, "--out", "--json"), "--out needs a value"},
        {WORDS("run", SMALL_CASE, "--threads", "0"), "--threads"},
        {WORDS("run", SMALL_CASE, "--threads=2x"), "\"2x\""},
        {WORDS("run", SMALL_CASE, "--resume"), "needs --out"},
        {WORDS("run", SMALL_CASE, "cells", "=", "4"), "expected key=value"},
        {WORDS("run", SMALL_CASE, "chi=0", "CHI=1"), "twice"},
        {WORDS("run", SMALL_CASE, "chi=2"), "chi=2"},
        {WORDS("check", SMALL_CASE, "mu=-1"), "mu=-1"},
        {WORDS("check", SMALL_CASE, "--json"), "check has no option --json"},
        {WORDS("keys", "mu"), "takes no \"mu\""},
    };
    for (size_t i = 0; i < COUNT(mistakes); i++) {
        const Outcome outcome = program_wait(program_start(mistakes[i].words, (Launch){0}));
        assert_outcome(outcome, 2, mistakes[i].message);
        assert_string_equal(outcome.out, "");
    }
}

static void json_reads_back_as_the_librarys_result(void **state) {
    (void)state;
    const Outcome outcome = RUN_EFR("run", "--json", SMALL_CASE, "speed=1.5", "--threads", "1");
    assert_outcome(outcome, 0, "");
    efr_solver *solver = solver_from_file(SMALL_CASE, "speed=1.5", 1);
    efr_result result;
    solver_advance(solver, SMALL_STEPS);
    assert_ok(efr_solver_result(solver, &result, &error), error);
    assert_close(json_number(outcome.out, NULL, "dofs"), SMALL_DOFS, 0);
    assert_close(json_number(outcome.out, NULL, "steps"), SMALL_STEPS, 0);
    assert_close(json_number(outcome.out, "solution", "l2"), result.solution.errors.l2, 0);
    assert_close(json_number(outcome.out, "solution", "min"), result.solution.statistics.min, 0);
    assert_close(json_number(outcome.out, "filtered", "h1"), result.filtered.errors.h1, 0);
    assert_close(json_number(outcome.out, "iterations", "helmholtz"),
                 efr_solver_profile(solver, EFR_REGION_INDICATOR).iterations, 0);
    assert_close(json_number(outcome.out, "settings", "bx"), 1.5, 0);
    assert_contains(outcome.out, "\"method\": \"efr\"");
    assert_null(strstr(outcome.out, "\"profile\""));
    efr_solver_destroy(solver);
}

static void json_leaves_out_what_the_case_lacks(void **state) {
    (void)state;
    const Outcome outcome =
        RUN_EFR("run", "tests/data/cases/skew.ini", "cells=4", "method=supg", "mu=0", "--json");
    assert_outcome(outcome, 0, "");
    assert_contains(outcome.out, "\"peclet\": null");
    assert_null(strstr(outcome.out, "\"filtered\""));
    assert_null(strstr(outcome.out, "\"l2\""));
}

static void the_summary_and_the_profile_have_their_parts(void **state) {
    (void)state;
    const Outcome plain = RUN_EFR("run", SMALL_CASE, "method=efr", "--profile");
    assert_outcome(plain, 0, "");
    assert_string_equal(plain.err, "");
    for (const char *const *part =
             WORDS("117 unknowns", "Pe_h", "L2 error", "\nfiltered ", "GFlop/s", "\nrelax ");
         *part; part++)
        assert_contains(plain.out, *part);
    const char *high_order = RUN_EFR("run", SMALL_CASE, "filter=high-order").out;
    assert_contains(high_order, " filter\ntime ");
    assert_null(strstr(high_order, "helmholtz"));
    const Outcome json = RUN_EFR("run", SMALL_CASE, "--profile", "--json");
    assert_outcome(json, 0, "GFlop/s");
    assert_null(strstr(json.out, "GFlop/s"));
    assert_close(json_number(strstr(json.out, "\"profile\""), "evolve", "calls"), SMALL_STEPS, 0);
    assert_true(json_number(strstr(json.out, "\"profile\""), "filter", "bytes") > 0);
}

static void notes_go_to_standard_error_unless_quiet(void **state) {
    (void)state;
    assert_outcome(RUN_EFR("run", SMALL_CASE, "dt=0.07"), 0, "dt shrinks");
    assert_outcome(RUN_EFR("check", SMALL_CASE, "dt=0.07"), 0, "dt shrinks");
    assert_string_equal(RUN_EFR("run", SMALL_CASE, "dt=0.07", "--quiet").err, "");
}

static void json_lists_warnings_and_notes_also_when_quiet_or_resumed(void **state) {
    (void)state;
    assert_contains(RUN_EFR("run", SMALL_CASE, "method=efr", "--json").out,
                    "\"warnings\": [],\n  \"notes\": [],");
    for (int resumed = 0; resumed < 2; resumed++) {
        const Outcome outcome =
            RUN_EFR("run", SMALL_CASE, "dt=0.07", "dirichlet=top", "g=0", "checkpoint_every=1", "--json",
                    "--quiet", "--resume", "--out", scratch_path("told").text);
        assert_string_equal(outcome.err, "");
        assert_contains(outcome.out, "enters through the left side");
        assert_contains(outcome.out, "\"notes\"");
        const char *notes = strstr(outcome.out, "\"notes\"");
        assert_null(strstr(notes, "enters through"));
        assert_contains(notes, "dt shrinks");
    }
}

static void check_prints_a_case_file_with_the_plan(void **state) {
    (void)state;
    const Outcome checked = RUN_EFR("check", SMALL_CASE, "speed=4", "by=0");
    assert_outcome(checked, 0, "");
    assert_contains(checked.out, "# Pe_h        70.7107\n# Courant     0.4\n# memory ");
    scratch_write("checked.ini", checked.out);
    assert_string_equal(RUN_EFR("check", scratch_path("checked.ini").text).out, checked.out);
}

static void a_result_folder_runs_without_the_tables_that_it_came_from(void **state) {
    (void)state;
    scratch_write(
        "tabled.ini",
        "cells = 2\nmu = 1\nu_d = side\nscheme = steady\nmethod = galerkin\n[data]\nside = side.csv\n");
    scratch_write("side.csv", "x;value\n0;1,5\n1;2,5\n");
    const Path input = scratch_path("tabled.ini");
    assert_outcome(RUN_EFR("run", input.text, "--out", scratch_path("first").text), 0, "");
    scratch_write("side.csv", "x,value\n0,0\n1,0\n");
    assert_outcome(RUN_EFR("run", input.text, "--out", scratch_path("first").text), 2, "different case");

    assert_int_equal(rename(scratch_path("first").text, scratch_path("moved").text), 0);
    const Outcome again = RUN_EFR("run", scratch_path("moved/resolved.ini").text, "--json", "--out",
                                  scratch_path("moved").text);
    assert_outcome(again, 0, "");
    assert_close(json_number(again.out, "solution", "integral"), 2, 1e-9);
    assert_int_equal(scratch_count("moved", "table-"), 1);
}

static void every_example_takes_its_first_steps(void **state) {
    (void)state;
    glob_t found;
    assert_int_equal(glob("configs/*.ini", 0, NULL, &found), 0);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        const Outcome outcome =
            RUN_EFR("run", found.gl_pathv[i], "cells=3", "dt=1e-3", "t_end=2e-3", "--json");
        assert_outcome(outcome, 0, "");
        assert_contains(outcome.out, strstr(found.gl_pathv[i], "/hump.ini") ? "\"method\": \"efr\""
                                                                            : "\"method\": \"auto\"");
    }
    globfree(&found);
}

static void the_manuals_examples_give_what_it_says(void **state) {
    (void)state;
    const double resistance = 1 / 8.0 + 0.02 / 0.4 + 0.2 / 0.8 + 0.08 / 0.04 + 1 / 25.0;
    const char *wall = RUN_EFR("run", "configs/wall.ini", "scheme=steady", "--json").out;
    assert_close(json_number(wall, "inflow", "left"), 25 / resistance, 1e-6);

    scratch_copy("docs/tutorial.md", "tutorial.md");
    char *channel = strstr(scratch_read("tutorial.md", NULL), "[mesh]");
    channel[strstr(channel, "```") - channel] = '\0';
    scratch_write("channel.ini", channel);
    const Outcome outcome = RUN_EFR("run", scratch_path("channel.ini").text, "--json");
    assert_string_equal(outcome.err, "");
    assert_close(json_number(outcome.out, "inflow", "left"), 11.5, 0.002);
    assert_close(json_number(outcome.out, "inflow", "bottom"), -0.43, 0.005);

    /* The solution of Ogata and Banks. */
    scratch_copy("README.md", "README.md");
    char *pipe = strstr(scratch_read("README.md", NULL), "dim = 1");
    pipe[strstr(pipe, "```") - pipe] = '\0';
    scratch_write("pipe.ini", pipe);
    const char *json = RUN_EFR("run", scratch_path("pipe.ini").text, "--json").out;
    assert_close(first_probe(json), (1 + exp(50) * erfc(sqrt(50))) / 2,
                 first_probe(strstr(json, "\"estimate\"")));
}

static void a_terminal_gets_a_progress_bar(void **state) {
    (void)state;
    const int screen = posix_openpt(O_RDWR | O_NOCTTY);
    if (screen < 0 || unlockpt(screen) != 0)
        skip();
    const int terminal = open(ptsname(screen), O_WRONLY | O_NOCTTY);
    assert_outcome(program_wait(program_start(WORDS("run", SMALL_CASE), (Launch){.err = terminal})), 0, "");
    close(terminal);
    char shown[4096] = "";
    size_t length = 0;
    for (ssize_t count = 0; (count = read(screen, shown + length, sizeof shown - 1 - length)) > 0;)
        length += (size_t)count;
    close(screen);
    assert_contains(shown, "\r[##......................] step 1 of 12, 0:");
    assert_contains(shown, " left\033[K\r\033[K");
}

static void a_failed_solve_exits_1_and_keeps_its_history(void **state) {
    (void)state;
    const Outcome outcome =
        RUN_EFR("run", SMALL_CASE, "f=if(t>0.09,sqrt(-t),0)", "--json", "--out", scratch_path("failed").text);
    assert_outcome(outcome, 1, "step 4");
    assert_string_equal(outcome.out, "");
    assert_contains(scratch_read("failed/history.csv", NULL), "\n3,");
    assert_false(scratch_exists("failed/result.json"));
}

static void lost_output_exits_1(void **state) {
    (void)state;
    int ends[2];
    assert_int_equal(pipe(ends), 0);
    close(ends[0]);
    const int full = open("/dev/full", O_WRONLY);
    assert_outcome(program_wait(program_start(WORDS("keys"), (Launch){.out = ends[1]})), 1,
                   "standard output");
    const Path out = scratch_path("unprinted");
    assert_outcome(
        program_wait(program_start(WORDS("run", SMALL_CASE, "--out", out.text), (Launch){.out = full})), 1,
        "No space left");
    assert_true(scratch_exists("unprinted/result.json"));
    close(ends[1]);
    close(full);
}

static void a_full_disk_exits_1_and_leaves_no_partial_file(void **state) {
    (void)state;
    const Path out = scratch_path("full");
    const Outcome outcome = program_wait(
        program_start(WORDS("run", SMALL_CASE, "--out", out.text), (Launch){.file_size_limit = 3000}));
    assert_outcome(outcome, 1, "fields-000012.vtu");
    assert_contains(outcome.out, "solution");
    assert_int_equal(scratch_count("full", "fields"), 0);
    assert_false(scratch_exists("full/result.json"));
}

/* Step 4 of this run would fail with a message of its own. */
static void an_unwritable_directory_is_found_before_the_solve(void **state) {
    (void)state;
    scratch_write("file", "");
    assert_outcome(
        RUN_EFR("run", SMALL_CASE, "f=if(t>0.09,sqrt(-t),0)", "--out", scratch_path("file/below").text), 1,
        "file/below: Not a directory");
}

#define LONG_RUN "run", SMALL_CASE, "method=supg", "t_end=50", "save_every=300", "--json", "--out"

static bool has_ended(pid_t process) {
    siginfo_t ending = {0};
    waitid(P_PID, (id_t)process, &ending, WEXITED | WNOHANG | WNOWAIT);
    return ending.si_pid != 0;
}

/* Signals the run once it is under way. On a busy machine it may get to its end first: then tries again. */
static Outcome interrupted_run(int signal_number, const char *checkpoints) {
    enum { ATTEMPTS = 20, POLL_NANOSECONDS = 200000 };
    Outcome outcome = {0};
    for (int attempt = 0; attempt < ATTEMPTS && outcome.status == 0; attempt++) {
        remove(scratch_path("broken/fields-000600.vtu").text);
        remove(scratch_path("broken/checkpoint.efr").text);
        const pid_t process =
            program_start(WORDS(LONG_RUN, scratch_path("broken").text, checkpoints), (Launch){0});
        while (!scratch_exists("broken/fields-000600.vtu") && !has_ended(process))
            nanosleep(&(struct timespec){.tv_nsec = POLL_NANOSECONDS}, NULL);
        kill(process, signal_number);
        outcome = program_wait(process);
    }
    return outcome;
}

static void signalled_runs_resume_to_the_same_end(void **state) {
    (void)state;
    const Outcome unbroken = RUN_EFR(LONG_RUN, scratch_path("unbroken").text, "--threads=1");
    assert_outcome(unbroken, 0, "");
    for (const int *number = (const int[]){SIGINT, SIGTERM, SIGKILL, 0}; *number; number++) {
        if (*number == SIGKILL)
            assert_outcome(interrupted_run(*number, "checkpoint_every=250"), -SIGKILL, "");
        else
            assert_outcome(interrupted_run(*number, NULL), 130, "--resume");
        const Outcome resumed = RUN_EFR(LONG_RUN, scratch_path("broken").text, "--resume", "--threads=2");
        assert_outcome(resumed, 0, "resuming after step");
        assert_string_equal(strstr(resumed.out, "\"solution\""), strstr(unbroken.out, "\"solution\""));
        assert_same_files("broken/history.csv", "unbroken/history.csv");
        assert_same_files("broken/fields.pvd", "unbroken/fields.pvd");
        assert_same_files("broken/fields-002000.vtu", "unbroken/fields-002000.vtu");
    }
}

/* The note about dt shows that the program is past its start. */
static void an_interrupt_without_a_directory_exits_130(void **state) {
    (void)state;
    int ends[2];
    assert_int_equal(pipe(ends), 0);
    const pid_t process = program_start(WORDS("run", SMALL_CASE, "dt=7e-8"), (Launch){.err = ends[1]});
    close(ends[1]);
    char first = 0;
    assert_int_equal(read(ends[0], &first, 1), 1);
    kill(process, SIGINT);
    const Outcome outcome = program_wait(process);
    close(ends[0]);
    assert_outcome(outcome, 130, "");
    assert_string_equal(outcome.out, "");
}

/* A rod that is heated at its left end. Its sine series gives the probe's values. */
static const char ROD[] = "dim = 1\nmu = 0.01\nu_d = left\nt_end = 10\nprobes = (0.25)\ntolerance = 1e-6\n";
static const double ROD_AT_10 = 0.5760595, ROD_AT_20 = 0.6873495;

static void a_case_without_cells_and_steps_states_its_error(void **state) {
    (void)state;
    scratch_write("rod.ini", ROD);
    const Path rod = scratch_path("rod.ini");
    const char *json = RUN_EFR("run", rod.text, "--json").out;
    assert_contains(json, "\"estimate\"");
    assert_close(first_probe(json), ROD_AT_10, 2e-6);
    assert_close(first_probe(strstr(json, "\"estimate\"")), 0.5e-6, 0.499e-6);
    assert_true(json_number(strstr(json, "\"estimate\""), "inflow", "right") > 0);
    const char *summary = RUN_EFR("run", rod.text, "--profile").out;
    for (const char *const *part = WORDS(" cells (auto)", " (auto), to t = 10", "probes      0.5760", " +- ",
                                         "budget      initial 0", "\nevolve ");
         *part; part++)
        assert_contains(summary, *part);
    assert_null(strstr(RUN_EFR("run", rod.text, "estimate=off", "--json").out, "\"estimate\": {"));

    const Outcome checked = RUN_EFR("check", rod.text);
    assert_contains(checked.out, "# mesh        auto, starting from ");
    scratch_write("rod-checked.ini", checked.out);
    assert_close(first_probe(RUN_EFR("run", scratch_path("rod-checked.ini").text, "--json").out),
                 first_probe(json), 0);
}

static void chosen_cells_run_again_and_go_on_to_a_later_end(void **state) {
    (void)state;
    scratch_write("rod.ini", ROD);
    const Path rod = scratch_path("rod.ini"), out = scratch_path("rod");
    const char *json = RUN_EFR("run", rod.text, "--json", "--out", out.text).out;
    const char *again = RUN_EFR("run", scratch_path("rod/resolved.ini").text, "--json").out;
    assert_close(first_probe(again), first_probe(json), 0);
    assert_close(json_number(again, "estimate", "mean"), json_number(json, "estimate", "mean"), 0);

    const Outcome rough = RUN_EFR("run", rod.text, "probes=none", "save_at=5", "--json", "--out", out.text);
    assert_true(json_number(rough.out, NULL, "dofs") != json_number(json, NULL, "dofs"));
    assert_outcome(RUN_EFR("run", rod.text, "--out", out.text), 0, "");
    assert_outcome(RUN_EFR("run", rod.text, "xmax=2", "--resume", "--out", out.text), 2, "different case");
    const Outcome later =
        RUN_EFR("run", rod.text, "t_end=20", "save_at=15", "--json", "--resume", "--out", out.text);
    assert_outcome(later, 0, "resuming after step");
    assert_close(json_number(later.out, NULL, "dofs"), json_number(json, NULL, "dofs"), 0);
    assert_close(first_probe(later.out), ROD_AT_20, 2e-6);
    assert_int_equal(scratch_count("rod", ".vtu"), 3);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(help_and_version_go_to_standard_output),
        cmocka_unit_test(bad_input_exits_2_and_names_the_cause),
        cmocka_unit_test(json_reads_back_as_the_librarys_result),
        cmocka_unit_test(json_leaves_out_what_the_case_lacks),
        cmocka_unit_test(the_summary_and_the_profile_have_their_parts),
        cmocka_unit_test(notes_go_to_standard_error_unless_quiet),
        cmocka_unit_test(json_lists_warnings_and_notes_also_when_quiet_or_resumed),
        cmocka_unit_test(check_prints_a_case_file_with_the_plan),
        cmocka_unit_test(a_result_folder_runs_without_the_tables_that_it_came_from),
        cmocka_unit_test(every_example_takes_its_first_steps),
        cmocka_unit_test(the_manuals_examples_give_what_it_says),
        cmocka_unit_test(a_terminal_gets_a_progress_bar),
        cmocka_unit_test(a_failed_solve_exits_1_and_keeps_its_history),
        cmocka_unit_test(lost_output_exits_1),
        cmocka_unit_test(a_full_disk_exits_1_and_leaves_no_partial_file),
        cmocka_unit_test(an_unwritable_directory_is_found_before_the_solve),
        cmocka_unit_test(signalled_runs_resume_to_the_same_end),
        cmocka_unit_test(an_interrupt_without_a_directory_exits_130),
        cmocka_unit_test(a_case_without_cells_and_steps_states_its_error),
        cmocka_unit_test(chosen_cells_run_again_and_go_on_to_a_later_end),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
