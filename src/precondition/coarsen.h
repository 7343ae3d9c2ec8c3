/* The grids of multigrid, and the boundary conditions on them. */
#ifndef EFR_PRECONDITION_COARSEN_H
#define EFR_PRECONDITION_COARSEN_H

#include "mesh/boundary.h"
#include "operator/facet_values.h"

/* What decides how a grid is coarsened. It stays the same for a whole run. */
typedef struct {
    double conductivity[MAX_DIM]; /* along each axis; only the ratios matter */
    bool has_dirichlet[MAX_DIM];  /* on one of the axis's two sides */
} Anisotropy;

/* The next coarser grid. An axis of equal cells keeps its n cells or gets ceil(n / 2), so the grids need not
 * nest. On any other axis, only the thinnest cells of the grid merge with a neighbour.
 *
 * An axis with one cell cannot coarsen. If it is still by far the strongest, it is flattened: the coarse grid
 * corrects only what is constant along it, and has a longer edge there, to be an easier problem itself. */
efr_status grid_coarsen(const Grid *fine, const Anisotropy *anisotropy, Arena *arena, Grid *coarse,
                        efr_error *error);

/* The factor by which flattening has lengthened an axis, and 1 for any other. */
static inline double axis_stretch(const Grid *fine, const Grid *coarse, int axis) {
    return (coarse->high[axis] - coarse->low[axis]) / (fine->high[axis] - fine->low[axis]);
}

/* Gives each coarse facet the firmest condition among the fine ones that it covers, and the mean of their
 * Robin coefficients, if there are any. */
void facets_coarsen(const Boundary *fine, const FacetValues *fine_robin, Boundary *coarse,
                    FacetValues *coarse_robin);

#endif
