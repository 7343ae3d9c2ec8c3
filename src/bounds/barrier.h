#ifndef EFR_BOUNDS_BARRIER_H
#define EFR_BOUNDS_BARRIER_H
/* A constant k is a barrier if the equation does not push a uniform u = k beyond it: upwards for sign = 1,
 * and downwards for sign = -1. For sign = 1 that asks for
 *
 *     f(k) - (sigma + div b) k <= 0   inside,
 *     g(k) <= 0                       where the diffusive flux is given,
 *     g(k) + b.n k <= 0               where the total flux is given. */
#include "equation/data.h"
#include "field/space.h"

typedef struct {
    const Moment *moment;
    const Space *space;
    double sign;
    double rounding; /* a rate of change inside that counts as 0 */
    double length;   /* times this, a flux that does */
} Barrier;

/* The first condition, point by point at the nodes and the centroids. And the other two. */
bool barrier_holds_inside(const Barrier *barrier, double k);
bool barrier_holds_on_sides(const Barrier *barrier, double k);

/* The nearest barrier beyond `start`, or an infinite one. With may_retreat, a start that is a barrier already
 * gives way to the tightest. `unit` is a typical size of u. */
double barrier_find(const Barrier *barrier, double start, double unit, bool may_retreat);

#endif
