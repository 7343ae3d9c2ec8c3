/* What is done to a field at the nodes that a Dirichlet condition fixes. */
#ifndef EFR_FIELD_FIXED_H
#define EFR_FIELD_FIXED_H

#include "field/pipeline.h"
#include "mesh/boundary.h"

/* Sets the fixed nodes of one slab to 0. */
void boundary_clear_slab(const Boundary *boundary, int slab, Field field);

/* Queues field = scale times the Dirichlet value, at the fixed nodes. */
void boundary_impose(Pipeline *pipeline, const Boundary *boundary, double scale, Field field);

#endif
