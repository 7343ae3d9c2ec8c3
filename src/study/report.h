/* Makes the runs that a study file asks for, and one page of their tables and pictures. */
#ifndef EFR_STUDY_REPORT_H
#define EFR_STUDY_REPORT_H

#include "study/job.h"

/* The job needs a directory. Prints the page's path. A run that fails is named on the page. */
efr_status report_run(const Job *job, JobTally *tally, efr_error *error);

#endif
