#include "element/form.h"

#include "element/lagrange.h"
#include "element/quadrature.h"

#include <math.h>
#include <string.h>

/* A function and its derivatives at a point. */
typedef struct {
    double value, gradient[MAX_DIM], laplacian;
} Jet;

/* The coefficients at a point. */
typedef struct {
    Jet mu;
    double sigma, tau, b[MAX_DIM], divergence;
} Medium;

static double dot(const double a[MAX_DIM], const double b[MAX_DIM]) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static Jet basis_jet(const Grid *grid, const Lagrange *basis, int simplex, int node, const double *lambda) {
    Jet jet = {.value = lagrange_value(basis, node, lambda)};
    for (int step = 0; step < grid->dim; step++) {
        const int axis = simplex_axis(simplex, step);
        const int from = basis->index[node][step], to = basis->index[node][step + 1];
        /* Along an edge, the three basis functions of that edge have second derivatives 4, -8 and 4. */
        const double bend = from + to < 2 ? 0 : from == to ? -8 : 4;
        jet.gradient[axis] = lagrange_slope(basis, node, lambda, step) / grid->edge[axis];
        jet.laplacian += bend / (grid->edge[axis] * grid->edge[axis]);
    }
    return jet;
}

static Jet interpolate(const Form *form, CoefficientName name, int nodes, const size_t *offset,
                       const Jet *basis) {
    const Coefficient *coefficient = &form->coefficient[name];
    if (!coefficient_varies(coefficient))
        return (Jet){.value = coefficient->value};
    Jet jet = {0};
    for (int node = 0; node < nodes; node++) {
        double value = coefficient->value * field_get(coefficient->field[DOUBLE_PRECISION], offset[node]);
        if (form->kind == FORM_FILTER)
            value = fabs(value);
        jet.value += value * basis[node].value;
        for (int axis = 0; axis < MAX_DIM; axis++)
            jet.gradient[axis] += value * basis[node].gradient[axis];
    }
    return jet;
}

/* -div(mu grad v) */
static double diffusion(const Medium *at, const Jet *v) {
    return -at->mu.value * v->laplacian - dot(at->mu.gradient, v->gradient);
}

static double integrand(const Form *form, const Medium *at, const Jet *v, const Jet *w) {
    if (form->kind == FORM_FILTER)
        return v->value * w->value + at->mu.value * dot(v->gradient, w->gradient);
    const TestWeights *test = &form->test;
    const double along_v = dot(at->b, v->gradient), along_w = dot(at->b, w->gradient);
    const double tau_w = form->term != TERM_RESIDUAL
                             ? 0
                             : at->tau * (test->diffusion * diffusion(at, w) + test->advection * along_w +
                                          test->divergence * at->divergence * w->value +
                                          test->reaction * (at->sigma + form->test_rate) * w->value);
    if (form->kind == FORM_MASS)
        return v->value * (w->value + tau_w);
    const double transport = along_v + (at->divergence + at->sigma + form->rate) * v->value;
    const double viscosity = at->mu.value + (form->term == TERM_VISCOSITY ? at->tau : 0);
    const double streamline = form->term == TERM_STREAMLINE ? at->tau * along_v * along_w : 0;
    return viscosity * dot(v->gradient, w->gradient) + transport * w->value + streamline +
           (transport + diffusion(at, v)) * tau_w;
}

void form_element_matrix(const Form *form, const Grid *grid, const int cell[MAX_DIM], int simplex,
                         double matrix[MAX_NODES][MAX_NODES]) {
    const Lagrange basis = lagrange_make(grid->dim, 2);
    size_t offset[MAX_NODES] = {0};
    for (int node = 0; node < basis.count; node++)
        offset[node] = simplex_node_offset(grid, cell, simplex, node);
    const Coefficient *tau = &form->coefficient[TAU];
    const size_t tau_offset = offset[0] + (size_t)simplex * grid->width;

    memset(matrix, 0, sizeof(double[MAX_NODES][MAX_NODES]));
    for (int q = 0; q < symmetric_points(grid->dim); q++) {
        const SymmetricPoint point = symmetric_point(grid->dim, q);
        double lambda[MAX_VERTICES];
        for (int vertex = 0; vertex < MAX_VERTICES; vertex++)
            lambda[vertex] = vertex == point.first || vertex == point.second ? point.high : point.low;
        Jet jet[MAX_NODES];
        for (int node = 0; node < basis.count; node++)
            jet[node] = basis_jet(grid, &basis, simplex, node, lambda);

        Medium at = {.mu = interpolate(form, MU, basis.count, offset, jet),
                     .sigma = interpolate(form, SIGMA, basis.count, offset, jet).value,
                     .tau =
                         tau->value * (coefficient_varies(tau) ? field_get(tau->field[0], tau_offset) : 1)};
        for (int axis = 0; axis < grid->dim; axis++) {
            const Jet component = interpolate(form, (CoefficientName)(BX + axis), basis.count, offset, jet);
            at.b[axis] = component.value;
            at.divergence += component.gradient[axis];
        }
        const double weight = point.weight / simplices_per_cell(grid->dim);
        for (int test = 0; test < basis.count; test++)
            for (int trial = 0; trial < basis.count; trial++)
                matrix[test][trial] += weight * integrand(form, &at, &jet[trial], &jet[test]);
    }
}

double form_edge(const Form *form, const Grid *grid, int axis) {
    return ldexp(grid->edge[axis], -form->length_exponent);
}

/* A node has about a fifth of a cell. */
double form_response(const Form *form, double length) {
    double peak[COEFFICIENTS];
    for (int name = 0; name < COEFFICIENTS; name++)
        peak[name] = coefficient_peak(&form->coefficient[name]);
    length = ldexp(length, -form->length_exponent);
    const double speed = hypot(hypot(peak[BX], peak[BY]), peak[BZ]);
    const double mu = form->has_tensor ? fmax(fmax(peak[MU_XX], peak[MU_YY]), peak[MU_ZZ]) : peak[MU];
    const double added = form->term == TERM_VISCOSITY ? peak[TAU] : peak[TAU] * speed * speed;
    const double storage = form->rate * (form->has_capacity ? peak[CAPACITY] : 1);
    return 0.2 * (storage + peak[SIGMA] + peak[SLOPE]) + speed / length +
           5 * (mu + added) / (length * length);
}
