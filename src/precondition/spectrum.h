/* Where the eigenvalues of D^-1 (M + c K) lie, for the Chebyshev polynomials of the two filters.
 * Those of an assembled matrix lie within the range of its elements' own. */
#ifndef EFR_PRECONDITION_SPECTRUM_H
#define EFR_PRECONDITION_SPECTRUM_H

#include "mesh/grid.h"

typedef struct {
    double mass_low;        /* the least for c = 0 */
    double high;            /* a bound for every c */
    double stiffness_trace; /* the sum of K's diagonal over the sum of all of M */
} Spectrum;

Spectrum spectrum_of(const Grid *grid);

/* For a large c the least eigenvalue is that of a constant: 1 / (c stiffness_trace). */
static inline double spectrum_low(const Spectrum *spectrum, double c) {
    return 1 / (1 / spectrum->mass_low + c * spectrum->stiffness_trace);
}

#endif
