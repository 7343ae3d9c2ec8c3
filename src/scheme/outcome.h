#ifndef EFR_SCHEME_OUTCOME_H
#define EFR_SCHEME_OUTCOME_H
/* A step that has been solved, and not yet entered into the run. Its solution is in the simulation's v. */
#include "measure/budget.h"

typedef struct {
    Step step;                /* the whole of it */
    double data_time;         /* at which its end has read the data */
    double mean_rates[GAINS]; /* with the scheme's weights */
    double end_rates[GAINS];
    bool may_follow_jump;     /* its end rates then still ring with the jump, at up to ten times their size */
    double passed[MAX_SIDES]; /* what a filter has let in besides */
} Outcome;

#endif
