/* The ranges of the terms that can push a solution past a constant. What is not finite has no limits. */
#ifndef EFR_BOUNDS_TERMS_H
#define EFR_BOUNDS_TERMS_H

#include "base/limits.h"
#include "equation/data.h"

/* Of a formula at the nodes and the centroids, for this value of u. A null formula is 0. */
Limits terms_range(const Moment *moment, const Formula *formula, double u);

/* Of sigma + div b at the centroids, at the end of this step. A null sigma is 0. */
Limits terms_decay(const Moment *moment, const Formula *sigma, Step step);

/* A sum on the facets that have a flux. The arrays are [diffusive flux, total flux]; a null formula is 0. */
typedef struct {
    const Formula *data[2], *exchange;
    double u;
    double outflow[2]; /* the factor of b.n */
} FluxSum;

/* At the facets' nodes and centroids. Includes 0. */
Limits terms_flux(const Moment *moment, const Boundary *boundary, const FluxSum *sum);

#endif
