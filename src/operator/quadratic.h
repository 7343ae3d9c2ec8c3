/* Algebra of a P2 function on a simplex, shared by the kernels whose coefficients vary. */
#ifndef EFR_OPERATOR_QUADRATIC_H
#define EFR_OPERATOR_QUADRATIC_H

#include "operator/lanes.h"

INLINE void clear_sums(Reals *sums, int count) {
    UNROLL
    for (int k = 0; k < count; k++)
        sums[k] = EMPTY_SUM;
}

/* In 3D a kernel is long enough that one copy of it serves every loop. */
#if DIM < 3
#define CELL_KERNEL INLINE
#else
#define CELL_KERNEL static __attribute__((noinline))
#endif

/* Takes a simplex's values u from the cells at x, and its sums so far from theirs. */
INLINE void gather_simplex(const Row *row, const Real *x, int simplex, const Reals cell_sum[CELL_NODES],
                           Reals u[NODES], Reals sum[NODES]) {
    UNROLL
    for (int node = 0; node < NODES; node++) {
        u[node] = load_lanes(x + node_step(row, cell_node(simplex, node)));
        sum[node] = cell_sum[cell_node(simplex, node)];
    }
}

INLINE void return_simplex(int simplex, const Reals sum[NODES], Reals cell_sum[CELL_NODES]) {
    UNROLL
    for (int node = 0; node < NODES; node++)
        cell_sum[cell_node(simplex, node)] = sum[node];
}

/* The integral of two basis functions' product over a simplex, divided by the cell's volume. */
INLINE Real mass_entry(int test, int trial) {
    const int a = node_vertex(test, 0), b = node_vertex(test, 1);
    const int c = node_vertex(trial, 0), d = node_vertex(trial, 1);
    const int shared = (a == c || a == d) + (a != b && (b == c || b == d));
    static const int ENTRY[MAX_DIM][3][3] = {/* [edges among the two nodes][vertices that they share] */
                                             {{-1, 4, 0}, {0, 2, 0}, {0, 0, 16}},
                                             {{-1, 6, 0}, {-4, 0, 0}, {0, 16, 32}},
                                             {{1, 6, 0}, {-6, -4, 0}, {8, 16, 32}}};
    static const double DIVISOR[MAX_DIM] = {30, 360, 2520};
    return (Real)(ENTRY[DIM - 1][(a != b) + (c != d)][shared] / DIVISOR[DIM - 1]);
}

INLINE void add_mass(const Reals u[NODES], Reals out[NODES]) {
    UNROLL
    for (int test = 0; test < NODES; test++) {
        UNROLL
        for (int trial = 0; trial < NODES; trial++)
            if (mass_entry(test, trial) != 0)
                out[test] += mass_entry(test, trial) * u[trial];
    }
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

/* The integral of a quadratic times lambda_i lambda_j, over the cell's volume, is MOMENT_UNIT times
 *     part[i] + part[j] + its value between i and j     for i != j
 *     4 part[i] + 2 times its value at i                for i = j */
#define MOMENT_UNIT (4.0 / (DIM == 3 ? 5040 : DIM == 2 ? 720 : 120))

INLINE void moment_parts(const Reals nodal[NODES], const Sums *sums, Reals part[VERTICES]) {
    const Reals common = (Real)0.5 * (sums->edges - (Real)(DIM / 4.0) * sums->vertices);
    UNROLL
    for (int vertex = 0; vertex < VERTICES; vertex++)
        part[vertex] =
            sums->around[vertex] + (Real)(1 - DIM / 4.0) * nodal[node_between(vertex, vertex)] + common;
}

/* A linear function, by its values at the vertices. */
typedef struct {
    Reals vertex[VERTICES], sum;
} Linear;

INLINE void linear_complete(Linear *linear) {
    linear->sum = EMPTY_SUM;
    UNROLL
    for (int vertex = 0; vertex < VERTICES; vertex++)
        linear->sum += linear->vertex[vertex];
}

INLINE Reals vertex_sum(const Reals nodal[NODES]) {
    Reals sum = EMPTY_SUM;
    UNROLL
    for (int vertex = 0; vertex < VERTICES; vertex++)
        sum += nodal[node_between(vertex, vertex)];
    return sum;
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
INLINE void add_slopes_transposed(const Reals flux[VERTICES], int step, Reals scale, Reals out[NODES]) {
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

/* out += scale (derivative, the slopes of w along `step`), which needs no points: the mean of lambda_i
 * lambda_j is (1 + [i = j]) / ((DIM + 1) (DIM + 2)). It is add_slopes_transposed, worked out. */
INLINE void add_stiffness(const Linear *derivative, int step, Reals scale, Reals out[NODES]) {
    const Reals weight = scale * (Real)(1.0 / (SIMPLICES * (DIM + 1) * (DIM + 2)));
    UNROLL
    for (int vertex = 0; vertex < VERTICES; vertex++) {
        const Real of_sum = vertex == step || vertex == step + 1 ? (Real)((2 - DIM) / 4.0) : 1;
        const Reals own = derivative->vertex[vertex],
                    share = of_sum == 0 ? own : own + of_sum * derivative->sum;
        out[node_between(step + 1, vertex)] += weight * share;
        out[node_between(step, vertex)] -= weight * share;
    }
}

#endif
