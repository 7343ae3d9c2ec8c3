/* Quadrature rules on a simplex of dimension 1, 2 or 3. Weights sum to 1, so a rule gives the mean. */
#ifndef EFR_ELEMENT_QUADRATURE_H
#define EFR_ELEMENT_QUADRATURE_H

#include "mesh/simplex.h"

enum { MAX_RULE_POINTS = 224, MAX_SYMMETRIC_POINTS = 14 };

typedef struct {
    int dim, count;
    double lambda[MAX_VERTICES][MAX_RULE_POINTS];
    double weight[MAX_RULE_POINTS];
} Rule;

/* Gauss-Jacobi on the cube, collapsed onto the simplex: order^dim points, exact to degree 2 order - 1. */
Rule rule_gauss(int dim, int order);

/* Newton-Cotes, with the points moved a hair inwards: it sees what touches the simplex's boundary,
 * but not a jump that lies on it. */
Rule rule_lattice(int dim, int degree);

void rule_point(const Rule *rule, int point, double lambda[MAX_VERTICES]);

/* lambda is `high` at the vertices `first` and `second` (-1 for none), and `low` at the others. */
typedef struct {
    double low, high, weight;
    int first, second;
} SymmetricPoint;

INLINE int symmetric_points(int dim) {
    return dim == 3 ? 14 : dim == 2 ? 7 : dim == 1 ? 3 : 1;
}

/* The rules of degree 5 with 3 points on an edge, 7 on a triangle and 14 on a tetrahedron. */
INLINE SymmetricPoint symmetric_point(int dim, int point) {
    static const double LOW[2][3] = {
        {0.10128650732345633880, 0.47014206410511508977, 1.0 / 3},
        {0.31088591926330060980, 0.092735250310891226402, 0.045503704125649649492}};
    static const double WEIGHT[2][3] = {
        {0.12593918054482715260, 0.13239415278850618074, 0.225},
        {0.11268792571801585080, 0.073493043116361949544, 0.042546020777081466438}};
    static const int EDGE[6][2] = {{0, 1}, {0, 2}, {1, 2}, {0, 3}, {1, 3}, {2, 3}};
    static const double GAUSS_LOW = 0.11270166537925831148;
    if (dim == 0)
        return (SymmetricPoint){1, 1, 1, -1, -1};
    if (dim == 1)
        return point < 2 ? (SymmetricPoint){GAUSS_LOW, 1 - GAUSS_LOW, 5.0 / 18, point, -1}
                         : (SymmetricPoint){0.5, 0.5, 8.0 / 18, -1, -1};
    const int orbit = (point > dim) + (point > 2 * dim + 1);
    const double low = LOW[dim == 3][orbit], weight = WEIGHT[dim == 3][orbit];
    if (orbit < 2)
        return (SymmetricPoint){low, 1 - dim * low, weight, point % (dim + 1), -1};
    if (dim == 2)
        return (SymmetricPoint){low, low, weight, -1, -1};
    return (SymmetricPoint){low, 0.5 - low, weight, EDGE[point - 8][0], EDGE[point - 8][1]};
}

INLINE double symmetric_lambda(SymmetricPoint point, int vertex) {
    return vertex == point.first || vertex == point.second ? point.high : point.low;
}

/* A P2 basis function at a point. */
INLINE double symmetric_basis(SymmetricPoint point, int node) {
    const double from = symmetric_lambda(point, node_vertex(node, 0)),
                 to = symmetric_lambda(point, node_vertex(node, 1));
    return node_is_vertex(node) ? from * (2 * from - 1) : 4 * from * to;
}

#endif
