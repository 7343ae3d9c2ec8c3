/* Where the eigenvalues of D^-1 (M + c K) lie, for Chebyshev's polynomials. Those of an assembled matrix lie
 * within the range of its elements' own (A. Wathen, IMA J. Numer. Anal. 7, 1987). */
#ifndef EFR_PRECONDITION_SPECTRUM_H
#define EFR_PRECONDITION_SPECTRUM_H

#include "element/form.h"

typedef struct {
    double mass_low;        /* the least for c = 0 */
    double high;            /* a bound for every c */
    double stiffness_trace; /* the sum of K's diagonal over the sum of all of M */
} Spectrum;

Spectrum spectrum_of(const Grid *grid);

/* An upper bound for the symmetric part of a form. A tensor is only sampled. */
double spectrum_highest(const Form *form, const Grid *grid);

/* For a large c the least eigenvalue is that of a constant: 1 / (c stiffness_trace). */
static inline double spectrum_low(const Spectrum *spectrum, double c) {
    return 1 / (1 / spectrum->mass_low + c * spectrum->stiffness_trace);
}

#endif
