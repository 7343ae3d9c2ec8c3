/* efr report: makes the runs that a study file asks for, and one page of their tables and pictures. */
#include "base/memory.h"
#include "base/number.h"
#include "cli/cli.h"
#include "plot/gnuplot.h"
#include "study/batch.h"
#include "study/claim.h"
#include "study/page.h"
#include "study/store.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    Lists only;
    Study study;
    Batch batch;
    size_t finished;
    char stem[200], page[208]; /* the study file's name without its suffix, and with .html */
} Report;

static efr_status tell_finished(void *context, const Trial *trial, efr_error *error) {
    Report *report = context;
    report->finished++;
    Text settings = {0};
    lists_describe(&trial->set->lists, trial->combination, LISTS_ALL, NULL, &settings);
    if (trial->reason)
        console_note("%s failed: %s", text_string(&settings), trial->reason);
    else if (!report->batch.quiet && trial->solved)
        console_note("[%zu/%zu] %s: %.1f s", report->finished, report->batch.count, text_string(&settings),
                     trial->outcome.seconds);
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

static efr_status prepare(Report *report, const Arguments *arguments, efr_error *error) {
    if (!arguments->out)
        return FAIL(error, EFR_BAD_INPUT, "report needs --out DIR, for the page and the runs");
    TRY(lists_add_all(&report->only, arguments->settings, arguments->setting_count, error));
    TRY(study_read(&report->study, arguments->path, &report->only, error));
    TRY(check_restrictions(report, error));
    TRY(collect_trials(report, error));

    const char *name = basename(arguments->path);
    const char *dot = strrchr(name, '.');
    number_format(report->stem, sizeof report->stem, "%.*s", dot ? (int)(dot - name) : (int)strlen(name),
                  name);
    number_format(report->page, sizeof report->page, "%s.html", report->stem);
    return store_create(arguments->out, error);
}

static efr_status write_page(const Report *report, efr_error *error) {
    const Batch *batch = &report->batch;
    bool taken = false;
    TRY(claim_is_taken(batch->directory, report->page, batch->trials, batch->count, &taken, error));
    if (taken)
        console_note("replacing %s, which showed other runs; all runs stay in %s/runs", report->page,
                     batch->directory);
    TRY(claim_write(batch->directory, report->page, batch->trials, batch->count, error));

    Text html = {0};
    bool complete = false;
    const efr_status status =
        page_compose(&report->study, batch->directory, report->stem, &html, &complete, error);
    if (status != EFR_OK) {
        text_free(&html);
        return status;
    }
    TRY(file_write_text(batch->directory, report->page, &html, error));
    if (!complete && !batch->quiet)
        console_note("%s", GNUPLOT_MISSING);
    Path path;
    TRY(path_join(&path, batch->directory, report->page, error));
    puts(path.text);
    return EFR_OK;
}

static efr_status run(Report *report, efr_error *error) {
    interrupt_catch();
    TRY(batch_run(&report->batch, error));
    return interrupt_requested() ? EFR_OK : write_page(report, error);
}

static int report_command(const Arguments *arguments) {
    Report report = {.batch = batch_begin(arguments, tell_finished, &report)};
    efr_error error = {0};
    const efr_status status = prepare(&report, arguments, &error);
    const int exit_status = status == EFR_OK ? batch_exit_status(&report.batch, run(&report, &error), &error)
                                             : console_report(status, &error);
    free(report.batch.trials);
    study_free(&report.study);
    lists_free(&report.only);
    return exit_status;
}

const Command REPORT_COMMAND = {
    .name = "report",
    .operand = "STUDY",
    .usage = "STUDY [key=a,b,c ...] --out DIR [--threads N] [--quiet]",
    .summary = "run the sweeps of a study file, and show them on one HTML page",
    .help = "Makes the runs that the study's tables and pictures need, each once, skipping those that are\n"
            "finished in DIR. Writes one self-contained HTML page there, and prints its path.\n"
            "With key=a,b,c the study's lists of that key keep only these values.\n\n"
            "Example: efr report configs/paper/paper.study cells=25,50 --out paper\n",
    .options = OPTION_OUT | OPTION_THREADS | OPTION_QUIET,
    .run = report_command};
