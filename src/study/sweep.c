#include "study/sweep.h"

#include "base/memory.h"
#include "base/number.h"
#include "study/batch.h"
#include "study/claim.h"
#include "study/store.h"
#include "study/sweep_csv.h"
#include "study/trial_chart.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const Job *job;
    Shard shard;
    TrialSet set;
    TrialBatch batch; /* this shard's trials */
    bool *printed;    /* [set.count] */
    char stem[32];    /* of the table and the charts in the output directory */
    char table[40];
} Sweep;

/* Runs are dealt out like cards. Each round starts one shard further on, or one might get all fine meshes. */
static bool is_ours(const Sweep *sweep, const Trial *trial) {
    return (trial->combination + trial->combination / sweep->shard.count) % sweep->shard.count ==
           sweep->shard.index;
}

static efr_status print_row(Sweep *sweep, const Trial *trial, efr_error *error) {
    if (!is_ours(sweep, trial) || !trial->finished || sweep->printed[trial->combination])
        return EFR_OK;
    sweep->printed[trial->combination] = true;
    Text row = {0};
    sweep_csv_row(trial, &row);
    return job_print(sweep->job, &row, error);
}

/* A row goes out at once, unless its orders must wait for a run of this shard. */
static efr_status print_finished(void *context, const Trial *trial, efr_error *error) {
    Sweep *sweep = context;
    const Trial *reference = sweep_csv_reference(trial);
    if (!reference || reference->finished || !is_ours(sweep, reference))
        TRY(print_row(sweep, trial, error));
    const List *cells = lists_find(&sweep->set.lists, "cells");
    if (cells && list_position(cells, trial->combination) + 1 < cells->count)
        TRY(print_row(sweep, trial + cells->stride, error));
    return EFR_OK;
}

/* Takes the first of sweep, sweep-2, ... whose table has no run that this sweep lacks. */
static efr_status choose_stem(Sweep *sweep, efr_error *error) {
    const TrialBatch *all = &sweep->batch;
    const char *directory = sweep->job->directory;
    bool taken = true;
    for (int number = 1; taken; number++) {
        number_format(sweep->stem, sizeof sweep->stem, number > 1 ? "sweep-%d" : "sweep", number);
        number_format(sweep->table, sizeof sweep->table, "%s.csv", sweep->stem);
        TRY(claim_is_taken(directory, sweep->table, all->trials, all->count, &taken, error));
    }
    if (strcmp(sweep->stem, "sweep") != 0)
        job_note(sweep->job, NOTE_IMPORTANT,
                 "sweep.csv in %s has other results, and is kept; this sweep goes to %s", directory,
                 sweep->table);
    return claim_write(directory, sweep->table, all->trials, all->count, error);
}

/* Reads what other shards have finished. */
static efr_status gather(Sweep *sweep, efr_error *error) {
    for (size_t i = 0; i < sweep->set.count; i++) {
        Trial *trial = &sweep->set.trials[i];
        if (!is_ours(sweep, trial) && trial->accepted && (!trial->finished || trial->reason))
            TRY(store_load(sweep->job->directory, trial, true, error));
    }
    return EFR_OK;
}

static efr_status prepare(Sweep *sweep, efr_error *error) {
    TrialSet *set = &sweep->set;
    TrialBatch *batch = &sweep->batch;
    const Job *job = sweep->job;
    TRY(lists_add_all(&set->lists, job->settings, job->setting_count, error));
    TRY(efr_case_load(job->path, &set->base, error));
    TRY(trial_set_prepare(set, error));

    sweep->printed = memory_allocate(set->count, sizeof *sweep->printed, error);
    batch->trials = memory_allocate(set->count, sizeof(Trial *), error);
    if (!sweep->printed || !batch->trials)
        return EFR_NO_MEMORY;
    for (size_t i = 0; i < set->count; i++)
        batch->trials[batch->count++] = &set->trials[i];
    if (job->directory) {
        TRY(store_create(job->directory, error));
        TRY(choose_stem(sweep, error));
        TRY(gather(sweep, error));
    }
    batch->count = 0;
    for (size_t i = 0; i < set->count; i++)
        if (is_ours(sweep, &set->trials[i]))
            batch->trials[batch->count++] = &set->trials[i];
    return EFR_OK;
}

static size_t count_finished(const TrialSet *set, bool succeeded) {
    size_t count = 0;
    for (size_t i = 0; i < set->count; i++)
        count += set->trials[i].finished && !(succeeded && set->trials[i].reason);
    return count;
}

/* Another shard may finish, and write its table, between our reading and our writing. So we read again after
 * writing, until there is no news: the last table written is then complete. */
static efr_status write_table(Sweep *sweep, efr_error *error) {
    const TrialSet *set = &sweep->set;
    for (size_t written = SIZE_MAX;;) {
        TRY(gather(sweep, error));
        const size_t known = count_finished(set, false) + count_finished(set, true);
        if (known == written)
            return EFR_OK;
        Text table = {0};
        sweep_csv_header(set, &table);
        for (size_t i = 0; i < set->count; i++)
            if (set->trials[i].finished)
                sweep_csv_row(&set->trials[i], &table);
        TRY(file_write_text(sweep->job->directory, sweep->table, &table, error));
        written = known;
    }
}

/* STEM-KEY, with nothing in it that a path treats specially. */
static void name_chart(const Sweep *sweep, const List *axis, char *name, size_t size) {
    number_format(name, size, "%s-%s", sweep->stem, axis->key);
    for (; *name; name++)
        if (!isalnum((unsigned char)*name) && *name != '-')
            *name = '_';
}

static efr_status draw_charts(const Sweep *sweep, efr_error *error) {
    const TrialSet *set = &sweep->set;
    bool has_errors = false;
    for (size_t i = 0; i < set->count; i++)
        has_errors |= !isnan(set->trials[i].outcome.solution[MEASURE_L2]);
    TrialChart chart = {.set = set};
    for (int measure = has_errors ? MEASURE_L2 : MEASURE_MIN; measure <= MEASURE_MAX; measure++)
        chart.measures[chart.measure_count++] = (Measure)measure;

    char name[200];
    Picture picture = {.directory = sweep->job->directory, .name = name, .drawn = true};
    for (size_t i = 0; i < set->lists.count; i++) {
        chart.axis = &set->lists.items[i];
        name_chart(sweep, chart.axis, name, sizeof name);
        if (chart.axis->count > 1)
            TRY(trial_chart_draw(&chart, &picture, error));
    }
    if (!picture.drawn)
        job_note(sweep->job, NOTE_REMARK, "%s", GNUPLOT_MISSING);
    return EFR_OK;
}

static efr_status write_results(Sweep *sweep, efr_error *error) {
    TRY(write_table(sweep, error));
    const size_t rows = count_finished(&sweep->set, false);
    if (sweep->job->audience.should_stop())
        return EFR_OK;
    if (rows == sweep->set.count)
        return draw_charts(sweep, error);
    job_note(sweep->job, NOTE_REMARK, "%s has %zu of %zu runs; the shard that completes it draws the charts",
             sweep->table, rows, sweep->set.count);
    return EFR_OK;
}

static efr_status run(Sweep *sweep, JobTally *tally, efr_error *error) {
    TRY(prepare(sweep, error));
    Text header = {0};
    sweep_csv_header(&sweep->set, &header);
    TRY(job_print(sweep->job, &header, error));
    const efr_status status = batch_run(&sweep->batch, tally, error);
    for (size_t i = 0; i < sweep->set.count; i++) /* rows that waited in vain for their orders */
        TRY(print_row(sweep, &sweep->set.trials[i], error));
    return status == EFR_OK && sweep->job->directory ? write_results(sweep, error) : status;
}

efr_status sweep_run(const Job *job, Shard shard, JobTally *tally, efr_error *error) {
    Sweep sweep = {
        .job = job, .shard = shard, .batch = {.job = job, .listener = print_finished, .context = &sweep}};
    const efr_status status = run(&sweep, tally, error);
    free(sweep.batch.trials);
    free(sweep.printed);
    trial_set_free(&sweep.set);
    return status;
}
