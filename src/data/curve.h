/* A term of f or g that uses u, with its derivative. */
#ifndef EFR_DATA_CURVE_H
#define EFR_DATA_CURVE_H

#include "data/data.h"

typedef struct {
    const Formula *value, *derivative; /* null if the case has no such term */
} Curve;

static inline Curve reaction_of(const Problem *problem) {
    return (Curve){problem->reaction, problem->reaction_slope};
}

static inline Curve exchange_of(const Problem *problem) {
    return (Curve){problem->exchange, problem->exchange_slope};
}

/* Whether it is linear in u. */
static inline bool curve_is_straight(Curve curve) {
    return !curve.value || (!formula_uses(curve.derivative, VAR_U) && !formula_switches_with_u(curve.value));
}

/* A curve like u / (K + u) has a second branch beyond its pole, with roots that mean nothing. Moves each node
 * of v back towards `from` until no pole lies between them, and returns whether any had to move. The fields
 * are in double, and the pipeline must be idle. */
bool curve_keep_branch(Curve curve, const Moment *moment, Field from, Field v);

#endif
