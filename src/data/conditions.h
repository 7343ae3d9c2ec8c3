/* The problem's boundary conditions, laid on the facets and nodes of a boundary. */
#ifndef EFR_DATA_CONDITIONS_H
#define EFR_DATA_CONDITIONS_H

#include "data/data.h"

/* The facet's side and outward normal, with the coordinates of its centroid. */
FormulaInput facet_input(const Grid *grid, const Facet *facet);

/* b.n at the facet's centroid, and 0 if that is rounding. */
double facet_outflow(const Moment *moment, const Facet *facet);

/* Builds the boundary. A facet takes the condition that holds at its centroid. */
efr_status conditions_init(const Moment *moment, Boundary *boundary, Arena *arena, efr_error *error);

/* Brings the Dirichlet values to this moment, and with outflow = weak also which facets are weak. */
efr_status conditions_update(const Moment *moment, Boundary *boundary, efr_error *error);

#endif
