/* Records a run in a directory: decides which file is written when. include/efr.h describes each call. */
#ifndef EFR_OUTPUT_RECORDER_H
#define EFR_OUTPUT_RECORDER_H

#include "output/directory.h"
#include "output/history.h"
#include "output/journal.h"
#include "scheme/simulation.h"

typedef enum { CSV_HISTORY, CSV_PROBES, CSV_PROFILES, CSV_LINE_PROFILES, CSV_COUNT } CsvFile;

typedef struct {
    Simulation *simulation;
    RunDirectory directory;
    Path checkpoint;
    Journal series, csv[CSV_COUNT];
    Text headings[CSV_COUNT];
    HistoryMark mark;
    double last_time; /* that was recorded */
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
