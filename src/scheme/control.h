#ifndef EFR_SCHEME_CONTROL_H
#define EFR_SCHEME_CONTROL_H
/* Chooses the steps of dt = auto. docs/accuracy.md gives the rule. */
#include "equation/events.h"
#include "scheme/esdirk.h"

/* Start from {0}. */
typedef struct {
    Events events;
    double wanted;  /* the next step's length, or 0 before the first */
    double travel;  /* how far u has moved so far */
    double rest;    /* the last time at which that was 0 */
    double crawled; /* tries in a row that were far too short to reach the end */
    double *ends;   /* [steps done]: the steps' times. From malloc */
    size_t capacity;
    double pause; /* a host wants a step to end here, if that lies ahead */

    /* Another run's steps, which are then taken, `stride` at a time, with no regard to their error. */
    const double *given;
    size_t given_count, stride;
} Control;

/* Tries steps until one is good enough. */
efr_status control_step(Simulation *sim, Outcome *outcome, efr_error *error);

efr_status control_pass_state(Control *control, const Route *route, int64_t steps);

#endif
