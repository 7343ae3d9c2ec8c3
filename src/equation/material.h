/* The coefficients that may jump, and whose sign matters: mu or its tensor, sigma, and the capacity.
 *
 * A smooth one is its P2 interpolant. One that may jump gets its own interpolant on each simplex, so a jump
 * on facets is exact. A simplex that a jump cuts, or on which the interpolant would turn negative, gets the
 * mean. */
#ifndef EFR_EQUATION_MATERIAL_H
#define EFR_EQUATION_MATERIAL_H

#include "equation/data.h"
#include "equation/storage.h"

typedef struct {
    CoefficientName first;
    int count;          /* 1, or the tensor's entries, which only together have a sign */
    int exponent;       /* the form has the values times 2^exponent */
    double allowed_dip; /* how far below 0 an interpolant may dip, in the case's units; as is: */
    double negligible;  /* a size that is lost beside the mass term */
} Material;

/* Sets coefficient[name] for the material's names, using storage[name]. */
efr_status material_sample(const Material *material, const Moment *moment, Space *space,
                           Storage storage[COEFFICIENTS], Coefficient coefficient[COEFFICIENTS],
                           efr_error *error);

/* Refuses what material_sample would, and stores nothing. */
efr_status material_check(const Material *material, const Moment *moment, efr_error *error);

#endif
