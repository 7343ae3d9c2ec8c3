#include "api/handles.h"
#include "base/status.h"
#include "base/team.h"
#include "cli/cli.h"
#include "cli/summary.h"

#include <inttypes.h>
#include <stdlib.h>

typedef struct {
    const Arguments *arguments;
    efr_solver *solver;
    efr_output *output; /* null without --out */
    Progress progress;
} RunState;

static void print_warnings(RunState *run) {
    for (const char *warning = NULL;
         !run->arguments->quiet && (warning = efr_solver_next_warning(run->solver));) {
        progress_clear(&run->progress);
        console_note("%s", warning);
    }
}

static efr_status open_output(RunState *run, efr_error *error) {
    const Arguments *arguments = run->arguments;
    interrupt_catch();
    TRY(efr_output_open(run->solver, arguments->out, arguments->resume, &run->output, error));
    if (!arguments->resume || arguments->quiet)
        return EFR_OK;
    if (efr_solver_steps_done(run->solver) > 0)
        console_note("resuming after step %" PRId64, efr_solver_steps_done(run->solver));
    else
        console_note("%s has no checkpoint past the start, so the run begins there", arguments->out);
    return EFR_OK;
}

static int show_search(const efr_progress *trial, void *progress) {
    if (trial->dofs > 0)
        progress_show_search(progress, trial->t_end > 0 ? trial->time / trial->t_end : 0, trial->dofs);
    return 0;
}

static efr_status create_solver(RunState *run, efr_case *input, efr_error *error) {
    const Arguments *arguments = run->arguments;
    run->progress = progress_start(0, arguments->quiet);
    if (run->progress.enabled)
        TRY(efr_case_set_callback(input, show_search, &run->progress, PROGRESS_SECONDS, error));
    const Purpose purpose = {arguments->out ? NEEDS_TIME_STEPS : NEEDS_END, arguments->out,
                             arguments->resume};
    const efr_status status = api_solver_create(input, arguments->threads, purpose, &run->solver, error);
    progress_clear(&run->progress);
    if (status == EFR_OK)
        run->solver->callback.function = NULL;
    return status;
}

static efr_status start(RunState *run, efr_error *error) {
    if (run->arguments->resume && !run->arguments->out)
        return FAIL(error, EFR_BAD_INPUT, "--resume needs --out DIR, the directory of the run to continue");
    efr_case *input = NULL;
    TRY(arguments_load_case(run->arguments, &input, error));
    const efr_status status = create_solver(run, input, error);
    efr_case_destroy(input);
    TRY(status);
    print_warnings(run);
    return run->arguments->out ? open_output(run, error) : EFR_OK;
}

static efr_status step(RunState *run, efr_error *error) {
    efr_status status = efr_solver_step(run->solver, error);
    if (status == EFR_OK && run->output)
        status = efr_output_record(run->output, error);
    print_warnings(run);
    return status;
}

/* The history shows how the run came to fail. A failure to write it would only hide the news. */
static int give_up(const RunState *run, efr_status status, const efr_error *error) {
    if (run->output)
        (void)efr_output_flush(run->output, NULL);
    return console_report(status, error);
}

static double share_done(const efr_solver *solver) {
    const double t_end = efr_solver_plan(solver)->t_end;
    return t_end > 0 ? efr_solver_time(solver) / t_end : 0;
}

static void show_step(RunState *run) {
    const efr_plan *plan = efr_solver_plan(run->solver);
    const int64_t done = efr_solver_steps_done(run->solver);
    if (plan->steps > 0)
        progress_update(&run->progress, share_done(run->solver), "step %" PRId64 " of %" PRId64, done,
                        plan->steps);
    else
        progress_update(&run->progress, share_done(run->solver), "step %" PRId64 ", t = %.3g of %g", done,
                        efr_solver_time(run->solver), plan->t_end);
}

typedef struct {
    RunState *run;
    efr_status status;
    efr_error *error;
} Stepping;

static bool take_step(void *context) {
    Stepping *stepping = context;
    RunState *run = stepping->run;
    if (efr_solver_finished(run->solver) || interrupt_requested())
        return false;
    stepping->status = step(run, stepping->error);
    show_step(run);
    return stepping->status == EFR_OK;
}

/* Steps until the end, a failure or an interrupt. */
static efr_status advance(RunState *run, efr_error *error) {
    run->progress = progress_start(share_done(run->solver), run->arguments->quiet);
    Stepping stepping = {run, EFR_OK, error};
    team_keep(efr_solver_threads(run->solver), take_step, &stepping);
    progress_clear(&run->progress);
    return stepping.status;
}

static efr_status print_result(const RunState *run, const efr_result *result, efr_error *error) {
    const Arguments *arguments = run->arguments;
    if (arguments->json) {
        char *json = NULL;
        TRY(efr_solver_json(run->solver, result, arguments->profile, &json, error));
        fputs(json, stdout);
        free(json);
    } else {
        TRY(summary_print(run->solver, result, error));
    }
    if (arguments->profile && !(arguments->json && arguments->quiet))
        summary_print_profile(arguments->json ? stderr : stdout, run->solver, result);
    return console_flush(error);
}

/* A failure to print does not cost the files, nor the other way round. */
static int finish(RunState *run) {
    efr_error error;
    efr_result result;
    /* The estimate may warn, and is still to be made if the run was resumed at its end. */
    efr_status measured = simulation_estimate(run->solver->simulation, &(const Estimate *){NULL}, &error);
    if (measured == EFR_OK)
        measured = efr_solver_result(run->solver, &result, &error);
    print_warnings(run);
    if (measured != EFR_OK)
        return give_up(run, measured, &error);
    const int printed = console_report(print_result(run, &result, &error), &error);
    if (!run->output)
        return printed;
    const int written = console_report(efr_output_finish(run->output, &result, &error), &error);
    if (written != EXIT_DONE)
        return interrupt_requested() ? EXIT_INTERRUPTED : written; /* Ctrl-C also reaches gnuplot */
    if (efr_output_note(run->output) && !run->arguments->quiet)
        console_note("%s", efr_output_note(run->output));
    return printed;
}

static int suspend(const RunState *run) {
    efr_error error;
    const efr_status status = efr_output_checkpoint(run->output, &error);
    if (status != EFR_OK)
        return console_report(status, &error);
    console_note("interrupted after step %" PRId64 "; %s has a checkpoint, and --resume continues from it",
                 efr_solver_steps_done(run->solver), run->arguments->out);
    return EXIT_INTERRUPTED;
}

static int solve(RunState *run) {
    efr_error error;
    efr_status status = start(run, &error);
    if (status == EFR_OK)
        status = advance(run, &error);
    if (status != EFR_OK)
        return give_up(run, status, &error);
    return efr_solver_finished(run->solver) ? finish(run) : suspend(run);
}

static int run_case(const Arguments *arguments) {
    RunState run = {.arguments = arguments};
    const int exit_status = solve(&run);
    efr_output_close(run.output);
    efr_solver_destroy(run.solver);
    return exit_status;
}

const Command RUN_COMMAND = {
    .name = "run",
    .operand = "CASE",
    .usage = "CASE [key=value ...] [--json] [--out DIR] [--resume] [--threads N] [--profile] [--quiet]",
    .summary = "solve a case",
    .help = "Solves the case file CASE and prints a summary. Each key=value replaces a key of the file\n"
            "(see efr keys) or a name of its [define] or [data] section.\n\n"
            "  --json       print the result as one JSON object\n"
            "  --out DIR    write the result, the history, the probes, VTK files and pictures into DIR;\n"
            "               SIGINT and SIGTERM then leave a checkpoint there\n"
            "  --resume     continue from the checkpoint in DIR, if there is one; also to a later t_end\n"
            "  --threads N  use at most N threads (default: OMP_NUM_THREADS, else all cores)\n"
            "  --profile    add the time, the iterations, GFlop/s and GB/s of each region\n"
            "  --quiet      print no progress bar, notes or warnings\n\n"
            "Example: efr run configs/hump.ini cells=100 'delta=2*hmin' --out hump\n",
    .options = OPTION_JSON | OPTION_OUT | OPTION_RESUME | OPTION_THREADS | OPTION_PROFILE | OPTION_QUIET,
    .run = run_case,
};
