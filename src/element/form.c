#include "element/form.h"

#include "element/quadrature.h"

#include <math.h>
#include <string.h>

/* A function and its derivatives at a point. */
typedef struct {
    double value, gradient[MAX_DIM], hessian[MAX_DIM][MAX_DIM];
} Jet;

/* The coefficients at a point. */
typedef struct {
    double mu[MAX_DIM][MAX_DIM], mu_divergence[MAX_DIM];
    double sigma, capacity, tau, b[MAX_DIM], divergence;
} PointMedium;

/* The nodal values of every coefficient on one simplex. */
typedef struct {
    double value[COEFFICIENTS][MAX_NODES];
} NodalMedium;

static double dot(const double a[MAX_DIM], const double b[MAX_DIM]) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/* A basis function is 2 lambda_i^2 - lambda_i or 4 lambda_i lambda_j, and each lambda is linear. */
static Jet basis_jet(int dim, double lambda_gradient[MAX_VERTICES][MAX_DIM], int node, SymmetricPoint point) {
    const int i = node_vertex(node, 0), j = node_vertex(node, 1);
    const double factor = i == j ? 2 : 4, *of_i = lambda_gradient[i], *of_j = lambda_gradient[j];
    Jet jet = {.value = symmetric_basis(point, node)};
    for (int a = 0; a < dim; a++) {
        jet.gradient[a] =
            factor * (symmetric_lambda(point, i) * of_j[a] + symmetric_lambda(point, j) * of_i[a]) -
            (i == j) * of_i[a];
        for (int b = 0; b < dim; b++)
            jet.hessian[a][b] = factor * (of_i[a] * of_j[b] + of_i[b] * of_j[a]);
    }
    return jet;
}

static NodalMedium nodal_medium(const Form *form, const Grid *grid, const int cell[MAX_DIM], int simplex) {
    NodalMedium nodal = {0};
    for (int name = 0; name < COEFFICIENTS; name++) {
        for (int node = 0; node < nodes_per_simplex(grid->dim); node++) {
            const double value = coefficient_at(&form->coefficient[name], grid, cell, simplex, node);
            nodal.value[name][node] = form->kind == FORM_FILTER ? fabs(value) : value;
        }
    }
    return nodal;
}

/* Sums differences from the first node, so that a constant comes out exactly. */
static Jet interpolate(int dim, const double nodal[MAX_NODES], const Jet basis[MAX_NODES]) {
    Jet jet = {.value = nodal[0]};
    for (int node = 1; node < nodes_per_simplex(dim); node++) {
        jet.value += (nodal[node] - nodal[0]) * basis[node].value;
        for (int axis = 0; axis < dim; axis++)
            jet.gradient[axis] += (nodal[node] - nodal[0]) * basis[node].gradient[axis];
    }
    return jet;
}

/* With the weight r^m, the divergence of a vector q gains spreading q_r, where spreading = m / r. */
static PointMedium point_medium(const Form *form, int dim, const NodalMedium *nodal,
                                const Jet basis[MAX_NODES], double spreading) {
    PointMedium at = {.sigma = interpolate(dim, nodal->value[SIGMA], basis).value,
                      .capacity =
                          form->has_capacity ? interpolate(dim, nodal->value[CAPACITY], basis).value : 1,
                      .tau = nodal->value[TAU][0]};
    for (int a = 0; a < dim; a++) {
        const Jet b = interpolate(dim, nodal->value[BX + a], basis);
        at.b[a] = b.value;
        at.divergence += b.gradient[a];
        for (int c = 0; c < dim; c++) {
            if (!form->has_tensor && c != a)
                continue;
            const Jet entry =
                interpolate(dim, nodal->value[form->has_tensor ? tensor_entry(a, c) : MU], basis);
            at.mu[a][c] = entry.value;
            at.mu_divergence[c] += entry.gradient[a];
        }
    }
    at.divergence += spreading * at.b[0];
    for (int c = 0; c < dim; c++)
        at.mu_divergence[c] += spreading * at.mu[0][c];
    return at;
}

static double point_radius(const Grid *grid, const int cell[MAX_DIM], int simplex, SymmetricPoint point) {
    double position = cell[0];
    for (int vertex = 0; vertex <= grid->dim; vertex++)
        position += symmetric_lambda(point, vertex) * vertex_offset(simplex, vertex, 0);
    return grid_coordinate(grid, 0, position);
}

/* -div(MU grad v) */
static double diffusion(const PointMedium *at, const Jet *v) {
    double sum = dot(at->mu_divergence, v->gradient);
    for (int axis = 0; axis < MAX_DIM; axis++)
        sum += dot(at->mu[axis], v->hessian[axis]);
    return -sum;
}

/* tau W */
static double added_test(const Form *form, const PointMedium *at, const Jet *w) {
    const TestWeights *test = &form->test;
    if (form->term != TERM_RESIDUAL)
        return form->term == TERM_UPWIND ? at->tau * dot(at->b, w->gradient) : 0;
    return at->tau *
           (test->diffusion * diffusion(at, w) + test->advection * dot(at->b, w->gradient) +
            (test->divergence * at->divergence + test->reaction * (at->sigma + form->test_rate)) * w->value);
}

/* slope is that of v's node. */
static double integrand(const Form *form, const PointMedium *at, double slope, const Jet *v, const Jet *w,
                        double tau_w) {
    if (form->kind == FORM_MASS)
        return at->capacity * v->value * (w->value + tau_w);
    double stiffness = form->term == TERM_VISCOSITY ? at->tau * dot(v->gradient, w->gradient) : 0;
    for (int axis = 0; axis < MAX_DIM; axis++)
        stiffness += dot(at->mu[axis], v->gradient) * w->gradient[axis];
    if (form->kind == FORM_FILTER)
        return v->value * w->value + stiffness;
    const double along = dot(at->b, v->gradient);
    const double transport =
        along +
        (!form->is_convective * at->divergence + at->sigma + form->rate * at->capacity + slope) * v->value;
    const double streamline = form->term == TERM_STREAMLINE ? at->tau * along * dot(at->b, w->gradient) : 0;
    return stiffness + transport * w->value + streamline + (transport + diffusion(at, v)) * tau_w;
}

void form_element_matrix(const Form *form, const Grid *grid, const int cell[MAX_DIM], int simplex,
                         double matrix[MAX_NODES][MAX_NODES]) {
    const int dim = grid->dim, nodes = nodes_per_simplex(dim);
    const NodalMedium nodal = nodal_medium(form, grid, cell, simplex);
    double lambda_gradient[MAX_VERTICES][MAX_DIM] = {0};
    for (int step = 0; step < dim; step++) {
        const int axis = simplex_axis(simplex, step);
        lambda_gradient[step + 1][axis] =
            1 / (form_edge(form, grid, axis) * grid_stretch(grid, axis, cell[axis]));
        lambda_gradient[step][axis] = -lambda_gradient[step + 1][axis];
    }
    memset(matrix, 0, sizeof(double[MAX_NODES][MAX_NODES]));
    for (int q = 0; q < symmetric_points(dim); q++) {
        const SymmetricPoint point = symmetric_point(dim, q);
        Jet basis[MAX_NODES];
        for (int node = 0; node < nodes; node++)
            basis[node] = basis_jet(dim, lambda_gradient, node, point);
        const double radius = point_radius(grid, cell, simplex, point);
        const double spreading =
            grid->geometry == GEOMETRY_CARTESIAN ? 0 : ldexp(grid->geometry / radius, form->length_exponent);
        const double weight = point.weight / simplices_per_cell(dim) * grid_cell_share(grid, cell) *
                              grid_radial_weight(grid, radius);
        const PointMedium at = point_medium(form, dim, &nodal, basis, spreading);
        for (int test = 0; test < nodes; test++) {
            const double tau_w = added_test(form, &at, &basis[test]);
            for (int trial = 0; trial < nodes; trial++)
                matrix[test][trial] += weight * integrand(form, &at, nodal.value[SLOPE][trial], &basis[trial],
                                                          &basis[test], tau_w);
        }
    }
}

double form_edge(const Form *form, const Grid *grid, int axis) {
    return ldexp(grid->edge[axis], -form->length_exponent);
}
