/* A term of f or g that uses u, with its derivative. */
#ifndef EFR_EQUATION_CURVE_H
#define EFR_EQUATION_CURVE_H

#include "base/limits.h"
#include "equation/data.h"

typedef struct {
    const Formula *value, *derivative; /* null if the case has no such term */
    Limits range;                      /* that the true solution is known to keep to */
    bool is_cautious;                  /* for curve_tangent */
} Curve;

static inline Curve reaction_of(const Problem *problem) {
    return (Curve){problem->equation.reaction, problem->equation.reaction_slope, LIMITS_NONE, false};
}

static inline Curve exchange_of(const Problem *problem) {
    return (Curve){problem->equation.exchange, problem->equation.exchange_slope, LIMITS_NONE, false};
}

/* Whether it is linear in u. */
static inline bool curve_is_straight(Curve curve) {
    return !curve.value || (!formula_uses(curve.derivative, VAR_U) && !formula_switches_with_u(curve.value));
}

static inline bool has_curved_terms(const Problem *problem) {
    return !curve_is_straight(reaction_of(problem)) || !curve_is_straight(exchange_of(problem));
}

/* The curve and its derivative at up to SURVEY_BATCH points. The slope may be null. Only ripples leave the
 * range, and the term must not feed them, nor meet a pole there. So where it would push further out than at
 * the range's end, or divides by u, it is mirrored in that end, and -u^2 becomes -u |u|. If that does not
 * push back either, it keeps the end's value. */
void curve_evaluate(const Curve *curve, const FormulaInput *input, size_t count, double *value,
                    double *slope);

/* The line intercept - slope u that touches the curve at the input's u. A cautious line only meets it there,
 * and falls at least as steeply as the tangent rises or falls, and as the chord to the end of the range that
 * the curve pushes towards. Iterating with it is slow, but does not overshoot. */
void curve_tangent(const Curve *curve, const FormulaInput *input, size_t count, double *intercept,
                   double *slope);

/* Refuses a value of the key's terms with u that is not finite. */
efr_status curve_refuse(const Moment *moment, const char *key, const Formula *formula, FormulaInput point,
                        efr_error *error);

/* A curve like u / (K + u) has a second branch beyond its pole, with roots that mean nothing. Moves each node
 * of v back towards `from` until no pole lies between them, and returns whether any had to move. The fields
 * are in double, and the pipeline must be idle. */
bool curve_keep_branch(Curve curve, const Moment *moment, Field from, Field v);

#endif
