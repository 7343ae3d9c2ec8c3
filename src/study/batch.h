/* Runs trials: each distinct case once, none that is already in the store, and small ones side by side. */
#ifndef EFR_STUDY_BATCH_H
#define EFR_STUDY_BATCH_H

#include "cli/cli.h"
#include "study/trial.h"

/* Is told of each trial as it finishes, by one thread at a time. Its failure ends the batch. */
typedef efr_status BatchListener(void *context, const Trial *trial, efr_error *error);

typedef struct {
    Trial **trials;
    size_t count;
    const char *directory; /* of the store, or null */
    int threads;           /* 0 follows OpenMP */
    bool quiet;
    BatchListener *listener;
    void *context;
} Batch;

/* A batch with the command's options, and no trials yet. */
Batch batch_begin(const Arguments *arguments, BatchListener *listener, void *context);

/* A run that fails is no failure of the batch. After an interrupt, some trials are left unfinished. */
efr_status batch_run(const Batch *batch, efr_error *error);

/* The exit status after a batch and what followed it. Tells the user of failures and of an interrupt. */
int batch_exit_status(const Batch *batch, efr_status status, const efr_error *error);

#endif
