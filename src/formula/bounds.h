/* How large an expression can get while its variables stay in a box. */
#ifndef EFR_FORMULA_BOUNDS_H
#define EFR_FORMULA_BOUNDS_H

#include "formula/graph.h"

/* Start from Enclosures bounds = {.graph = graph, .ranges = ranges}, and release known with free. */
typedef struct {
    Graph *graph;
    const Interval *ranges; /* [VAR_COUNT] */
    Interval *known;        /* [capacity], filled for the graph's first count nodes */
    int count, capacity;
} Enclosures;

/* All the values that e can take, up to rounding. The whole line if it might be infinite or NaN. */
Interval bounds_range(Enclosures *bounds, Expr e);

/* An upper bound of |e|, up to rounding. Infinite if e might be infinite or NaN. */
double bounds_magnitude(Enclosures *bounds, Expr e);

#endif
