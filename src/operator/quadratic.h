/* Algebra of a P2 function on a simplex, shared by the kernels whose coefficients vary. */
#ifndef EFR_OPERATOR_QUADRATIC_H
#define EFR_OPERATOR_QUADRATIC_H

#include "operator/lanes.h"

INLINE void clear_sums(Reals *sums, int count) {
    UNROLL
    for (int k = 0; k < count; k++)
        sums[k] = EMPTY_SUM;
}

/* Whatever is symmetric in the vertices is a short combination of these sums of nodal values. */
typedef struct {
    Reals vertices, edges;
    Reals around[VERTICES]; /* over the edges that meet at a vertex */
} Sums;

INLINE Sums sums_of(const Reals nodal[NODES]) {
    Sums sums = {.vertices = EMPTY_SUM, .edges = EMPTY_SUM};
    clear_sums(sums.around, VERTICES);
    UNROLL
    for (int node = 0; node < NODES; node++) {
        const int from = node_vertex(node, 0), to = node_vertex(node, 1);
        if (from == to) {
            sums.vertices += nodal[node];
        } else {
            sums.edges += nodal[node];
            sums.around[from] += nodal[node];
            sums.around[to] += nodal[node];
        }
    }
    return sums;
}

/* The derivative along the edge from vertex `step` to the next is linear. Its values at the vertices are
 * 4 slope[vertex] / (the edge's length). */
INLINE void slopes_of(const Reals nodal[NODES], int step, Reals slope[VERTICES]) {
    UNROLL
    for (int vertex = 0; vertex < VERTICES; vertex++)
        slope[vertex] = nodal[node_between(step + 1, vertex)] - nodal[node_between(step, vertex)];
    const Reals rise = slope[step] + slope[step + 1];
    UNROLL
    for (int vertex = 0; vertex < VERTICES; vertex++)
        slope[vertex] -= (Real)0.25 * rise;
}

/* out += scale times the transpose of slopes_of, applied to flux. */
INLINE void add_slopes_transposed(const Reals flux[VERTICES], int step, Real scale, Reals out[NODES]) {
    Reals total = EMPTY_SUM;
    UNROLL
    for (int vertex = 0; vertex < VERTICES; vertex++)
        total += flux[vertex];
    UNROLL
    for (int vertex = 0; vertex < VERTICES; vertex++) {
        const bool on_edge = vertex == step || vertex == step + 1;
        const Reals share = on_edge ? flux[vertex] - (Real)0.25 * total : flux[vertex];
        out[node_between(step + 1, vertex)] += scale * share;
        out[node_between(step, vertex)] -= scale * share;
    }
}

#endif
