#include "cli/audience.h"

#include <stdio.h>

static efr_status print(void *progress, const char *lines, efr_error *error) {
    progress_clear(progress);
    (void)fputs(lines, stdout);
    return console_flush(error);
}

static void note(void *progress, const char *line) {
    progress_clear(progress);
    console_note("%s", line);
}

static void begin(void *context) {
    Progress *progress = context;
    interrupt_catch();
    *progress = progress_start(0, !progress->enabled);
}

static void advance(void *context, size_t runs_done, size_t runs) {
    progress_update(context, (double)runs_done / (double)runs, "run %zu of %zu", runs_done, runs);
    if (runs_done == runs)
        progress_clear(context);
}

Job audience_job(const Arguments *arguments, Progress *progress) {
    *progress = (Progress){.enabled = !arguments->quiet};
    return (Job){.path = arguments->path,
                 .settings = arguments->settings,
                 .setting_count = arguments->setting_count,
                 .directory = arguments->out,
                 .threads = arguments->threads,
                 .quiet = arguments->quiet,
                 .audience = {progress, print, note, begin, advance, interrupt_requested}};
}

int audience_conclude(const Job *job, const JobTally *tally, efr_status status, const efr_error *error) {
    progress_clear(job->audience.context);
    const int reported = console_report(status, error);
    if (tally->failed > 0)
        console_note("%zu of %zu runs failed", tally->failed, tally->runs);
    if (interrupt_requested()) {
        console_note("interrupted after %zu of %zu runs%s", tally->finished, tally->runs,
                     job->directory ? "; the same command goes on from there" : "");
        return EXIT_INTERRUPTED;
    }
    return reported == EXIT_DONE && tally->failed > 0 ? EXIT_FAILED : reported;
}
