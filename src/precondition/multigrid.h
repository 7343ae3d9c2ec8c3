/* Geometric multigrid as a preconditioner, in single precision. Every level has P2 elements and the same
 * matrix-free kernels. U. Trottenberg, C. Oosterlee and A. Schueller, Multigrid, 2001, chapters 2, 5 and 7.
 */
#ifndef EFR_PRECONDITION_MULTIGRID_H
#define EFR_PRECONDITION_MULTIGRID_H

#include "field/route.h"
#include "precondition/coarsen.h"
#include "precondition/direct.h"
#include "precondition/level.h"

/* Start from a zeroed one. */
typedef struct {
    Level *finest; /* null until the first update */
    Direct direct;
    Anisotropy anisotropy; /* the first update sets it, unless its conductivities are given */
    double widening;       /* of the smoothers' intervals */

} Multigrid;

/* Builds the levels at the first call, and at each one fits them to the operator. Its inverse diagonal may
 * still be queued. Overwrites the workspace's first vectors. */
efr_status multigrid_update(Multigrid *multigrid, Workspace *workspace, const Operator *op,
                            Field inverse_diagonal, efr_error *error);

/* One cycle. It keeps the pointer. */
Preconditioner multigrid_preconditioner(Multigrid *multigrid);

/* How it coarsens, where that depends on the operator that it was built for. */
efr_status multigrid_pass_state(Multigrid *multigrid, const Route *route);

/* For isotropic diffusion, with `varying` coefficients that vary in space. */
double multigrid_bytes(const Grid *grid, int varying);

#endif
