/* The console as the audience of a sweep or a report. */
#ifndef EFR_CLI_AUDIENCE_H
#define EFR_CLI_AUDIENCE_H

#include "cli/cli.h"
#include "study/job.h"

/* The job that the arguments ask for. It draws the progress bar, which must outlive it. */
Job audience_job(const Arguments *arguments, Progress *progress);

/* Tells the user of failures and of an interrupt, and returns the exit status. */
int audience_conclude(const Job *job, const JobTally *tally, efr_status status, const efr_error *error);

#endif
