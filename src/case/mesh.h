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

#endif
