/* A closed range of values. Either end may be infinite. */
#ifndef EFR_BASE_LIMITS_H
#define EFR_BASE_LIMITS_H

#include <math.h>

typedef struct {
    double lower, upper;
} Limits;

#define LIMITS_EMPTY ((Limits){HUGE_VAL, -HUGE_VAL})
#define LIMITS_NONE ((Limits){-HUGE_VAL, HUGE_VAL})

/* The least range that holds both. */
static inline Limits limits_join(Limits a, Limits b) {
    return (Limits){fmin(a.lower, b.lower), fmax(a.upper, b.upper)};
}

/* How far a range reaches beyond the limits. Not positive if it lies within them. */
static inline double limits_excess(Limits limits, Limits range) {
    return fmax(limits.lower - range.lower, range.upper - limits.upper);
}

/* The largest value of factor x for an x in the range. */
static inline double limits_most(Limits limits, double factor) {
    return factor == 0 ? 0 : factor * (factor > 0 ? limits.upper : limits.lower);
}

static inline double limits_magnitude(Limits limits) {
    return fmax(fabs(limits.lower), fabs(limits.upper));
}

#endif
