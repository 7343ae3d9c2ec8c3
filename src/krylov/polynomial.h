/* The preconditioner: Jacobi, or a polynomial of Jacobi sweeps in single precision.
 * Sweeps need no dot products, so a whole polynomial is one pass over the grid. */
#ifndef EFR_KRYLOV_POLYNOMIAL_H
#define EFR_KRYLOV_POLYNOMIAL_H

#include "krylov/system.h"

/* Single precision gains about five digits before it needs a fresh residual. */
#define SINGLE_REDUCTION 1e-5

/* For a real spectrum of D^-1 A within [low, high]. */
Polynomial polynomial_chebyshev(double low, double high);

/* For any spectrum: sweeps on a random residual, each with the momentum and step that shrink it most. */
efr_status polynomial_learn(Workspace *workspace, LinearSystem *system, efr_error *error);

/* Queues z = an approximation of A^-1 r, aiming to shrink r by `reduction`. Overwrites spare.
 * In double, a polynomial borrows the first three single vectors. Returns the number of sweeps. */
int precondition(Workspace *workspace, const LinearSystem *system, double reduction, Field r, Field z,
                 Field spare);

#endif
