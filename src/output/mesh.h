/* The mesh spelled out as points and quadratic simplices, which the solver itself never stores. */
#ifndef EFR_OUTPUT_MESH_H
#define EFR_OUTPUT_MESH_H

#include "mesh/simplex.h"

/* points[count][3] of the nodes from first on, in lattice order. */
void mesh_points(const Grid *grid, int64_t first, size_t count, double *points);

/* nodes[count][nodes per simplex] of the simplices from first on, positively oriented and in VTK's order:
 * the vertices, then the midpoints of as many as it has of the edges 01, 12, 20, 03, 13, 23. */
void mesh_simplices(const Grid *grid, int64_t first, size_t count, int64_t *nodes);

#endif
