/* Geometric multigrid as a preconditioner, in single precision. Every level has P2 elements and the same
 * matrix-free kernels. U. Trottenberg, C. Oosterlee and A. Schueller, Multigrid, 2001, chapters 2, 5 and 7.
 */
#ifndef EFR_PRECONDITION_MULTIGRID_H
#define EFR_PRECONDITION_MULTIGRID_H

#include "field/route.h"
#include "precondition/coarsen.h"
#include "precondition/direct.h"
#include "precondition/level.h"

/* A careful cycle follows the layers of mu, has exact coarse forms, and ends on a finer grid than a quick
 * one, which resolves more of islands and closed streamlines. It costs more to set up and to run. */
typedef enum { CYCLE_QUICK, CYCLE_CAREFUL, CYCLE_KINDS } CycleKind;

/* Start from a zeroed one. */
typedef struct {
    Level *finest;              /* null until the first update */
    Direct direct[CYCLE_KINDS]; /* each is allocated on first use */
    Anisotropy anisotropy;      /* the first update sets it, unless its conductivities are given */
    double widening;            /* of the smoothers' intervals */

} Multigrid;

/* Builds the levels at the first call, and at each one fits them to the operator. Its inverse diagonal may
 * still be queued. Overwrites the workspace's first vectors. */
efr_status multigrid_update(Multigrid *multigrid, Workspace *workspace, const Operator *op,
                            Field inverse_diagonal, CycleKind kind, efr_error *error);

/* The iterations that one cycle counts for. */
int multigrid_cycle_iterations(const Multigrid *multigrid);

/* One cycle. It keeps the pointer. */
Preconditioner multigrid_preconditioner(Multigrid *multigrid);

/* How it coarsens, where that depends on the operator that it was built for. */
efr_status multigrid_pass_state(Multigrid *multigrid, const Route *route);

/* For isotropic diffusion, with `varying` coefficients that vary in space. */
double multigrid_bytes(const Grid *finest, int varying);

#endif
