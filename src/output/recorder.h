/* Records a run in a directory: decides which file is written when. include/efr.h describes each call. */
#ifndef EFR_OUTPUT_RECORDER_H
#define EFR_OUTPUT_RECORDER_H

#include "output/directory.h"
#include "output/history.h"
#include "output/journal.h"
#include "scheme/simulation.h"

typedef struct {
    Simulation *simulation;
    RunDirectory directory;
    Path checkpoint;
    Journal history, series, probes;
    Text history_heading, probes_heading;
    HistoryMark mark;
    const char *note;
} Recorder;

/* Close the recorder also after a failure. */
efr_status recorder_open(Recorder *recorder, Simulation *simulation, const char *directory, bool resume,
                         efr_error *error);
void recorder_close(Recorder *recorder);

efr_status recorder_record(Recorder *recorder, efr_error *error);
efr_status recorder_flush(const Recorder *recorder, efr_error *error);
efr_status recorder_checkpoint(Recorder *recorder, efr_error *error);
efr_status recorder_finish(Recorder *recorder, const efr_result *result, efr_error *error);

#endif
