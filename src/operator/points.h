/* Linear and quadratic functions at the points of the symmetric rule, and the transposes that test against
 * them. A point singles out at most two vertices, so most of its value is shared by its whole orbit. */
#ifndef EFR_OPERATOR_POINTS_H
#define EFR_OPERATOR_POINTS_H

#include "element/quadrature.h"
#include "operator/quadratic.h"

typedef struct {
    Reals nodal[NODES];
    Sums sums;
} Quadratic;

INLINE int singled_out(SymmetricPoint point, int k) {
    return k == 0 ? point.first : point.second;
}

INLINE Reals linear_at(const Linear *linear, SymmetricPoint point) {
    Reals value = (Real)point.low * linear->sum;
    UNROLL
    for (int k = 0; k < 2; k++)
        if (singled_out(point, k) >= 0)
            value += (Real)(point.high - point.low) * linear->vertex[singled_out(point, k)];
    return value;
}

/* The transpose of linear_at, with the point's weight. */
INLINE void linear_test(Linear *dual, SymmetricPoint point, Reals value) {
    const double weight = point.weight / SIMPLICES;
    dual->sum += (Real)(weight * point.low) * value;
    UNROLL
    for (int k = 0; k < 2; k++)
        if (singled_out(point, k) >= 0)
            dual->vertex[singled_out(point, k)] += (Real)(weight * (point.high - point.low)) * value;
}

/* The transpose of linear_complete: hands the sum back to the vertices. */
INLINE void linear_spread(Linear *dual) {
    UNROLL
    for (int vertex = 0; vertex < VERTICES; vertex++)
        dual->vertex[vertex] += dual->sum;
}

/* The basis functions lambda_i (2 lambda_i - 1) and 4 lambda_i lambda_j, by the sums that they multiply. */
typedef struct {
    Real vertices, edges, vertex, around, edge;
} QuadraticWeights;

INLINE QuadraticWeights quadratic_weights(SymmetricPoint point, double scale) {
    const double low = point.low, high = point.high, step = high - low;
    return (QuadraticWeights){(Real)(scale * low * (2 * low - 1)), (Real)(scale * 4 * low * low),
                              (Real)(scale * step * (2 * (high + low) - 1)), (Real)(scale * 4 * low * step),
                              (Real)(scale * 4 * step * step)};
}

INLINE Reals quadratic_at(const Quadratic *quadratic, SymmetricPoint point) {
    const QuadraticWeights weights = quadratic_weights(point, 1);
    Reals value = weights.vertices * quadratic->sums.vertices + weights.edges * quadratic->sums.edges;
    UNROLL
    for (int k = 0; k < 2; k++) {
        const int vertex = singled_out(point, k);
        if (vertex >= 0) {
            value += weights.vertex * quadratic->nodal[node_between(vertex, vertex)];
            value += weights.around * quadratic->sums.around[vertex];
        }
    }
    if (point.second >= 0)
        value += weights.edge * quadratic->nodal[node_between(point.first, point.second)];
    return value;
}

/* The transpose of quadratic_at, with the point's weight. */
INLINE void quadratic_test(Quadratic *dual, SymmetricPoint point, Reals value) {
    const QuadraticWeights weights = quadratic_weights(point, point.weight / SIMPLICES);
    dual->sums.vertices += weights.vertices * value;
    dual->sums.edges += weights.edges * value;
    UNROLL
    for (int k = 0; k < 2; k++) {
        const int vertex = singled_out(point, k);
        if (vertex >= 0) {
            dual->nodal[node_between(vertex, vertex)] += weights.vertex * value;
            dual->sums.around[vertex] += weights.around * value;
        }
    }
    if (point.second >= 0)
        dual->nodal[node_between(point.first, point.second)] += weights.edge * value;
}

INLINE void quadratic_clear(Quadratic *dual) {
    clear_sums(dual->nodal, NODES);
    clear_sums(dual->sums.around, VERTICES);
    dual->sums.vertices = dual->sums.edges = EMPTY_SUM;
}

/* The transpose of sums_of: hands the sums back to the nodes. */
INLINE void quadratic_spread(const Quadratic *dual, Reals out[NODES]) {
    UNROLL
    for (int node = 0; node < NODES; node++) {
        const int from = node_vertex(node, 0), to = node_vertex(node, 1);
        const Sums *sums = &dual->sums;
        out[node] = dual->nodal[node] +
                    (from == to ? sums->vertices : sums->edges + sums->around[from] + sums->around[to]);
    }
}

#endif
