#include "study/report.h"

#include "base/memory.h"
#include "base/number.h"
#include "plot/gnuplot.h"
#include "study/batch.h"
#include "study/claim.h"
#include "study/page.h"
#include "study/store.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    const Job *job;
    Lists only;
    Study study;
    TrialBatch batch;
    size_t finished;
    char stem[200], page[208]; /* the study file's name without its suffix, and with .html */
} Report;

static efr_status tell_finished(void *context, const Trial *trial, efr_error *error) {
    Report *report = context;
    report->finished++;
    Text settings = {0};
    lists_describe(&trial->set->lists, trial->combination, LISTS_ALL, NULL, &settings);
    if (trial->reason)
        job_note(report->job, NOTE_IMPORTANT, "%s failed: %s", text_string(&settings), trial->reason);
    else if (trial->solved)
        job_note(report->job, NOTE_REMARK, "[%zu/%zu] %s: %.1f s", report->finished, report->batch.count,
                 text_string(&settings), trial->outcome.seconds);
    const efr_status status = text_status(&settings, error);
    text_free(&settings);
    return status;
}

static efr_status check_restrictions(const Report *report, efr_error *error) {
    for (size_t i = 0; i < report->only.count; i++) {
        const List *only = &report->only.items[i];
        for (size_t k = 0; k < only->count; k++) {
            bool found = false;
            for (const Item *item = report->study.first; item && !found; item = item->next) {
                const List *list = lists_find(&item->set.lists, only->key);
                found = list && list_has(list, only->values[k]);
            }
            if (!found)
                return FAIL(error, EFR_BAD_INPUT, "no list of the study has %.200s=%.200s", only->key,
                            only->values[k]);
        }
    }
    return EFR_OK;
}

static efr_status collect_trials(Report *report, efr_error *error) {
    size_t most = 0;
    for (const Item *item = report->study.first; item; item = item->next)
        most += item->set.count;
    report->batch.trials = memory_allocate(most, sizeof(Trial *), error);
    if (!report->batch.trials)
        return EFR_NO_MEMORY;
    for (const Item *item = report->study.first; item; item = item->next)
        for (size_t i = 0; i < item->set.count && item->kind != ITEM_RECORDED; i++)
            report->batch.trials[report->batch.count++] = &item->set.trials[i];
    return EFR_OK;
}

static efr_status prepare(Report *report, efr_error *error) {
    const Job *job = report->job;
    TRY(lists_add_all(&report->only, job->settings, job->setting_count, error));
    TRY(study_read(&report->study, job->path, &report->only, error));
    TRY(check_restrictions(report, error));
    TRY(collect_trials(report, error));

    const char *name = path_name(job->path);
    const char *dot = strrchr(name, '.');
    number_format(report->stem, sizeof report->stem, "%.*s", dot ? (int)(dot - name) : (int)strlen(name),
                  name);
    number_format(report->page, sizeof report->page, "%s.html", report->stem);
    TRY(page_check_place(job->directory, report->page, error));
    return store_create(job->directory, error);
}

static efr_status write_page(const Report *report, efr_error *error) {
    const Job *job = report->job;
    const TrialBatch *batch = &report->batch;
    bool taken = false;
    TRY(claim_is_taken(job->directory, report->page, batch->trials, batch->count, &taken, error));
    if (taken)
        job_note(job, NOTE_IMPORTANT, "replacing %s, which showed other runs; all runs stay in %s/runs",
                 report->page, job->directory);
    TRY(claim_write(job->directory, report->page, batch->trials, batch->count, error));

    Text html = {0};
    bool complete = false;
    const efr_status status =
        page_compose(&report->study, job->directory, report->stem, &html, &complete, error);
    if (status != EFR_OK) {
        text_free(&html);
        return status;
    }
    TRY(file_write_text(job->directory, report->page, &html, error));
    if (!complete)
        job_note(job, NOTE_REMARK, "%s", GNUPLOT_MISSING);
    Path path;
    TRY(path_join(&path, job->directory, report->page, error));
    Text line = {0};
    text_format(&line, "%s\n", path.text);
    return job_print(job, &line, error);
}

static efr_status run(Report *report, JobTally *tally, efr_error *error) {
    TRY(prepare(report, error));
    TRY(batch_run(&report->batch, tally, error));
    return report->job->audience.should_stop() ? EFR_OK : write_page(report, error);
}

efr_status report_run(const Job *job, JobTally *tally, efr_error *error) {
    Report report = {.job = job, .batch = {.job = job, .listener = tell_finished, .context = &report}};
    const efr_status status = run(&report, tally, error);
    free(report.batch.trials);
    study_free(&report.study);
    lists_free(&report.only);
    return status;
}
