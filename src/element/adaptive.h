/* Quadrature that halves a simplex's edges until two rules agree, to a bounded depth. */
#ifndef EFR_ELEMENT_ADAPTIVE_H
#define EFR_ELEMENT_ADAPTIVE_H

#include "element/quadrature.h"

/* Points of a simplex. count is a multiple of the SIMD width. */
typedef struct {
    int dim, count;
    double lambda[MAX_VERTICES][MAX_RULE_POINTS];
    double x[MAX_DIM][MAX_RULE_POINTS];
} Points;

/* values[component][point] */
typedef void Integrand(const void *context, const Points *points, double values[][MAX_RULE_POINTS]);

typedef struct {
    Rule both;                            /* the points of both rules, with the weights of the better one */
    double other_weight[MAX_RULE_POINTS]; /* the weights of the other */
    int components;                       /* at most MAX_NODES */
    int max_depth;
    double tolerance;        /* relative to a piece's own mean of |integrand|, plus: */
    double floor[MAX_NODES]; /* a typical size over the whole domain, so that faint tails are left alone */
} Adaptive;

void adaptive_init(Adaptive *adaptive, const Rule *better, const Rule *other, int components,
                   double tolerance);

/* means[component] over the simplex. Returns the number of points evaluated. */
int adaptive_integrate(const Adaptive *adaptive, const Corners *corners, Integrand *integrand,
                       const void *context, double *means);

#endif
