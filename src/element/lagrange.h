/* Lagrange polynomials on the equispaced points of a simplex, in barycentric coordinates lambda. */
#ifndef EFR_ELEMENT_LAGRANGE_H
#define EFR_ELEMENT_LAGRANGE_H

#include "mesh/simplex.h"

enum { MAX_LAGRANGE_POINTS = 84 }; /* degree 6 on a tetrahedron */

/* Point p lies at lambda = index[p] / degree. For degree 2 the points are the nodes of mesh/simplex.h. */
typedef struct {
    int dim, degree, count;
    int index[MAX_LAGRANGE_POINTS][MAX_VERTICES];
} Lagrange;

Lagrange lagrange_make(int dim, int degree);

void lagrange_point(const Lagrange *basis, int point, double lambda[MAX_VERTICES]);

/* The polynomial that is 1 at this point and 0 at the others. */
double lagrange_value(const Lagrange *basis, int point, const double lambda[MAX_VERTICES]);

/* Its derivative along the edge from vertex `step` to the next, that edge having length 1. */
double lagrange_slope(const Lagrange *basis, int point, const double lambda[MAX_VERTICES], int step);

#endif
