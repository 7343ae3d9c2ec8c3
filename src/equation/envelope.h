#ifndef EFR_EQUATION_ENVELOPE_H
#define EFR_EQUATION_ENVELOPE_H
/* The envelope of a formula along one variable: an interval that holds its values for all the other
 * variables. It comes from interval arithmetic, so nothing can hide from it between two samples. */
#include "case/problem.h"

typedef struct {
    const Formula *formula;
    Variable along;
    Interval ranges[VAR_COUNT];
} Envelope;

/* Over the box and the whole run. u has the range of u0, and as much again on both sides. */
Envelope envelope_of(const Problem *problem, const Formula *formula, Variable along);

Interval envelope_over(const Envelope *envelope, double from, double to);

static inline Interval envelope_at(const Envelope *envelope, double at) {
    return envelope_over(envelope, at, at);
}

/* False if no condition or table of the formula switches along the variable in (from, to]. */
bool envelope_may_switch(const Envelope *envelope, double from, double to);

typedef struct {
    const char *key;
    const Formula *formula;
} Datum;

enum { MOST_CHANGING_DATA = 18 };

/* Lists the problem's data that depend on time, and returns their count. */
int changing_data(const Problem *problem, Datum data[MOST_CHANGING_DATA]);

#endif
