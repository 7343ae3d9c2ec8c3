/* The bounds that the maximum principle proves from the data.
 *
 * A solution that starts below a barrier (barrier.h) stays below it, as long as u_d does. Each step tries the
 * largest value of u0 and u_d so far, and then looks for the nearest barrier above that. Likewise from below.
 * A steady problem has a solution between two barriers that enclose u_d. */
#ifndef EFR_BOUNDS_PRINCIPLE_H
#define EFR_BOUNDS_PRINCIPLE_H

#include "base/limits.h"
#include "equation/data.h"
#include "field/space.h"

typedef struct {
    Limits data;   /* of the initial and the Dirichlet values */
    Limits proven; /* infinite where nothing is proven, or needed */
    /* What follows saves work, and is found again when is_current is false. */
    bool is_current;
    double slack; /* a rate of change, for a u of size 1, that counts as rounding */
    Limits source, source_shape, flux, decay;
} Principle;

/* Whether the end of the range that has this bound is derived. A term that is not linear in u needs both. */
bool principle_follows(const Problem *problem, Bound bound);
bool principle_is_needed(const Problem *problem);

/* The slowest rate that matters, times the capacity. */
double principle_slowest_rate(const Moment *moment);

/* Starts from initial values with this range. */
void principle_start(Principle *principle, const Problem *problem, Limits initial);

/* Takes in values that a host has set. */
void principle_widen(Principle *principle, Limits values);

/* Follows the data through a step. The moment and the boundary are those of its end. */
void principle_advance(Principle *principle, const Moment *moment, const Space *space, Step step);

/* The load looks closer than the samples do. Drops a bound if the step's integral of f or of g, without
 * their terms in u, has a sign that no sample has. */
void principle_confirm(Principle *principle, const Moment *moment, double source, double flux);

static inline bool principle_proves_anything(const Principle *principle) {
    return isfinite(principle->proven.lower) || isfinite(principle->proven.upper);
}

#endif
