#ifndef EFR_CASE_MESH_H
#define EFR_CASE_MESH_H
/* The keys of [mesh]: the box, its geometry, and where the cells meet. */

#include "case/resolver.h"
#include "mesh/grid.h"

/* The grid, without periodic sides. Release its spacings with mesh_free, also after a failure. Optional:
 * pins[axis] gets the number of different faces_* inside the box. */
efr_status mesh_resolve(Resolver *resolver, Grid *grid, int pins[MAX_DIM]);
void mesh_free(const Spacing *spacing[MAX_DIM]);

/* Whether the case asks for anything but equal Cartesian cells. It needs no number of cells. */
efr_status mesh_is_shaped(Resolver *resolver, bool *is_shaped);

bool mesh_has_faces(const Case *input, int axis);

/* resolve_list for faces_*, which may also be called from within another key's formula. */
efr_status mesh_list_faces(Resolver *resolver, int axis, Expr *list, int capacity, int *count);

/* What exists only to reproduce the paper is left to the paper's meshes. */
static inline bool mesh_must_be_uniform(const Numerics *numerics) {
    return numerics->norms == NORMS_P5 || (numerics->method->filters && numerics->filter == FILTER_NONLINEAR);
}

#endif
