/* Judges a material on one simplex: whether a quadratic can stand for it there. */
#ifndef EFR_EQUATION_ROUGHNESS_H
#define EFR_EQUATION_ROUGHNESS_H

#include "case/problem.h"
#include "mesh/simplex.h"

/* A number, or a tensor's entries. */
typedef struct {
    int dim, count;
    double nodal[TENSOR_ENTRIES][MAX_NODES];
    double probed[TENSOR_ENTRIES]
                 [MAX_VERTICES]; /* at the first points of the symmetric rule; for patch_is_cut */
} Patch;

bool patch_is_flat(const Patch *patch);

/* Whether it changes by less than half of its least size plus `negligible`. */
bool patch_is_gentle(const Patch *patch, double negligible);

/* Whether its nodal values are not negative, but the interpolant is below -allowed_dip at a quadrature point.
 */
bool patch_dips(const Patch *patch, double allowed_dip);

/* Whether the interpolant misses the probed values as it does where a jump runs through the simplex. */
bool patch_is_cut(const Patch *patch);

#endif
