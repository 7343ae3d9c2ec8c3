/* The boundary: its facets, and the nodes that the Dirichlet ones fix. */
#ifndef EFR_MESH_BOUNDARY_H
#define EFR_MESH_BOUNDARY_H

#include "field/pipeline.h"
#include "formula/formula.h"
#include "mesh/simplex.h"

/* A simplex of dimension dim - 1 on a side of the box. */
typedef struct {
    int side;                     /* 2 axis, + 1 at the high end */
    int vertex[MAX_DIM][MAX_DIM]; /* [vertex][axis], counted in cells */
} Facet;

typedef struct {
    const Grid *grid;
    size_t neumann_count, dirichlet_count;
    Facet *neumann, *dirichlet;
    size_t fixed_count;
    size_t *fixed;         /* offsets in a field, ascending */
    double *value;         /* the Dirichlet value of each */
    size_t *slab_start;    /* [slabs + 1]: a slab's first entry in fixed */
    FormulaInput at_fixed; /* their coordinates and sides */
} Boundary;

/* A facet is Dirichlet where the condition holds at its centroid. A message opens with origin. */
efr_status boundary_init(Boundary *boundary, const Grid *grid, const Formula *condition, const char *origin,
                         Arena *arena, efr_error *error);

Corners facet_corners(const Grid *grid, const Facet *facet);
size_t facet_node_offset(const Grid *grid, const Facet *facet, int node);

/* The facet's side and outward normal, with the coordinates of its centroid. */
FormulaInput facet_input(const Grid *grid, const Facet *facet);

/* Sets the fixed nodes of one slab to 0. */
void boundary_clear_slab(const Boundary *boundary, int slab, Field field);

/* Sets the values of the fixed nodes. If one is not finite, returns false and says where. */
bool boundary_evaluate(Boundary *boundary, const Formula *formula, double time, double where[MAX_DIM]);

/* Queues field[fixed[k]] = scale value[k]. */
void boundary_impose(Pipeline *pipeline, const Boundary *boundary, double scale, Field field);

#endif
