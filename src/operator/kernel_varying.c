/* Any method in any medium, by quadrature of degree 5 from the coefficients' nodal values. */
#include "operator/by_simplex.h"
#include "operator/points.h"

typedef enum { GALERKIN, UPWIND, STABILIZED, MASS, UPWIND_MASS } Test;

/* Each also allows what those before it do. */
typedef enum { ONLY_VELOCITY, MU_AND_SIGMA, CAPACITY_AND_SLOPE, TENSOR } Richness;

/* A function with its derivatives along the simplex's axes. */
typedef struct {
    Quadratic value;
    Linear gradient[DIM];
    Reals hessian[DIM][DIM], laplacian;
} Function;

typedef struct {
    Quadratic mu[DIM][DIM]; /* only [0][0] unless it is a tensor */
    Linear mu_divergence[DIM];
    Quadratic sigma, capacity, b[DIM];
    Quadratic reacted; /* slope times v */
    Linear divergence;
    Reals tau;
} SimplexMedium;

/* The weights of w, of grad w, and of lap w. */
typedef struct {
    Quadratic value;
    Linear gradient[DIM];
    Reals laplacian;
} Weights;

INLINE void load_quadratic(const Cells *cells, int name, size_t i, int simplex, Quadratic *quadratic) {
    load_nodal(cells, name, i, simplex, quadratic->nodal);
    quadratic->sums = sums_of(quadratic->nodal);
}

INLINE void add_derivative(const Quadratic *quadratic, int step, Reals per_slope, Linear *sum) {
    Reals slope[VERTICES];
    slopes_of(quadratic->nodal, step, slope);
    UNROLL
    for (int vertex = 0; vertex < VERTICES; vertex++)
        sum->vertex[vertex] += per_slope * slope[vertex];
    linear_complete(sum);
}

INLINE void linear_clear(Linear *linear) {
    clear_sums(linear->vertex, VERTICES);
    linear->sum = EMPTY_SUM;
}

INLINE void load_function(const Real *u, const size_t at[NODES], const Reals per_slope[DIM], Function *v) {
    UNROLL
    for (int node = 0; node < NODES; node++)
        v->value.nodal[node] = load_lanes(u + at[node]);
    v->value.sums = sums_of(v->value.nodal);
    v->laplacian = EMPTY_SUM;
    UNROLL
    for (int step = 0; step < DIM; step++) {
        const Reals *derivative = v->gradient[step].vertex;
        linear_clear(&v->gradient[step]);
        add_derivative(&v->value, step, per_slope[step], &v->gradient[step]);
        UNROLL
        for (int other = 0; other <= step; other++)
            v->hessian[step][other] = v->hessian[other][step] =
                per_slope[other] / 4 * (derivative[other + 1] - derivative[other]);
        v->laplacian += v->hessian[step][step];
    }
}

INLINE void load_diffusivity(Richness richness, const Cells *cells, size_t i, int simplex,
                             const Reals per_slope[DIM], SimplexMedium *medium) {
    if (richness != TENSOR)
        load_quadratic(cells, MU, i, simplex, &medium->mu[0][0]);
    UNROLL
    for (int k = 0; k < DIM * DIM; k++)
        if (richness == TENSOR && k / DIM >= k % DIM)
            load_quadratic(cells, tensor_entry_of(simplex, k / DIM, k % DIM), i, simplex,
                           &medium->mu[k / DIM][k % DIM]);
    UNROLL
    for (int step = 0; step < DIM; step++) {
        linear_clear(&medium->mu_divergence[step]);
        UNROLL
        for (int other = 0; other < DIM; other++) {
            const Quadratic *entry = richness != TENSOR ? &medium->mu[0][0]
                                     : step > other     ? &medium->mu[step][other]
                                                        : &medium->mu[other][step];
            if (richness == TENSOR || other == step)
                add_derivative(entry, other, per_slope[other], &medium->mu_divergence[step]);
        }
    }
}

INLINE void load_medium(Richness richness, const Cells *cells, size_t i, int simplex,
                        const Reals per_slope[DIM], const Function *v, SimplexMedium *medium) {
    linear_clear(&medium->divergence);
    UNROLL
    for (int step = 0; step < DIM; step++) {
        load_quadratic(cells, BX + simplex_axis(simplex, step), i, simplex, &medium->b[step]);
        add_derivative(&medium->b[step], step, per_slope[step], &medium->divergence);
    }
    medium->tau = stream_on_simplex(&cells->stream[TAU], cells->row.width, i, simplex);
    if (richness >= MU_AND_SIGMA) {
        load_diffusivity(richness, cells, i, simplex, per_slope, medium);
        load_quadratic(cells, SIGMA, i, simplex, &medium->sigma);
    }
    if (richness >= CAPACITY_AND_SLOPE) {
        load_quadratic(cells, CAPACITY, i, simplex, &medium->capacity);
        load_nodal(cells, SLOPE, i, simplex, medium->reacted.nodal);
        UNROLL
        for (int node = 0; node < NODES; node++)
            medium->reacted.nodal[node] *= v->value.nodal[node];
        medium->reacted.sums = sums_of(medium->reacted.nodal);
    }
}

/* The equation's terms at a point. */
typedef struct {
    Reals mu, sigma, divergence, b[DIM], mu_divergence[DIM];
    Reals gradient[DIM], flux[DIM]; /* grad v, and MU times it */
    Reals along, stored, transport; /* b.grad v, capacity v, and all that is tested against w */
    Reals diffused;                 /* div(MU grad v) */
} Terms;

INLINE void find_diffusion(Richness richness, const SimplexMedium *medium, const Function *v,
                           SymmetricPoint point, Terms *at) {
    at->diffused = richness == TENSOR ? EMPTY_SUM : at->mu * v->laplacian;
    UNROLL
    for (int step = 0; step < DIM; step++) {
        at->flux[step] = richness == TENSOR ? EMPTY_SUM : at->mu * at->gradient[step];
        at->mu_divergence[step] =
            richness == ONLY_VELOCITY ? EMPTY_SUM : linear_at(&medium->mu_divergence[step], point);
        if (richness == ONLY_VELOCITY)
            continue;
        at->diffused += at->mu_divergence[step] * at->gradient[step];
        UNROLL
        for (int other = 0; other < DIM; other++) {
            if (richness != TENSOR)
                continue;
            const Reals entry =
                quadratic_at(step > other ? &medium->mu[step][other] : &medium->mu[other][step], point);
            at->flux[step] += entry * at->gradient[other];
            at->diffused += entry * v->hessian[step][other];
        }
    }
}

INLINE void find_terms(Richness richness, const Cells *cells, const SimplexMedium *medium, const Function *v,
                       SymmetricPoint point, Terms *at) {
    const Reals value = quadratic_at(&v->value, point);
    at->mu = richness == ONLY_VELOCITY ? broadcast(cells->stream[MU].value)
                                       : quadratic_at(&medium->mu[0][0], point);
    at->sigma = richness == ONLY_VELOCITY ? broadcast(cells->stream[SIGMA].value)
                                          : quadratic_at(&medium->sigma, point);
    at->divergence = linear_at(&medium->divergence, point);
    at->along = EMPTY_SUM;
    UNROLL
    for (int step = 0; step < DIM; step++) {
        at->b[step] = quadratic_at(&medium->b[step], point);
        at->gradient[step] = linear_at(&v->gradient[step], point);
        at->along += at->b[step] * at->gradient[step];
    }
    find_diffusion(richness, medium, v, point, at);
    const Reals capacity =
        richness >= CAPACITY_AND_SLOPE ? quadratic_at(&medium->capacity, point) : broadcast(1);
    at->stored = capacity * value;
    at->transport =
        at->along + (cells->conservative * at->divergence + (at->sigma + cells->rate * capacity)) * value;
    if (richness >= CAPACITY_AND_SLOPE)
        at->transport += quadratic_at(&medium->reacted, point);
}

/* A simplex in a cylinder or a sphere. */
typedef struct {
    Linear radius;     /* over the outer one */
    Real outward[DIM]; /* the power of r over the outer radius along the step that follows x, and else 0 */
} Curvature;

INLINE void load_curvature(const Cells *cells, size_t i, int simplex, Curvature *curvature) {
    const Metric *metric = &cells->metric;
    const Reals inner = metric_along_x(metric, CELL_RADIUS, i);
    const Reals width = cells->radius_per_cell * metric_along_x(metric, CELL_WIDTH, i);
    UNROLL
    for (int vertex = 0; vertex < VERTICES; vertex++)
        curvature->radius.vertex[vertex] = inner + (Real)vertex_offset(simplex, vertex, 0) * width;
    linear_complete(&curvature->radius);
    UNROLL
    for (int step = 0; step < DIM; step++)
        curvature->outward[step] = simplex_axis(simplex, step) == 0
                                       ? cells->power * cells->radius_per_cell * metric->per_edge[0]
                                       : 0;
}

/* With the weight r^m, the divergence of any vector q gains m q_r / r. The form is linear in v, so it is v's
 * terms that take the weight. Only a scalar mu is ever tested with div(mu grad w). */
INLINE void curve_terms(const Cells *cells, const Curvature *curvature, Reals value, SymmetricPoint point,
                        Terms *at) {
    const Reals radius = linear_at(&curvature->radius, point), per_radius = 1 / radius;
    const Reals weight = cells->power > 1 ? radius * radius : radius;
    UNROLL
    for (int step = 0; step < DIM; step++) {
        const Reals spreading = curvature->outward[step] * per_radius;
        at->divergence += spreading * at->b[step];
        at->transport += cells->conservative * spreading * at->b[step] * value;
        at->diffused += spreading * at->flux[step];
        at->mu_divergence[step] += spreading * at->mu;
        at->gradient[step] *= weight;
        at->flux[step] *= weight;
    }
    at->along *= weight;
    at->stored *= weight;
    at->transport *= weight;
    at->diffused *= weight;
}

/* For the classical methods, whose W may hold every term of the equation. */
INLINE void weigh_stabilized(Test test, Richness richness, const Cells *cells, Reals tau, const Terms *at,
                             SymmetricPoint point, Weights *weights) {
    const Reals tested = test == MASS ? at->stored : at->transport;
    const Reals residual = cells->residual * tau * (test == MASS ? tested : tested - at->diffused);
    const Reals against_diffusion = cells->diffusion * residual;
    Reals upwind = cells->advection * residual;
    if (test != MASS)
        upwind += cells->streamline * tau * at->along;
    quadratic_test(&weights->value, point,
                   tested + residual * (cells->divergence * at->divergence +
                                        cells->reaction * (at->sigma + cells->test_rate)));
    UNROLL
    for (int step = 0; step < DIM; step++) {
        Reals flux = upwind * at->b[step];
        if (test != MASS && richness == TENSOR)
            flux += at->flux[step] + cells->viscosity * tau * at->gradient[step];
        else if (test != MASS)
            flux += (at->mu + cells->viscosity * tau) * at->gradient[step];
        if (richness != ONLY_VELOCITY)
            flux -= against_diffusion * at->mu_divergence[step];
        linear_test(&weights->gradient[step], point, flux);
    }
    weights->laplacian -= (Real)(point.weight / SIMPLICES) * at->mu * against_diffusion;
}

/* Adds one point's share to the weights. What a variant does not use folds away. */
INLINE void weigh(Test test, Richness richness, const Cells *cells, Reals tau, const Terms *at,
                  SymmetricPoint point, Weights *weights) {
    if (test == STABILIZED || test == MASS) {
        weigh_stabilized(test, richness, cells, tau, at, point, weights);
        return;
    }
    const Reals tested = test == UPWIND_MASS ? at->stored : at->transport;
    const Reals residual = tau * (test == UPWIND_MASS ? tested : tested - at->diffused);
    quadratic_test(&weights->value, point, tested);
    UNROLL
    for (int step = 0; step < DIM; step++) {
        /* A constant mu needs no points. */
        const bool has_flux = richness != ONLY_VELOCITY && test != UPWIND_MASS;
        const Reals flux = has_flux ? at->flux[step] : EMPTY_SUM;
        linear_test(&weights->gradient[step], point, test == GALERKIN ? flux : flux + residual * at->b[step]);
    }
}

INLINE void simplex_product(Test test, Richness richness, bool is_curved, const Cells *cells, size_t i,
                            int simplex, const Real *u, const size_t at[NODES], Reals out[NODES]) {
    Reals per_slope[DIM];
    Weights weights = {.laplacian = EMPTY_SUM};
    quadratic_clear(&weights.value);
    UNROLL
    for (int step = 0; step < DIM; step++) {
        per_slope[step] = 4 * metric_per_edge(&cells->metric, simplex_axis(simplex, step), i);
        linear_clear(&weights.gradient[step]);
    }
    Function v;
    SimplexMedium medium;
    load_function(u, at, per_slope, &v);
    load_medium(richness, cells, i, simplex, per_slope, &v, &medium);
    Curvature curvature = {0};
    if (is_curved)
        load_curvature(cells, i, simplex, &curvature);
    UNROLL
    for (int q = 0; q < symmetric_points(DIM); q++) {
        Terms terms;
        find_terms(richness, cells, &medium, &v, symmetric_point(DIM, q), &terms);
        if (is_curved)
            curve_terms(cells, &curvature, quadratic_at(&v.value, symmetric_point(DIM, q)),
                        symmetric_point(DIM, q), &terms);
        weigh(test, richness, cells, medium.tau, &terms, symmetric_point(DIM, q), &weights);
    }

    /* The transpose of load_function. */
    const bool is_classical = test == STABILIZED || test == MASS;
    Reals sum[NODES];
    quadratic_spread(&weights.value, sum);
    UNROLL
    for (int step = 0; step < DIM; step++) {
        Reals *flux = weights.gradient[step].vertex;
        linear_spread(&weights.gradient[step]);
        if (is_classical) {
            flux[step + 1] += per_slope[step] / 4 * weights.laplacian;
            flux[step] -= per_slope[step] / 4 * weights.laplacian;
        }
        if (richness == ONLY_VELOCITY && (test == GALERKIN || test == UPWIND))
            add_stiffness(&v.gradient[step], step, cells->stream[MU].value * per_slope[step], sum);
        if (richness != ONLY_VELOCITY || test != GALERKIN)
            add_slopes_transposed(flux, step, per_slope[step], sum);
    }
    UNROLL
    for (int node = 0; node < NODES; node++)
        out[node] = sum[node];
}

DEFINE_VARIANT(galerkin_flow, GALERKIN, ONLY_VELOCITY, false)
DEFINE_VARIANT(galerkin_scalar, GALERKIN, MU_AND_SIGMA, false)
DEFINE_VARIANT(upwind_flow, UPWIND, ONLY_VELOCITY, false)
DEFINE_VARIANT(upwind_rich, UPWIND, CAPACITY_AND_SLOPE, false)
DEFINE_VARIANT(upwind_tensor, UPWIND, TENSOR, false)
DEFINE_VARIANT(stabilized_flow, STABILIZED, ONLY_VELOCITY, false)
DEFINE_VARIANT(stabilized_scalar, STABILIZED, MU_AND_SIGMA, false)
DEFINE_VARIANT(stabilized_tensor, STABILIZED, TENSOR, false)
DEFINE_VARIANT(mass_flow, MASS, ONLY_VELOCITY, false)
DEFINE_VARIANT(mass_rich, MASS, CAPACITY_AND_SLOPE, false)
DEFINE_VARIANT(upwind_mass, UPWIND_MASS, CAPACITY_AND_SLOPE, false)
DEFINE_VARIANT(upwind_mass_flow, UPWIND_MASS, ONLY_VELOCITY, false)

#if DIM < 3
DEFINE_VARIANT(curved_galerkin, GALERKIN, CAPACITY_AND_SLOPE, true)
DEFINE_VARIANT(curved_upwind, UPWIND, CAPACITY_AND_SLOPE, true)
DEFINE_VARIANT(curved_tensor, STABILIZED, TENSOR, true)
DEFINE_VARIANT(curved_mass, MASS, CAPACITY_AND_SLOPE, true)
#define CURVED_VARIANTS curved_galerkin, curved_upwind, curved_tensor, curved_mass
#else
#define CURVED_VARIANTS
#endif

static SimplexProduct *simplex_product_for(const Operator *op) {
    static SimplexProduct *const VARIANTS[VARYING_VARIANTS] = {
        galerkin_flow,   galerkin_scalar,   upwind_flow,       upwind_rich, upwind_tensor,
        stabilized_flow, stabilized_scalar, stabilized_tensor, mass_flow,   mass_rich,
        upwind_mass,     upwind_mass_flow,  CURVED_VARIANTS};
    return VARIANTS[varying_variant(&op->form, op->grid)];
}

void KERNEL_NAME(varying)(const Stage *stage, const Turn *turn) {
    walk(stage, turn);
}

#if !SINGLE
void KERNEL_NAME(varying_row)(const Operator *op, const int cell[MAX_DIM], double *values) {
    test_row(op, cell, values);
}
#endif
