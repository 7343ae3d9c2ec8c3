#include "study/sweep.h"
#include "cli/audience.h"

#include <stdlib.h>

static efr_status parse_shard(const char *text, Shard *shard, efr_error *error) {
    char *end = NULL;
    const long number = strtol(text, &end, 10);
    const long count = *end == '/' ? strtol(end + 1, &end, 10) : 0;
    if (*end || number < 1 || number > count)
        return FAIL(error, EFR_BAD_INPUT, "--shard %.100s: expected I/N, with I from 1 to N, as in 2/8",
                    text);
    *shard = (Shard){(size_t)number - 1, (size_t)count};
    return EFR_OK;
}

static int sweep_command(const Arguments *arguments) {
    Progress progress;
    const Job job = audience_job(arguments, &progress);
    Shard shard = {0, 1};
    JobTally tally = {0};
    efr_error error = {0};
    efr_status status = arguments->shard ? parse_shard(arguments->shard, &shard, &error) : EFR_OK;
    if (status == EFR_OK)
        status = sweep_run(&job, shard, &tally, &error);
    return audience_conclude(&job, &tally, status, &error);
}

const Command SWEEP_COMMAND = {
    .name = "sweep",
    .operand = "CASE",
    .usage = "CASE [key=a,b,c ...] [--out DIR] [--shard I/N] [--threads N] [--quiet]",
    .summary = "solve every combination of some settings, and print CSV",
    .help =
        "Solves every combination of the lists, which are split at commas outside parentheses, and prints\n"
        "a row of CSV as each run ends. A run that fails gives a row with its reason, and exit status 1.\n"
        "A list with semicolons, or with the points of probes or line, is split only at semicolons.\n"
        "When cells is swept, the rows have the observed orders of convergence.\n"
        "With --out, DIR gets the table and its charts, and runs that are finished there are skipped.\n"
        "Shards may share one DIR.\n\n"
        "Example: efr sweep configs/hump.ini method=supg,efr cells=25,50,100 --out study\n",
    .options = OPTION_OUT | OPTION_SHARD | OPTION_THREADS | OPTION_QUIET,
    .run = sweep_command};
