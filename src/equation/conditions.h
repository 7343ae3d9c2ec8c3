/* The problem's boundary conditions, laid on the facets and nodes of a boundary. */
#ifndef EFR_EQUATION_CONDITIONS_H
#define EFR_EQUATION_CONDITIONS_H

#include "equation/data.h"
#include "operator/facet_values.h"

/* The facet's side and outward normal, with the coordinates of its centroid. */
FormulaInput facet_input(const Grid *grid, const Facet *facet);

/* The same at the facet's FACET_POINTS, at the moment's time. Fills x. */
FormulaInput facet_points(const Moment *moment, const Facet *facet, FacetValues x[MAX_DIM]);

/* Point k of a batch. */
FormulaInput single_point(const FormulaInput *input, size_t k);

/* The terms of g without u on a facet, or null if it has no flux condition. */
static inline const Formula *facet_flux(const Problem *problem, const Facet *facet) {
    return facet->kind == FACET_FLUX         ? problem->equation.g
           : facet->kind == FACET_TOTAL_FLUX ? problem->equation.g_total
                                             : NULL;
}

/* b.n at the facet's centroid, and 0 if that is rounding. */
double facet_outflow(const Moment *moment, const Facet *facet);

/* Builds the boundary. A facet takes the condition that holds at its centroid. */
efr_status conditions_init(const Moment *moment, Boundary *boundary, Arena *arena, efr_error *error);

/* Brings the Dirichlet values to this moment, and with outflow = weak also which facets are weak. */
efr_status conditions_update(const Moment *moment, Boundary *boundary, efr_error *error);

/* The values alone. */
efr_status conditions_update_values(const Moment *moment, Boundary *boundary, efr_error *error);

#endif
