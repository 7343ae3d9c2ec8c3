#include "study/report.h"
#include "cli/audience.h"

static int report_command(const Arguments *arguments) {
    Progress progress;
    const Job job = audience_job(arguments, &progress);
    JobTally tally = {0};
    efr_error error = {0};
    const efr_status status =
        job.directory ? report_run(&job, &tally, &error)
                      : FAIL(&error, EFR_BAD_INPUT, "report needs --out DIR, for the page and the runs");
    return audience_conclude(&job, &tally, status, &error);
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
