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
INLINE Real velocity_factor(Real per_edge, bool is_vertex) {
    return (Real)(PHI_UNIT * (is_vertex ? 4 : 2)) * per_edge;
}

typedef struct {
    Reals absorption[NODES];   /* times PHI_UNIT */
    Reals b[DIM][NODES];       /* times velocity_factor */
    Reals stiffness[DIM][DIM]; /* 16 MU over the two edges; the diagonal alone if isotropic */
    Reals tau;
} Local;

INLINE Reals local_divergence(const Local *local) {
    Reals sum = EMPTY_SUM;
    UNROLL
    for (int step = 0; step < DIM; step++)
        sum += local->b[step][node_between(step + 1, step + 1)] - local->b[step][node_between(step, step)];
    return (Real)0.25 * sum;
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

/* out += the form's rows for v. */
INLINE void add_collocated(Shape shape, const Local *local, const Reals v[NODES], Reals out[NODES]) {
    Linear slope[DIM];
    UNROLL
    for (int step = 0; step < DIM; step++)
        slopes_of(v, step, slope[step].vertex);
    Reals phi[NODES], part[VERTICES], against_lambda[VERTICES];
    residual_at_nodes(shape, local, v, slope, phi);
    const Reals bend = shape.diffusion == NO_DIFFUSION ? EMPTY_SUM : add_diffusion(shape, local, slope, out);

    /* The integral of phi lambda is TO_INTEGRAL against_lambda. A vertex's basis is 2 lambda^2 - lambda. */
    const Real TO_INTEGRAL = (Real)((DIM + 4) / 4.0);
    const Sums sums = sums_of(phi);
    moment_parts(phi, &sums, part);
    Reals common = (Real)0.5 * sums.edges;
    if (DIM != 2)
        common += (Real)((2 - DIM) / 8.0) * sums.vertices;
    UNROLL
    for (int node = 0; node < NODES; node++) {
        const int from = node_vertex(node, 0), to = node_vertex(node, 1);
        if (from == to) {
            against_lambda[from] = part[from] + (Real)0.25 * phi[node] + common;
            out[node] += 2 * part[from] + phi[node] - TO_INTEGRAL * against_lambda[from];
        } else {
            out[node] += part[from] + part[to] + phi[node];
        }
    }
    if (!shape.upwinds)
        return;

    /* W is linear, so those integrals are all that it needs. */
    UNROLL
    for (int vertex = 0; vertex < VERTICES; vertex++)
        if (shape.diffusion != NO_DIFFUSION)
            against_lambda[vertex] -= (Real)(0.25 / (VERTICES * SIMPLICES)) / TO_INTEGRAL * bend;
    const Reals weight = TO_INTEGRAL * (Real)(1 / (PHI_UNIT * VERTICES)) * local->tau;
    UNROLL
    for (int step = 0; step < DIM; step++)
        add_slopes_transposed(against_lambda, step, weight * vertex_sum(local->b[step]), out);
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

/* out += the form's diagonal with b at its mean, which is as good for a preconditioner. */
INLINE void add_collocated_diagonal(Shape shape, const Local *local, Reals out[NODES]) {
    Reals along[VERTICES]; /* b . grad lambda */
    clear_sums(along, VERTICES);
    UNROLL
    for (int step = 0; step < DIM; step++) {
        const Reals b = (Real)(0.25 / (PHI_UNIT * VERTICES)) * vertex_sum(local->b[step]);
        along[step + 1] += b;
        along[step] -= b;
    }
    const Reals divergence = local_divergence(local);
    const double m1 = lambda_mean(1), m2 = lambda_mean(2), m3 = lambda_mean(3), m4 = lambda_mean(4);
    UNROLL
    for (int node = 0; node < NODES; node++) {
        const int i = node_vertex(node, 0), j = node_vertex(node, 1);
        const Reals absorption = (Real)(1 / PHI_UNIT) * (local->absorption[node] + divergence);
        Reals stiffness = lambda_stiffness(shape, local, i, j) + local->tau * along[i] * along[j];
        if (i != j)
            stiffness += lambda_stiffness(shape, local, i, i) + lambda_stiffness(shape, local, j, j) +
                         local->tau * (along[i] * along[i] + along[j] * along[j]);
        const Reals advection = (1 + local->tau * absorption) * (along[i] + along[j]);
        out[node] += (Real)((i == j ? 96 * m4 - 24 * m3 + 2 * m2 : 64 * m4) / SIMPLICES) * absorption +
                     (Real)((i == j ? 24 * m3 - 6 * m2 + m1 / 2 : 32 * m3) / SIMPLICES) * advection +
                     (Real)((i == j ? 32 * m2 - 8 * m1 + 1 : 32 * m2) / SIMPLICES) * stiffness;
    }
}

#endif
