#ifndef EFR_KRYLOV_ROUNDING_H
#define EFR_KRYLOV_ROUNDING_H
/* When rounding keeps a residual above the tolerance. Computing A x in double makes an error of about
 *
 *     noise = DBL_EPSILON row |x|
 *
 * with the sizes of gauge.h. On a fine mesh or with a large contrast, that exceeds rtol |b|. */

#include "krylov/solve.h"

/* A residual has really fallen if it is below this share of what it was. */
#define REAL_PROGRESS 0.1

/* The state of a solve, with all norms in one scale. */
typedef struct {
    const Gauge *gauge;
    double residual, tolerance;
    double reference; /* tolerance / rtol */
    double load;      /* |b|, and all that the Dirichlet values can add to it */
    double solution;  /* |x| */
} Accuracy;

/* Whether the noise can reach the tolerance. If not, a solve need not know |x|. */
bool rounding_may_matter(const Gauge *gauge, double rtol);

/* Whether the residual is noise, and so near the tolerance that no further cycle is worth trying. */
bool rounding_is_reached(const Accuracy *accuracy);

/* After a cycle that has gained less than its own `estimate` of the residual says. STOP_RESTART if rounding
 * is not the cause, STOP_ROUNDING if it could hide a large error, and else STOP_CONVERGED. The estimate is
 * infinite unless the cycle ran in double. */
StopReason rounding_judge_stall(const Accuracy *accuracy, double estimate);

#endif
