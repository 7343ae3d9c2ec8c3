/* Any method with coefficients that vary in space, by quadrature of degree 5 from their nodal values:
 *
 *     (mu grad v, grad w) + (div(b v) + (sigma + rate) v, w) + the method's term
 *
 * A simplex works in its own axes, the edges of its path through the cell, so one body serves them all. */
#include "operator/points.h"

typedef struct Cells Cells;

/* out = A u on one simplex of the LANES cells from i on. A node's values are at u + at[node]. */
typedef void SimplexProduct(const Cells *cells, size_t i, int simplex, const Real *u, const size_t at[NODES],
                            Reals out[NODES]);

struct Cells {
    SimplexProduct *product;
    size_t width, step[SIMPLICES][NODES]; /* from a cell's first node to each node */
    const Real *field[COEFFICIENTS];      /* from the row's start on; null if constant */
    Real value[COEFFICIENTS];
    Real per_slope[DIM]; /* a derivative along each axis, for a slope of 1 */
    Real rate, test_rate, viscosity, streamline, residual; /* the last three pick the method's term */
    Real diffusion, advection, divergence, reaction;       /* of W */
};

/* What memory delivers while a chunk of cells is computed. */
enum { FETCHED_LINES = 16 };

#include "operator/walk.h"

/* A function with its derivatives along the simplex's axes. */
typedef struct {
    Quadratic value;
    Linear gradient[DIM];
    Reals laplacian;
} Function;

typedef struct {
    Function mu;
    Quadratic sigma, b[DIM];
    Linear divergence;
    Reals tau;
} Medium;

INLINE void load_coefficient(const Cells *cells, int name, size_t i, int simplex, Quadratic *coefficient) {
    UNROLL
    for (int node = 0; node < NODES; node++)
        coefficient->nodal[node] = cells->field[name]
                                       ? load_lanes(cells->field[name] + i + cells->step[simplex][node])
                                       : broadcast(cells->value[name]);
    coefficient->sums = sums_of(coefficient->nodal);
}

INLINE void differentiate(const Real per_slope[DIM], Function *function) {
    function->laplacian = EMPTY_SUM;
    UNROLL
    for (int step = 0; step < DIM; step++) {
        Reals *derivative = function->gradient[step].vertex;
        slopes_of(function->value.nodal, step, derivative);
        UNROLL
        for (int vertex = 0; vertex < VERTICES; vertex++)
            derivative[vertex] *= per_slope[step];
        linear_complete(&function->gradient[step]);
        function->laplacian += per_slope[step] / 4 * (derivative[step + 1] - derivative[step]);
    }
}

INLINE void load_medium(const Cells *cells, size_t i, int simplex, const Real per_slope[DIM],
                        Medium *medium) {
    clear_sums(medium->divergence.vertex, VERTICES);
    UNROLL
    for (int step = 0; step < DIM; step++) {
        Reals slope[VERTICES];
        load_coefficient(cells, BX + simplex_axis(simplex, step), i, simplex, &medium->b[step]);
        slopes_of(medium->b[step].nodal, step, slope);
        UNROLL
        for (int vertex = 0; vertex < VERTICES; vertex++)
            medium->divergence.vertex[vertex] += per_slope[step] * slope[vertex];
    }
    linear_complete(&medium->divergence);
    load_coefficient(cells, MU, i, simplex, &medium->mu.value);
    differentiate(per_slope, &medium->mu);
    load_coefficient(cells, SIGMA, i, simplex, &medium->sigma);
    medium->tau = cells->field[TAU] ? load_lanes(cells->field[TAU] + i + (size_t)simplex * cells->width)
                                    : broadcast(cells->value[TAU]);
}

/* Adds one point's weights of w, grad w and lap w to `test`. What a variant does not use folds away. */
INLINE void add_point(Variant variant, bool only_velocity, const Cells *cells, const Medium *medium,
                      const Function *v, SymmetricPoint point, Function *test) {
    const Reals mu = only_velocity ? broadcast(cells->value[MU]) : quadratic_at(&medium->mu.value, point);
    const Reals sigma = only_velocity ? broadcast(cells->value[SIGMA]) : quadratic_at(&medium->sigma, point);
    const Reals divergence = linear_at(&medium->divergence, point), value = quadratic_at(&v->value, point);
    Reals b[DIM], gradient[DIM], mu_gradient[DIM], along = EMPTY_SUM, diffused = mu * v->laplacian;
    UNROLL
    for (int step = 0; step < DIM; step++) {
        b[step] = quadratic_at(&medium->b[step], point);
        gradient[step] = linear_at(&v->gradient[step], point);
        mu_gradient[step] = linear_at(&medium->mu.gradient[step], point);
        along += b[step] * gradient[step];
        if (!only_velocity)
            diffused += mu_gradient[step] * gradient[step];
    }
    const Reals transport = variant == MASS ? value : along + (divergence + (sigma + cells->rate)) * value;
    if (variant == GALERKIN) {
        quadratic_test(&test->value, point, transport);
        UNROLL
        for (int step = 0; step < DIM; step++)
            if (!only_velocity)
                linear_test(&test->gradient[step], point, mu * gradient[step]);
        return;
    }
    const Reals residual = cells->residual * medium->tau * (variant == MASS ? value : transport - diffused);
    const Reals against_diffusion = cells->diffusion * residual;
    Reals upwind = cells->advection * residual;
    if (variant != MASS)
        upwind += cells->streamline * medium->tau * along;
    quadratic_test(&test->value, point,
                   transport + residual * (cells->divergence * divergence +
                                           cells->reaction * (sigma + cells->test_rate)));
    UNROLL
    for (int step = 0; step < DIM; step++) {
        Reals flux = upwind * b[step];
        if (variant != MASS)
            flux += (mu + cells->viscosity * medium->tau) * gradient[step];
        if (!only_velocity)
            flux -= against_diffusion * mu_gradient[step];
        linear_test(&test->gradient[step], point, flux);
    }
    test->laplacian -= (Real)(point.weight / SIMPLICES) * mu * against_diffusion;
}

INLINE void simplex_product(Variant variant, bool only_velocity, const Cells *cells, size_t i, int simplex,
                            const Real *u, const size_t at[NODES], Reals out[NODES]) {
    Real per_slope[DIM];
    UNROLL
    for (int step = 0; step < DIM; step++)
        per_slope[step] = cells->per_slope[simplex_axis(simplex, step)];
    Medium medium;
    load_medium(cells, i, simplex, per_slope, &medium);
    Function v, test;
    UNROLL
    for (int node = 0; node < NODES; node++)
        v.value.nodal[node] = load_lanes(u + at[node]);
    v.value.sums = sums_of(v.value.nodal);
    differentiate(per_slope, &v);

    quadratic_clear(&test.value);
    test.laplacian = EMPTY_SUM;
    UNROLL
    for (int step = 0; step < DIM; step++) {
        clear_sums(test.gradient[step].vertex, VERTICES);
        test.gradient[step].sum = EMPTY_SUM;
    }
    UNROLL
    for (int q = 0; q < symmetric_points(DIM); q++)
        add_point(variant, only_velocity, cells, &medium, &v, symmetric_point(DIM, q), &test);

    /* The transpose of differentiate. */
    Reals sum[NODES];
    quadratic_spread(&test.value, sum);
    UNROLL
    for (int step = 0; step < DIM; step++) {
        if (variant == GALERKIN && only_velocity) {
            add_stiffness(&v.gradient[step], step, cells->value[MU] * per_slope[step], sum);
            continue;
        }
        Reals *flux = test.gradient[step].vertex;
        UNROLL
        for (int vertex = 0; vertex < VERTICES; vertex++)
            flux[vertex] += test.gradient[step].sum;
        if (variant != GALERKIN) {
            flux[step + 1] += per_slope[step] / 4 * test.laplacian;
            flux[step] -= per_slope[step] / 4 * test.laplacian;
        }
        add_slopes_transposed(flux, step, per_slope[step], sum);
    }
    UNROLL
    for (int node = 0; node < NODES; node++)
        out[node] = sum[node];
}

#define DEFINE_VARIANT(name, variant, only_velocity)                                                         \
    static void name(const Cells *cells, size_t i, int simplex, const Real *u, const size_t at[NODES],       \
                     Reals out[NODES]) {                                                                     \
        simplex_product(variant, only_velocity, cells, i, simplex, u, at, out);                              \
    }

DEFINE_VARIANT(galerkin_general, GALERKIN, false)
DEFINE_VARIANT(galerkin_velocity, GALERKIN, true)
DEFINE_VARIANT(stabilized_general, STABILIZED, false)
DEFINE_VARIANT(stabilized_velocity, STABILIZED, true)
DEFINE_VARIANT(mass_general, MASS, false)
DEFINE_VARIANT(mass_velocity, MASS, true)

static void prepare_row(const Operator *op, const Row *row, Cells *cells) {
    static SimplexProduct *const VARIANTS[3][2] = {{galerkin_general, galerkin_velocity},
                                                   {stabilized_general, stabilized_velocity},
                                                   {mass_general, mass_velocity}};
    const Form *form = &op->form;
    *cells = (Cells){.product = VARIANTS[variant_of(form)][only_velocity_varies(form)],
                     .width = row->width,
                     .rate = (Real)form->rate,
                     .test_rate = (Real)form->test_rate,
                     .viscosity = form->term == TERM_VISCOSITY,
                     .streamline = form->term == TERM_STREAMLINE,
                     .residual = form->term == TERM_RESIDUAL,
                     .diffusion = (Real)form->test.diffusion,
                     .advection = (Real)form->test.advection,
                     .divergence = (Real)form->test.divergence,
                     .reaction = (Real)form->test.reaction};
    for (int name = 0; name < COEFFICIENTS; name++) {
        const Coefficient *coefficient = &form->coefficient[name];
        cells->field[name] =
            coefficient_varies(coefficient) ? row_of(coefficient->field[PRECISION], row) : NULL;
        cells->value[name] = (Real)coefficient->value;
    }
    for (int axis = 0; axis < DIM; axis++)
        cells->per_slope[axis] = (Real)(4 / op->grid->edge[axis]);
    UNROLL
    for (int simplex = 0; simplex < SIMPLICES; simplex++) {
        UNROLL
        for (int node = 0; node < NODES; node++)
            cells->step[simplex][node] = node_step(row, cell_node(simplex, node));
    }
}

INLINE bool cells_begin(const Operator *op, const int cell[MAX_DIM], const Row *row, Cells *cells) {
    (void)cell;
    prepare_row(op, row, cells);
    return row_has_cells(row);
}

INLINE void cells_gather(const Cells *cells, const Real *x, size_t i, size_t count, Reals work[CELL_NODES]) {
    Reals own[SIMPLICES][NODES];
    if (DIM == 2 && cells->product == galerkin_velocity) { /* short enough for two calls to matter */
        UNROLL
        for (int simplex = 0; simplex < SIMPLICES; simplex++)
            simplex_product(GALERKIN, true, cells, i, simplex, x + i, cells->step[simplex], own[simplex]);
    } else {
        for (int simplex = 0; simplex < SIMPLICES; simplex++)
            cells->product(cells, i, simplex, x + i, cells->step[simplex], own[simplex]);
    }
    clear_sums(work, CELL_NODES);
    UNROLL
    for (int simplex = 0; simplex < SIMPLICES; simplex++) {
        UNROLL
        for (int node = 0; node < NODES; node++)
            work[cell_node(simplex, node)] += own[simplex][node];
    }
    trim(work, count);
}

INLINE Reals cells_product(const Cells *cells, const Reals work[CELL_NODES], int node) {
    (void)cells;
    return work[node];
}

/* at[node] for values that are stored [node][pitch]. */
INLINE void space_evenly(size_t at[NODES], size_t pitch) {
    for (size_t node = 0; node < NODES; node++)
        at[node] = node * pitch;
}

/* A product with each basis function. */
INLINE void cells_diagonal(const Cells *cells, size_t i, Reals diagonal[CELL_NODES]) {
    size_t at[NODES];
    Reals unit[NODES] = {0}, own[NODES];
    space_evenly(at, LANES);
    clear_sums(diagonal, CELL_NODES);
    for (int node = 0; node < NODES; node++) {
        unit[node] += 1;
        for (int simplex = 0; simplex < SIMPLICES; simplex++) {
            cells->product(cells, i, simplex, (const Real *)unit, at, own);
            diagonal[cell_node(simplex, node)] += own[node];
        }
        unit[node] -= 1;
    }
}

void KERNEL_NAME(varying)(const Stage *stage, const Turn *turn) {
    walk(stage, turn);
}

#if !SINGLE
void KERNEL_NAME(test_row)(const Operator *op, const int cell[MAX_DIM], double *values) {
    const Row row = row_at(op->grid, cell);
    Cells cells;
    prepare_row(op, &row, &cells);
    size_t at[NODES];
    space_evenly(at, row.width);
    for (int simplex = 0; simplex < SIMPLICES; simplex++, values += NODES * row.width) {
        for (size_t i = 0; i < (size_t)op->grid->cells[0]; i += LANES) {
            Reals own[NODES];
            cells.product(&cells, i, simplex, values + i, at, own);
            for (size_t node = 0; node < NODES; node++)
                store_lanes(values + i + at[node], own[node]);
        }
    }
}
#endif
