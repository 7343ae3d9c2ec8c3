/* The ranges of the terms that can push a solution past a constant. What is not finite has no limits. */
#ifndef EFR_BOUNDS_TERMS_H
#define EFR_BOUNDS_TERMS_H

#include "base/limits.h"
#include "equation/data.h"

/* Of a formula at the nodes and the centroids, for this value of u. A null formula is 0. */
Limits terms_range(const Moment *moment, const Formula *formula, double u);

/* Of sigma + div b at the centroids, at the end of this step. Convective advection has no div b. */
Limits terms_decay(const Moment *moment, Step step);

/* f(u) - (sigma + div b) u, which moves a uniform u. */
typedef struct {
    const Moment *moment;
    double u, sign;      /* the values are times sign */
    bool has_divergence; /* see terms_has_divergence */
} Push;

/* The Quantity of a Push. */
void terms_push(const void *context, const FormulaInput *input, size_t count, double *values);

/* Whether div b counts. A table or a host's field is not exactly free of divergence even where the flow is,
 * so one whose terms nearly cancel counts as that. */
bool terms_has_divergence(const Moment *moment);

/* A sum on the facets that have a flux. The arrays are [diffusive flux, total flux]; a null formula is 0. */
typedef struct {
    const Formula *data[2], *exchange;
    double u;
    double outflow[2]; /* the factor of b.n */
    size_t skipped;    /* facets after each one that is looked at */
} FluxSum;

/* At the facets' nodes and centroids. Includes 0. */
Limits terms_flux(const Moment *moment, const Boundary *boundary, const FluxSum *sum);

#endif
