/* The transport form in any medium, by collocation: exact for layers, and for the Jacobian of a reaction. */
#include "operator/by_simplex.h"
#include "operator/collocation.h"

INLINE Reals mean_on_simplex(const Cells *cells, int name, size_t i, int simplex) {
    Reals nodal[NODES];
    load_nodal(cells, name, i, simplex, nodal);
    return (Real)(1.0 / VERTICES) * vertex_sum(nodal);
}

INLINE void localize(Shape shape, const Cells *cells, size_t i, int simplex, Local *local) {
    local->conservative = cells->conservative;
    Reals capacity[NODES], sigma[NODES], slope[NODES];
    load_nodal(cells, CAPACITY, i, simplex, capacity);
    load_nodal(cells, SIGMA, i, simplex, sigma);
    load_nodal(cells, SLOPE, i, simplex, slope);
    UNROLL
    for (int node = 0; node < NODES; node++)
        local->absorption[node] =
            (Real)PHI_UNIT *
            (shape.is_mass ? capacity[node] : cells->rate * capacity[node] + sigma[node] + slope[node]);
    local->tau = stream_on_simplex(&cells->stream[TAU], cells->row.width, i, simplex);
    const Reals mu = mean_on_simplex(cells, MU, i, simplex);
    Reals per_edge[DIM];
    UNROLL
    for (int step = 0; step < DIM; step++) {
        per_edge[step] = metric_per_edge(&cells->metric, simplex_axis(simplex, step), i);
        load_nodal(cells, BX + simplex_axis(simplex, step), i, simplex, local->b[step]);
        UNROLL
        for (int node = 0; node < NODES; node++)
            local->b[step][node] *= velocity_factor(per_edge[step], node_is_vertex(node));
        UNROLL
        for (int other = 0; other <= step; other++)
            local->stiffness[step][other] = local->stiffness[other][step] =
                16 * per_edge[step] * per_edge[other] *
                (shape.diffusion == ANISOTROPIC
                     ? mean_on_simplex(cells, tensor_entry_of(simplex, step, other), i, simplex)
                     : mu);
    }
}

INLINE void simplex_product(Shape shape, const Cells *cells, size_t i, int simplex, const Real *u,
                            const size_t at[NODES], Reals out[NODES]) {
    Local local;
    localize(shape, cells, i, simplex, &local);
    Reals v[NODES], sum[NODES];
    UNROLL
    for (int node = 0; node < NODES; node++)
        v[node] = load_lanes(u + at[node]);
    clear_sums(sum, NODES);
    add_collocated(shape, &local, v, sum);
    UNROLL
    for (int node = 0; node < NODES; node++)
        out[node] = sum[node];
}

DEFINE_VARIANT(galerkin, (Shape){.diffusion = ISOTROPIC})
DEFINE_VARIANT(upwind, (Shape){.upwinds = true, .diffusion = ISOTROPIC})
DEFINE_VARIANT(anisotropic, (Shape){.upwinds = true, .diffusion = ANISOTROPIC})
DEFINE_VARIANT(galerkin_mass, (Shape){.is_mass = true})
DEFINE_VARIANT(upwind_mass, (Shape){.is_mass = true, .upwinds = true})

static SimplexProduct *simplex_product_for(const Operator *op) {
    static SimplexProduct *const VARIANTS[LAYERED_VARIANTS] = {galerkin, upwind, anisotropic, galerkin_mass,
                                                               upwind_mass};
    return VARIANTS[layered_variant(&op->form)];
}

void KERNEL_NAME(layered)(const Stage *stage, const Turn *turn) {
    walk(stage, turn);
}

#if !SINGLE
void KERNEL_NAME(layered_row)(const Operator *op, const int cell[MAX_DIM], double *values) {
    test_row(op, cell, values);
}
#endif
