/* Between two grids of multigrid. Prolongation P interpolates quadratically along each axis in turn, and
 * restriction is its transpose. All fields are in single precision. */
#ifndef EFR_PRECONDITION_TRANSFER_H
#define EFR_PRECONDITION_TRANSFER_H

#include "field/pipeline.h"
#include "mesh/boundary.h"
#include "precondition/layers.h"

/* A node's value from three consecutive nodes of another lattice, along one axis. */
typedef struct {
    int first;
    float weight[3];
} Stencil;

/* For a node of the grid, from the source. With a resistance for each of the grid's cells, it interpolates in
 * that. */
Stencil stencil_at(const Grid *grid, const Grid *source, int axis, int node, const double *resistance);

typedef struct {
    const Boundary *fine;
    const Grid *coarse;
    Stencil *stencil[MAX_DIM]; /* [fine node]; along x only if some cells merge and others do not */
    float *along_x;            /* see transfer.c; null if x is left as it is, or has stencils */
} Transfer;

efr_status transfer_init(Transfer *transfer, const Boundary *fine, const Grid *coarse, Arena *arena,
                         efr_error *error);

/* Makes P follow the layers of the fine grid. */
void transfer_fit(Transfer *transfer, const Layers *layers);

/* coarse = P^T (scaled / inverse_diagonal). Overwrites `scaled`, and runs the fine pipeline.
 * The rest is queued on the coarse one. */
void transfer_restrict(const Transfer *transfer, Pipeline *on_fine, Field scaled, Field inverse_diagonal,
                       Pipeline *on_coarse, Field coarse);

/* Queues fine += P coarse, but for the fixed nodes. The coarse field must be complete. */
void transfer_prolong(const Transfer *transfer, Pipeline *on_fine, Field coarse, Field fine);

#endif
