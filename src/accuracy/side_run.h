#ifndef EFR_ACCURACY_SIDE_RUN_H
#define EFR_ACCURACY_SIDE_RUN_H
/* A run of a problem with other cells or steps, which the user does not see. */
#include "accuracy/face_errors.h"
#include "scheme/simulation.h"

typedef struct {
    Problem *problem;
    Simulation *sim;
    FaceErrors errors; /* over the run, and at the times that are reported; only of a run that estimates */
} SideRun;

/* With at most this many threads. Call side_run_end also after a failure. */
efr_status side_run_start(SideRun *run, const Problem *problem, const Variation *variation, bool estimates,
                          int threads, efr_error *error);

/* Runs to the end, or until its work passes the limit. */
efr_status side_run_finish(SideRun *run, double most_work, efr_error *error);

/* The work so far: counted, never timed, so that every machine decides alike. Its unit takes about a
 * nanosecond. */
double side_run_work(const SideRun *run);

void side_run_end(SideRun *run);

#endif
