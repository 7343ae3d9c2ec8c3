#include "krylov/rounding.h"

#include <float.h>
#include <math.h>

/* The error of A x as a multiple of the noise: what it usually is, and a safe bound. */
static const double USUAL_NOISE = 0.5, MOST_NOISE = 16;

static const double NEAR_TOLERANCE = 100;

/* A residual r can hide an error of r / floating in x. That worst case may be this share of x: noise is
 * rough, and the true error is mostly a hundred times smaller. */
static const double MOST_HIDDEN = 1e-3;

/* A cycle's estimate has none of the noise of A x. Below NEGLIGIBLE it shows that the error is small, and
 * then the worst case may be as large as this. */
static const double MOST_HIDDEN_IF_SEEN = 0.1, NEGLIGIBLE = 1e-7;

static double noise(const Accuracy *accuracy) {
    return DBL_EPSILON * accuracy->gauge->row * accuracy->solution;
}

bool rounding_may_matter(const Gauge *gauge, double rtol) {
    return MOST_NOISE * DBL_EPSILON * gauge->row > rtol * gauge->response;
}

bool rounding_is_reached(const Accuracy *accuracy) {
    return accuracy->residual <= USUAL_NOISE * noise(accuracy) &&
           accuracy->residual <= NEAR_TOLERANCE * accuracy->tolerance &&
           accuracy->residual <= MOST_HIDDEN * accuracy->reference;
}

StopReason rounding_judge_stall(const Accuracy *accuracy, double estimate) {
    const double residual = accuracy->residual;
    /* A row can be far larger than its diagonal shows. So a negligible residual is noise too if the cycle has
     * removed it by its own estimate. A larger one may stem from GMRES's loss of orthogonality. */
    const bool is_noise =
        residual <= MOST_NOISE * noise(accuracy) ||
        (estimate <= REAL_PROGRESS * residual && residual <= NEGLIGIBLE * accuracy->reference);
    if (!is_noise)
        return STOP_RESTART;
    const double shift = accuracy->gauge->floating * accuracy->solution; /* the residual of an error of |x| */
    const double most_hidden = estimate <= NEGLIGIBLE * shift ? MOST_HIDDEN_IF_SEEN : MOST_HIDDEN;
    /* A system without a solution fails the last test: x grows until its noise is as large as the load. */
    return (shift == 0 || residual <= most_hidden * shift) && residual <= MOST_HIDDEN * accuracy->load
               ? STOP_CONVERGED
               : STOP_ROUNDING;
}
