#include "study/batch.h"

#include "api/handles.h"
#include "base/markers.h"
#include "base/memory.h"
#include "base/team.h"
#include "output/messages.h"
#include "study/store.h"

#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

/* In unknowns. A tiny run gains little from threads; large ones would crowd each other out of the cache. */
enum { TINY_RUN = 20000, LARGE_RUN = 200000 };

/* Of a run with automatic steps. */
enum { TYPICAL_SOLVES = 500 };

static const double STOP_CHECK_SECONDS = 0.05;

/* While runs go side by side, all but `stopped` is written only in the critical section. */
typedef struct {
    const TrialBatch *batch;
    const Job *job;
    Trial **pending; /* those to be solved; each stands for its twins too */
    size_t pending_count;
    size_t reused, reused_from_others; /* found in the store; and of these, those of another version */
    size_t done;
    Text warnings; /* those that were given, each ended by a newline */
    atomic_bool stopped;
    efr_error *error;
} Runner;

static bool should_stop(Runner *runner) {
    return runner->job->audience.should_stop() || atomic_load(&runner->stopped);
}

/* Hands the outcome of a finished trial to its twins, and tells the listener of them all. */
static efr_status announce(Runner *runner, Trial *first, efr_error *error) {
    for (Trial *trial = first; trial; trial = trial->twin) {
        if (trial != first) {
            trial->plan = first->plan;
            TRY(trial_finish(trial, &first->outcome, trial_remark(first), error));
        }
        TRY(runner->batch->listener(runner->batch->context, trial, error));
    }
    return EFR_OK;
}

static efr_status conclude(Runner *runner, Trial *trial, const efr_solver *solver,
                           const TrialOutcome *outcome, const char *remark, efr_error *error) {
    TRY(trial_finish(trial, outcome, remark, error));
    const char *directory = runner->job->directory;
    const efr_status saved = directory ? store_save(directory, trial, solver, error) : EFR_OK;
    TRY(announce(runner, trial, error)); /* a full disk does not cost the row too */
    return saved;
}

static void warn_once(Runner *runner, const Trial *trial, const char *warning) {
    if (strstr(text_string(&runner->warnings), warning))
        return;
    text_format(&runner->warnings, "%s\n", warning);
    Text settings = {0};
    lists_describe(&trial->set->lists, trial->combination, LISTS_ALL, NULL, &settings);
    job_note(runner->job, NOTE_REMARK, "%s%s%s", text_string(&settings), settings.length > 0 ? ": " : "",
             warning);
    text_free(&settings);
}

static int hear_solver(const efr_progress *progress, void *runner) {
    (void)progress;
    return should_stop(runner);
}

/* EFR_INTERRUPTED when the batch is stopped. */
static efr_status solve(Runner *runner, const Trial *trial, int threads, efr_solver **solver,
                        efr_error *error) {
    efr_case *input = NULL;
    efr_status status = trial_case(trial, &input, error);
    if (status == EFR_OK)
        status = efr_case_set_callback(input, hear_solver, runner, STOP_CHECK_SECONDS, error);
    if (status == EFR_OK)
        status = api_solver_create(input, threads, (Purpose){.needs = NEEDS_END}, solver, error);
    efr_case_destroy(input);
    return status == EFR_OK ? efr_solver_run(*solver, error) : status;
}

static efr_status file_run(Runner *runner, Trial *trial, efr_solver *solver, const TrialOutcome *outcome,
                           const char *reason, efr_error *error) {
    for (const char *warning = NULL; solver && (warning = efr_solver_next_warning(solver));)
        warn_once(runner, trial, warning);
    if (outcome->status == EFR_OK && trial->kept_fields)
        TRY(store_save_fields(runner->job->directory, trial, solver, error));
    trial->solved = true;
    const bool has_succeeded = solver && outcome->status == EFR_OK;
    TRY(conclude(runner, trial, solver, outcome,
                 has_succeeded ? messages_first_warning(solver->simulation) : reason, error));
    runner->job->audience.progress(runner->job->audience.context, ++runner->done, runner->pending_count);
    return EFR_OK;
}

static void run_trial(Runner *runner, Trial *trial, int threads) {
    if (should_stop(runner))
        return;
    efr_error failure = {0};
    efr_solver *solver = NULL;
    TrialOutcome outcome = outcome_unknown(EFR_OK);
    efr_status status = solve(runner, trial, threads, &solver, &failure);
    if (status == EFR_OK)
        status = outcome_measure(solver, &outcome, &failure);
    if (status != EFR_INTERRUPTED) {
        outcome.status = status;
        outcome.dofs = (double)(solver ? efr_solver_plan(solver) : &trial->plan)->dofs;
#pragma omp critical(batch)
        {
            efr_error error = {0};
            if (file_run(runner, trial, solver, &outcome, failure.message, &error) != EFR_OK &&
                !atomic_exchange(&runner->stopped, true))
                *runner->error = error;
        }
    }
    free(outcome.probes);
    efr_solver_destroy(solver);
}

static double cost_of(const Trial *trial) {
    const efr_plan *plan = &trial->plan;
    return (double)plan->dofs * (plan->steps > 0   ? (double)plan->steps
                                 : plan->t_end > 0 ? TYPICAL_SOLVES
                                                   : 1);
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
    const int threads = team_available(runner->job->threads);
    const double most_cost = most_cost_on_one_core(runner, threads);
    int small = 0;
    for (size_t i = 0; i < runner->pending_count; i++)
        small += is_small(runner->pending[i], most_cost);
    const bool side_by_side = small > 1 && threads > 1;

    if (side_by_side) {
        const int workers = small < threads ? small : threads;
        markers_register(workers);
#pragma omp parallel for schedule(dynamic) num_threads(workers)
        for (size_t i = 0; i < runner->pending_count; i++)
            if (is_small(runner->pending[i], most_cost))
                run_trial(runner, runner->pending[i], 1);
    }
    for (size_t i = 0; i < runner->pending_count; i++)
        if (!side_by_side || !is_small(runner->pending[i], most_cost))
            run_trial(runner, runner->pending[i], runner->job->threads);
}

typedef struct {
    uint64_t identity;
    size_t index; /* in the batch */
} RankedTrial;

static int compare_ranks(const void *left, const void *right) {
    const RankedTrial *a = left;
    const RankedTrial *b = right;
    return a->identity != b->identity ? (a->identity > b->identity) - (a->identity < b->identity)
                                      : (a->index > b->index) - (a->index < b->index);
}

/* Chains trials of one identity to the first of them, and puts null in place of the others. */
static efr_status link_twins(Trial **trials, size_t count, efr_error *error) {
    RankedTrial *ranks = memory_allocate(count, sizeof *ranks, error);
    if (!ranks)
        return EFR_NO_MEMORY;
    for (size_t i = 0; i < count; i++)
        ranks[i] = (RankedTrial){trials[i]->identity, i};
    qsort(ranks, count, sizeof *ranks, compare_ranks);
    for (size_t i = count; i-- > 1;) {
        Trial *earlier = trials[ranks[i - 1].index];
        Trial *later = trials[ranks[i].index];
        if (earlier->accepted && later->accepted && earlier->identity == later->identity) {
            earlier->twin = later;
            earlier->kept_fields |= later->kept_fields;
            trials[ranks[i].index] = NULL;
        }
    }
    free(ranks);
    return EFR_OK;
}

/* Finishes a trial that needs no solver: it is invalid, in the store, or cannot start. */
static efr_status settle(Runner *runner, Trial *trial, efr_error *error) {
    if (!trial->accepted)
        return announce(runner, trial, error);
    efr_error refusal = {0};
    const efr_status planned = trial_plan(trial, &refusal);
    if (runner->job->directory)
        TRY(store_load(runner->job->directory, trial, false, error));
    if (trial->finished) {
        runner->reused++;
        runner->reused_from_others += trial->from_other_version;
        return announce(runner, trial, error);
    }
    const TrialOutcome outcome = outcome_unknown(planned);
    return planned == EFR_OK ? EFR_OK : conclude(runner, trial, NULL, &outcome, refusal.message, error);
}

static efr_status find_pending(Runner *runner, efr_error *error) {
    const TrialBatch *batch = runner->batch;
    for (size_t i = 0; i < batch->count; i++)
        runner->pending[i] = batch->trials[i];
    TRY(link_twins(runner->pending, batch->count, error));
    for (size_t i = 0; i < batch->count; i++) {
        Trial *trial = runner->pending[i];
        if (trial)
            TRY(settle(runner, trial, error));
        if (trial && !trial->finished)
            runner->pending[runner->pending_count++] = trial;
    }
    return EFR_OK;
}

static void tell_of_reuse(const Runner *runner) {
    const Job *job = runner->job;
    if (runner->reused > 0)
        job_note(job, NOTE_REMARK, "skipping %zu of %zu runs, which are finished in %s", runner->reused,
                 runner->reused + runner->pending_count, job->directory);
    if (runner->reused_from_others > 0)
        job_note(job, NOTE_REMARK,
                 "another version of efr solved %zu of them; remove %s/runs to solve them again",
                 runner->reused_from_others, job->directory);
}

efr_status batch_run(const TrialBatch *batch, JobTally *tally, efr_error *error) {
    Runner runner = {.batch = batch, .job = batch->job, .error = error};
    runner.pending = memory_allocate(batch->count, sizeof(Trial *), error);
    efr_status status = runner.pending ? find_pending(&runner, error) : EFR_NO_MEMORY;
    if (status == EFR_OK) {
        tell_of_reuse(&runner);
        batch->job->audience.begin(batch->job->audience.context);
        run_pending(&runner);
        status = atomic_load(&runner.stopped) ? error->status : EFR_OK;
    }
    free(runner.pending);
    text_free(&runner.warnings);

    *tally = (JobTally){.runs = batch->count};
    for (size_t i = 0; i < batch->count; i++) {
        tally->finished += batch->trials[i]->finished;
        tally->failed += batch->trials[i]->reason != NULL;
    }
    return status;
}
