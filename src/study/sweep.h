/* Runs every combination of some lists of values, and prints a row of CSV for each. */
#ifndef EFR_STUDY_SWEEP_H
#define EFR_STUDY_SWEEP_H

#include "study/job.h"

/* One of several parts of a sweep, counted from 0. */
typedef struct {
    size_t index, count;
} Shard;

/* A run that fails is a row, and no failure of the sweep. */
efr_status sweep_run(const Job *job, Shard shard, JobTally *tally, efr_error *error);

#endif
