/* The transport form on one simplex without quadrature. The residual
 *
 *     phi = absorption v + div(b) v + b.grad v
 *
 * is taken at the nodes, and that quadratic is integrated in closed form, against w and tau b.grad w.
 * This is exact if b is affine and the other coefficients are constant on the simplex, and else it is off by
 * a share of their change across it. A simplex works in its own axes, the edges of its path through the cell.
 */
#ifndef EFR_OPERATOR_COLLOCATION_H
#define EFR_OPERATOR_COLLOCATION_H

#include "operator/quadratic.h"

typedef enum { NO_DIFFUSION, ISOTROPIC, ANISOTROPIC } Diffusion;

/* Known at compile time, so that what a form lacks folds away. */
typedef struct {
    bool is_mass; /* phi = absorption v */
    bool upwinds;
    Diffusion diffusion;
} Shape;

/* phi is kept times this, which leaves its integrals with the factor 1. */
#define PHI_UNIT (4 * MOMENT_UNIT)

/* Turns b along an edge of this length into the weight of a slope. Between vertices, two slopes are added. */
INLINE Reals velocity_factor(Reals per_edge, bool is_vertex) {
    return (Real)(PHI_UNIT * (is_vertex ? 4 : 2)) * per_edge;
}

typedef struct {
    Reals absorption[NODES];   /* times PHI_UNIT */
    Reals b[DIM][NODES];       /* times velocity_factor */
    Reals stiffness[DIM][DIM]; /* 16 MU over the two edges; the diagonal alone if isotropic */
    Reals tau;
    Real conservative; /* 1 for div(b v), and 0 for b.grad v */
} Local;

INLINE Reals local_divergence(const Local *local) {
    Reals sum = EMPTY_SUM;
    UNROLL
    for (int step = 0; step < DIM; step++)
        sum += local->b[step][node_between(step + 1, step + 1)] - local->b[step][node_between(step, step)];
    return (Real)0.25 * local->conservative * sum;
}

INLINE void residual_at_nodes(Shape shape, const Local *local, const Reals v[NODES], const Linear slope[DIM],
                              Reals phi[NODES]) {
    const Reals divergence = shape.is_mass ? EMPTY_SUM : local_divergence(local);
    UNROLL
    for (int node = 0; node < NODES; node++) {
        const int from = node_vertex(node, 0), to = node_vertex(node, 1);
        phi[node] = (local->absorption[node] + divergence) * v[node];
        UNROLL
        for (int step = 0; step < DIM; step++)
            if (!shape.is_mass)
                phi[node] +=
                    local->b[step][node] * (from == to ? slope[step].vertex[from]
                                                       : slope[step].vertex[from] + slope[step].vertex[to]);
    }
}

/* out += (MU grad v, grad w). Returns 4 div(MU grad v), which is constant. */
INLINE Reals add_diffusion(Shape shape, const Local *local, const Linear slope[DIM], Reals out[NODES]) {
    Reals bend = EMPTY_SUM;
    UNROLL
    for (int step = 0; step < DIM; step++) {
        Linear flux = slope[step];
        if (shape.diffusion == ANISOTROPIC) {
            clear_sums(flux.vertex, VERTICES);
            UNROLL
            for (int k = 0; k < DIM * VERTICES; k++)
                flux.vertex[k % VERTICES] +=
                    local->stiffness[step][k / VERTICES] * slope[k / VERTICES].vertex[k % VERTICES];
        }
        linear_complete(&flux);
        const Reals scale = shape.diffusion == ANISOTROPIC ? broadcast(1) : local->stiffness[step][step];
        add_stiffness(&flux, step, scale, out);
        bend += scale * (flux.vertex[step + 1] - flux.vertex[step]);
    }
    return bend;
}

/* moment[node] = the integral of phi times that node's basis function */
INLINE void integrate_against_basis(const Reals phi[NODES], Reals moment[NODES]) {
    const Sums sums = sums_of(phi);
    Reals part[VERTICES], common = (Real)(-(DIM + 4) / 8.0) * sums.edges;
    moment_parts(phi, &sums, part);
    if (DIM != 2)
        common += (Real)((DIM + 4) * (DIM - 2) / 32.0) * sums.vertices;
    UNROLL
    for (int node = 0; node < NODES; node++) {
        const int from = node_vertex(node, 0), to = node_vertex(node, 1);
        moment[node] =
            from != to ? part[from] + part[to] + phi[node]
                       : common + (Real)((12 - DIM) / 16.0) * phi[node] + (Real)(1 - DIM / 4.0) * part[from];
    }
}

/* out += the form's rows for v. */
INLINE void add_collocated(Shape shape, const Local *local, const Reals v[NODES], Reals out[NODES]) {
    Linear slope[DIM];
    UNROLL
    for (int step = 0; step < DIM; step++)
        slopes_of(v, step, slope[step].vertex);
    Reals phi[NODES], moment[NODES];
    residual_at_nodes(shape, local, v, slope, phi);
    const Reals bend = shape.diffusion == NO_DIFFUSION ? EMPTY_SUM : add_diffusion(shape, local, slope, out);
    integrate_against_basis(phi, moment);
    UNROLL
    for (int node = 0; node < NODES; node++) {
        out[node] += moment[node];
        if (shape.diffusion != NO_DIFFUSION && node_weight(DIM, node) != 0)
            moment[node] -= (Real)(node_weight(DIM, node) / (4 * SIMPLICES)) * bend;
    }
    /* b.grad w is taken at the nodes too, so this is the transpose of residual_at_nodes. */
    UNROLL
    for (int step = 0; step < DIM; step++) {
        Reals flux[VERTICES];
        clear_sums(flux, VERTICES);
        UNROLL
        for (int k = 0; k < VERTICES * VERTICES; k++) {
            const int node = node_between(k / VERTICES, k % VERTICES);
            flux[k / VERTICES] += local->b[step][node] * moment[node];
        }
        if (shape.upwinds)
            add_slopes_transposed(flux, step, (Real)(1 / PHI_UNIT) * local->tau, out);
    }
}

/* The mean over a simplex of a product of k factors lambda is this, times the factorials of their powers. */
INLINE double lambda_mean(int k) {
    return 1.0 / ((DIM + 1) * (k > 1 ? DIM + 2 : 1) * (k > 2 ? DIM + 3 : 1) * (k > 3 ? DIM + 4 : 1));
}

/* grad lambda_i . MU grad lambda_j. Along step s, lambda_s falls by 1 and lambda_(s+1) rises by 1. */
INLINE Reals lambda_stiffness(Shape shape, const Local *local, int i, int j) {
    Reals sum = EMPTY_SUM;
    UNROLL
    for (int k = 0; k < DIM * DIM; k++) {
        const int s = k / DIM, t = k % DIM, sign = ((i == s + 1) - (i == s)) * ((j == t + 1) - (j == t));
        if (sign != 0 && (s == t || shape.diffusion == ANISOTROPIC))
            sum += (Real)(sign / 16.0) * local->stiffness[s][t];
    }
    return sum;
}

/* b . grad lambda_i at a vertex */
INLINE Reals lambda_along(const Local *local, int i, int vertex) {
    const int node = node_between(vertex, vertex);
    const Reals rise = i > 0 ? local->b[i - 1][node] : EMPTY_SUM;
    return (Real)(0.25 / PHI_UNIT) * (i < DIM ? rise - local->b[i][node] : rise);
}

/* grad lambda_i . (MU + tau b b) grad lambda_j, with b b at its mean over the vertices */
INLINE Reals upwind_stiffness(Shape shape, const Local *local, int i, int j) {
    Reals sum = EMPTY_SUM;
    UNROLL
    for (int vertex = 0; vertex < VERTICES; vertex++)
        sum += lambda_along(local, i, vertex) * lambda_along(local, j, vertex);
    return lambda_stiffness(shape, local, i, j) + (Real)(1.0 / VERTICES) * local->tau * sum;
}

/* out += the form's diagonal with b at its mean, which is as good for a preconditioner. */
INLINE void add_collocated_diagonal(Shape shape, const Local *local, Reals out[NODES]) {
    Reals along[VERTICES];
    clear_sums(along, VERTICES);
    UNROLL
    for (int k = 0; k < VERTICES * VERTICES; k++)
        along[k / VERTICES] += (Real)(1.0 / VERTICES) * lambda_along(local, k / VERTICES, k % VERTICES);
    const Reals divergence = local_divergence(local);
    const double m1 = lambda_mean(1), m2 = lambda_mean(2), m3 = lambda_mean(3), m4 = lambda_mean(4);
    UNROLL
    for (int node = 0; node < NODES; node++) {
        const int i = node_vertex(node, 0), j = node_vertex(node, 1);
        const Reals absorption = (Real)(1 / PHI_UNIT) * (local->absorption[node] + divergence);
        Reals stiffness = upwind_stiffness(shape, local, i, j);
        if (i != j)
            stiffness += upwind_stiffness(shape, local, i, i) + upwind_stiffness(shape, local, j, j);
        const Reals advection = (1 + local->tau * absorption) * (along[i] + along[j]);
        out[node] += (Real)((i == j ? 96 * m4 - 24 * m3 + 2 * m2 : 64 * m4) / SIMPLICES) * absorption +
                     (Real)((i == j ? 24 * m3 - 6 * m2 + m1 / 2 : 32 * m3) / SIMPLICES) * advection +
                     (Real)((i == j ? 32 * m2 - 8 * m1 + 1 : 32 * m2) / SIMPLICES) * stiffness;
    }
}

#endif
