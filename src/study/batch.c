#include "study/batch.h"

#include "base/memory.h"
#include "study/store.h"

#include <math.h>
#include <omp.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

/* In unknowns. A tiny run gains little from threads; large ones would crowd each other out of the cache. */
enum { TINY_RUN = 20000, LARGE_RUN = 200000 };

/* While runs go side by side, all but `stopped` is written only in the critical section. */
typedef struct {
    const Batch *batch;
    Trial **pending; /* those to be solved; each stands for its twins too */
    size_t pending_count;
    Progress progress;
    int64_t done;
    Text warnings; /* those that were given, each ended by a newline */
    atomic_bool stopped;
    efr_error *error;
} Runner;

static bool should_stop(Runner *runner) {
    return interrupt_requested() || atomic_load(&runner->stopped);
}

/* Hands the outcome of a finished trial to its twins, and tells the listener of them all. */
static efr_status announce(Runner *runner, Trial *first, efr_error *error) {
    progress_clear(&runner->progress);
    for (Trial *trial = first; trial; trial = trial->twin) {
        if (trial != first) {
            trial->plan = first->plan;
            TRY(trial_finish(trial, &first->outcome, first->reason, error));
        }
        TRY(runner->batch->listener(runner->batch->context, trial, error));
    }
    return EFR_OK;
}

static efr_status conclude(Runner *runner, Trial *trial, const Outcome *outcome, const char *reason,
                           efr_error *error) {
    TRY(trial_finish(trial, outcome, reason, error));
    const char *directory = runner->batch->directory;
    const efr_status saved = directory ? store_save(directory, trial, error) : EFR_OK;
    TRY(announce(runner, trial, error)); /* a full disk does not cost the row too */
    return saved;
}

static void warn_once(Runner *runner, const Trial *trial, const char *warning) {
    if (runner->batch->quiet || strstr(text_string(&runner->warnings), warning))
        return;
    text_format(&runner->warnings, "%s\n", warning);
    Text settings = {0};
    lists_describe(&trial->set->lists, trial->combination, LISTS_ALL, NULL, &settings);
    progress_clear(&runner->progress);
    console_note("%s%s%s", text_string(&settings), settings.length > 0 ? ": " : "", warning);
    text_free(&settings);
}

/* Returns EFR_OK with an unfinished solver when the batch is stopped. */
static efr_status solve(Runner *runner, const Trial *trial, int threads, efr_solver **solver,
                        efr_error *error) {
    efr_case *input = NULL;
    efr_status status = trial_case(trial, &input, error);
    if (status == EFR_OK)
        status = efr_solver_create(input, threads, solver, error);
    efr_case_destroy(input);
    while (status == EFR_OK && !efr_solver_finished(*solver) && !should_stop(runner))
        status = efr_solver_step(*solver, error);
    return status;
}

static efr_status report_run(Runner *runner, Trial *trial, efr_solver *solver, const Outcome *outcome,
                             const char *reason, efr_error *error) {
    for (const char *warning = NULL; solver && (warning = efr_solver_next_warning(solver));)
        warn_once(runner, trial, warning);
    if (outcome->status == EFR_OK && trial->kept_fields)
        TRY(store_save_fields(runner->batch->directory, trial, solver, error));
    trial->solved = true;
    TRY(conclude(runner, trial, outcome, reason, error));
    progress_update(&runner->progress, ++runner->done);
    return EFR_OK;
}

static void run_trial(Runner *runner, Trial *trial, int threads) {
    if (should_stop(runner))
        return;
    efr_error failure = {0};
    efr_solver *solver = NULL;
    Outcome outcome = outcome_unknown(EFR_OK);
    efr_status status = solve(runner, trial, threads, &solver, &failure);
    if (status != EFR_OK || efr_solver_finished(solver)) {
        if (status == EFR_OK)
            status = outcome_measure(solver, &outcome, &failure);
        outcome.status = status;
        outcome.dofs = (double)trial->plan.dofs;
#pragma omp critical(batch)
        {
            efr_error error = {0};
            if (report_run(runner, trial, solver, &outcome, failure.message, &error) != EFR_OK &&
                !atomic_exchange(&runner->stopped, true))
                *runner->error = error;
        }
    }
    efr_solver_destroy(solver);
}

static double cost_of(const Trial *trial) {
    return (double)trial->plan.dofs * fmax((double)trial->plan.steps, 1);
}

static bool is_small(const Trial *trial, double most_cost) {
    return trial->plan.dofs <= TINY_RUN || (trial->plan.dofs <= LARGE_RUN && cost_of(trial) <= most_cost);
}

/* A run of middle size gets one core only if it is at most half of that core's share of such work.
 * Otherwise the other cores would end up waiting for it. */
static double most_cost_on_one_core(const Runner *runner, int threads) {
    double most_cost = INFINITY;
    for (;;) {
        double total = 0;
        for (size_t i = 0; i < runner->pending_count; i++)
            total += is_small(runner->pending[i], most_cost) ? cost_of(runner->pending[i]) : 0;
        if (total / (2 * threads) >= most_cost)
            return most_cost;
        most_cost = total / (2 * threads);
    }
}

static void run_pending(Runner *runner) {
    const int threads = runner->batch->threads > 0 ? runner->batch->threads : omp_get_max_threads();
    const double most_cost = most_cost_on_one_core(runner, threads);
    int small = 0;
    for (size_t i = 0; i < runner->pending_count; i++)
        small += is_small(runner->pending[i], most_cost);
    const bool side_by_side = small > 1 && threads > 1;

    if (side_by_side) {
#pragma omp parallel for schedule(dynamic) num_threads(small < threads ? small : threads)
        for (size_t i = 0; i < runner->pending_count; i++)
            if (is_small(runner->pending[i], most_cost))
                run_trial(runner, runner->pending[i], 1);
    }
    for (size_t i = 0; i < runner->pending_count; i++)
        if (!side_by_side || !is_small(runner->pending[i], most_cost))
            run_trial(runner, runner->pending[i], runner->batch->threads);
}

/* Orders places in the batch by their trials' identity, and equal ones by place. */
static int compare_places(const void *left, const void *right, void *trials) {
    const size_t i = *(const size_t *)left;
    const size_t j = *(const size_t *)right;
    const uint64_t a = ((Trial **)trials)[i]->identity;
    const uint64_t b = ((Trial **)trials)[j]->identity;
    return a != b ? (a > b) - (a < b) : (i > j) - (i < j);
}

/* Chains trials of one identity to the first of them, and puts null in place of the others. */
static efr_status link_twins(Trial **trials, size_t count, efr_error *error) {
    size_t *places = memory_allocate(count, sizeof *places, error);
    if (!places)
        return EFR_NO_MEMORY;
    for (size_t i = 0; i < count; i++)
        places[i] = i;
    qsort_r(places, count, sizeof *places, compare_places, trials);
    for (size_t i = count; i-- > 1;) {
        Trial *earlier = trials[places[i - 1]];
        Trial *later = trials[places[i]];
        if (earlier->accepted && later->accepted && earlier->identity == later->identity) {
            earlier->twin = later;
            earlier->kept_fields |= later->kept_fields;
            trials[places[i]] = NULL;
        }
    }
    free(places);
    return EFR_OK;
}

/* Finishes a trial that needs no solver: it is invalid, in the store, or cannot start. */
static efr_status settle(Runner *runner, Trial *trial, size_t *reused, efr_error *error) {
    if (!trial->accepted)
        return announce(runner, trial, error);
    efr_error refusal = {0};
    const efr_status planned = trial_plan(trial, &refusal);
    if (runner->batch->directory)
        TRY(store_load(runner->batch->directory, trial, false, error));
    if (trial->finished) {
        ++*reused;
        return announce(runner, trial, error);
    }
    const Outcome outcome = outcome_unknown(planned);
    return planned == EFR_OK ? EFR_OK : conclude(runner, trial, &outcome, refusal.message, error);
}

static efr_status find_pending(Runner *runner, efr_error *error) {
    const Batch *batch = runner->batch;
    for (size_t i = 0; i < batch->count; i++)
        runner->pending[i] = batch->trials[i];
    TRY(link_twins(runner->pending, batch->count, error));
    size_t reused = 0;
    for (size_t i = 0; i < batch->count && !interrupt_requested(); i++) {
        Trial *trial = runner->pending[i];
        if (trial)
            TRY(settle(runner, trial, &reused, error));
        if (trial && !trial->finished)
            runner->pending[runner->pending_count++] = trial;
    }
    if (reused > 0 && !batch->quiet)
        console_note("skipping %zu of %zu runs, which are finished in %s", reused,
                     reused + runner->pending_count, batch->directory);
    return EFR_OK;
}

Batch batch_begin(const Arguments *arguments, BatchListener *listener, void *context) {
    return (Batch){.directory = arguments->out,
                   .threads = arguments->threads,
                   .quiet = arguments->quiet,
                   .listener = listener,
                   .context = context};
}

efr_status batch_run(const Batch *batch, efr_error *error) {
    Runner runner = {.batch = batch, .error = error};
    runner.pending = memory_allocate(batch->count, sizeof(Trial *), error);
    efr_status status = runner.pending ? find_pending(&runner, error) : EFR_NO_MEMORY;
    if (status == EFR_OK) {
        runner.progress = progress_start("run", 0, (int64_t)runner.pending_count, batch->quiet);
        run_pending(&runner);
        progress_clear(&runner.progress);
        status = atomic_load(&runner.stopped) ? error->status : EFR_OK;
    }
    free(runner.pending);
    text_free(&runner.warnings);
    return status;
}

int batch_exit_status(const Batch *batch, efr_status status, const efr_error *error) {
    size_t finished = 0;
    size_t failed = 0;
    for (size_t i = 0; i < batch->count; i++) {
        finished += batch->trials[i]->finished;
        failed += batch->trials[i]->reason != NULL;
    }
    const int reported = console_report(status, error);
    if (failed > 0)
        console_note("%zu of %zu runs failed", failed, batch->count);
    if (interrupt_requested()) {
        console_note("interrupted after %zu of %zu runs%s", finished, batch->count,
                     batch->directory ? "; the same command goes on from there" : "");
        return EXIT_INTERRUPTED;
    }
    return reported == EXIT_DONE && failed > 0 ? EXIT_FAILED : reported;
}
