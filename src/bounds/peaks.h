/* The range of initial and Dirichlet data, with the peaks that lie between the nodes or between two steps.
 * The flow may later carry such a peak onto a node. */
#ifndef EFR_BOUNDS_PEAKS_H
#define EFR_BOUNDS_PEAKS_H

#include "base/limits.h"
#include "equation/data.h"

/* Of the function that has these values on the lattice. With its formula, which may be null, each peak is
 * found by a search. Without, it is estimated from the values around it. */
Limits peaks_of_lattice(const Grid *grid, const double *values, const Formula *formula);

/* Widens `known` by u_d from the time `since` to the moment, whose values the boundary holds. */
Limits peaks_of_dirichlet(const Moment *moment, const Boundary *boundary, double since, Limits known);

#endif
