/* Runs trials: each distinct case once, none that is already in the store, and small ones side by side. */
#ifndef EFR_STUDY_BATCH_H
#define EFR_STUDY_BATCH_H

#include "study/job.h"
#include "study/trial.h"

/* Is told of each trial as it finishes, by one thread at a time. Its failure ends the batch. */
typedef efr_status BatchListener(void *context, const Trial *trial, efr_error *error);

typedef struct {
    const Job *job;
    Trial **trials;
    size_t count;
    BatchListener *listener;
    void *context;
} TrialBatch;

/* A run that fails is no failure of the batch. If the audience stops it, some trials are left unfinished. */
efr_status batch_run(const TrialBatch *batch, JobTally *tally, efr_error *error);

#endif
