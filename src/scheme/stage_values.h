#ifndef EFR_SCHEME_STAGE_VALUES_H
#define EFR_SCHEME_STAGE_VALUES_H
/* The Dirichlet values of a step's inner stages. Those stages are only of order 2, and u_d itself would not
 * fit them: that costs order near the boundary. So u_d gets the same treatment as the solution: it is
 * integrated from its derivative, which is that of the quartic through five times of the step. */
#include "scheme/simulation.h"
#include "scheme/tableau.h"

enum { SAMPLED_TIMES = 5 };

typedef struct {
    size_t count;   /* 0 if u_d does not change */
    double *values; /* [SAMPLED_TIMES + 1][count]: at those times, and then for a stage */
} StageValues;

/* Takes u_d from the present time to `end`, and follows the data's range that far. */
efr_status stage_values_sample(StageValues *stage_values, Simulation *sim, double end, efr_error *error);

/* [given.count], or null for u_d itself. */
const double *stage_values_for(StageValues *stage_values, const Tableau *tableau, int stage);

#endif
