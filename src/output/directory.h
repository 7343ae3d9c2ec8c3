/* The names in a run's directory, and the rules for taking one over. */
#ifndef EFR_OUTPUT_DIRECTORY_H
#define EFR_OUTPUT_DIRECTORY_H

#include "case/problem.h"

#define CASE_FILE "resolved.ini"
#define RESULT_FILE "result.json"
#define HISTORY_FILE "history.csv"
#define CHECKPOINT_FILE "checkpoint.efr"
#define SERIES_FILE "fields.pvd"
#define FRAME_PREFIX "fields-" /* the step stands between the two */
#define FRAME_SUFFIX ".vtu"
#define LINE_FILE "line.csv"
#define SOLUTION_PICTURE "solution"
#define INDICATOR_PICTURE "indicator"
#define LINE_PICTURE "line"

/* Creates the directory and keeps other runs out until *lock is closed. *lock is left as it is or set to an
 * open descriptor, also after a failure. */
efr_status directory_lock(const char *directory, int *lock, efr_error *error);

/* Refuses a directory in which this run would replace another case's results, or an unfinished run that it
 * does not resume. Changes nothing. */
efr_status directory_check(const char *directory, const Problem *problem, bool resume, efr_error *error);

/* Removes what an earlier run of this case wrote after its step kept_step, or all of it when that is -1.
 * Then writes the case. */
efr_status directory_prepare(const char *directory, const Problem *problem, int64_t kept_step,
                             efr_error *error);

#endif
