#include "element/projection.h"

#include <math.h>
#include <string.h>

/* means[node][point] = the mean of a P2 basis function times a Lagrange polynomial. */
static void mixed_mass(const Lagrange *basis, double means[MAX_NODES][MAX_LAGRANGE_POINTS]) {
    const Lagrange quadratic = lagrange_make(basis->dim, 2);
    const Rule rule = rule_gauss(basis->dim, 4);
    memset(means, 0, sizeof(double[MAX_NODES][MAX_LAGRANGE_POINTS]));
    for (int q = 0; q < rule.count; q++) {
        double lambda[MAX_VERTICES];
        rule_point(&rule, q, lambda);
        for (int point = 0; point < basis->count; point++) {
            const double weighted = rule.weight[q] * lagrange_value(basis, point, lambda);
            for (int node = 0; node < quadratic.count; node++)
                means[node][point] += weighted * lagrange_value(&quadratic, node, lambda);
        }
    }
}

/* Gauss-Jordan elimination in place. A positive definite matrix needs no pivoting. */
static void invert(int size, double matrix[MAX_NODES][MAX_NODES]) {
    for (int k = 0; k < size; k++) {
        const double pivot = matrix[k][k];
        matrix[k][k] = 1;
        for (int j = 0; j < size; j++)
            matrix[k][j] /= pivot;
        for (int i = 0; i < size; i++) {
            if (i == k)
                continue;
            const double factor = matrix[i][k];
            matrix[i][k] = 0;
            for (int j = 0; j < size; j++)
                matrix[i][j] -= factor * matrix[k][j];
        }
    }
}

/* matrix[node][point]: the projection of each Lagrange polynomial. */
static void project_basis(const Projector *projector, const Lagrange *basis, double *matrix) {
    double means[MAX_NODES][MAX_LAGRANGE_POINTS];
    mixed_mass(basis, means);
    for (int node = 0; node < projector->nodes; node++) {
        for (int point = 0; point < basis->count; point++) {
            double sum = 0;
            for (int k = 0; k < projector->nodes; k++)
                sum += projector->inverse_mass[node][k] * means[k][point];
            matrix[node * basis->count + point] = sum;
        }
    }
}

static void add_error_rows(Projector *projector) {
    const Lagrange *fine = &projector->samples, coarse = lagrange_make(projector->dim, fine->degree - 1);
    const size_t size = (size_t)projector->nodes * (size_t)fine->count;
    double *difference = projector->from_samples + size, from_coarse[MAX_NODES * MAX_LAGRANGE_POINTS];
    memcpy(difference, projector->from_samples, size * sizeof(double));
    project_basis(projector, &coarse, from_coarse);
    for (int c = 0; c < coarse.count; c++) {
        double lambda[MAX_VERTICES];
        lagrange_point(&coarse, c, lambda);
        for (int point = 0; point < fine->count; point++)
            for (int node = 0; node < projector->nodes; node++)
                difference[node * fine->count + point] -=
                    from_coarse[node * coarse.count + c] * lagrange_value(fine, point, lambda);
    }
}

void projector_init(Projector *projector, int dim, bool is_adaptive) {
    const Lagrange quadratic = lagrange_make(dim, 2);
    projector->dim = dim;
    projector->nodes = quadratic.count;
    projector->samples = lagrange_make(dim, is_adaptive ? 4 : 3);
    projector->is_adaptive = is_adaptive;
    projector->is_noisy = false;
    double means[MAX_NODES][MAX_LAGRANGE_POINTS];
    mixed_mass(&quadratic, means);
    for (int node = 0; node < MAX_NODES; node++)
        memcpy(projector->mass[node], means[node], sizeof projector->mass[node]);
    memcpy(projector->inverse_mass, projector->mass, sizeof projector->mass);
    invert(projector->nodes, projector->inverse_mass);
    project_basis(projector, &projector->samples, projector->from_samples);
    if (is_adaptive) {
        add_error_rows(projector);
        const Rule gauss = rule_gauss(dim, 5), lattice = rule_lattice(dim, 6);
        adaptive_init(&projector->adaptive, &gauss, &lattice, projector->nodes, 10 * LOAD_TOLERANCE);
    }
}

/* Data of this size hide rounding errors of size 1: the rules' weights amplify those a few times. */
static const double ABOVE_NOISE = 16 / LOAD_TOLERANCE;

void projector_calibrate(Projector *projector, const Formula *formula, const FormulaInput *sample,
                         size_t count) {
    double values[MOST_CALIBRATION_POINTS], noise[MOST_CALIBRATION_POINTS], size = 0, least_size = 0;
    formula_evaluate(formula, sample, count, values);
    formula_evaluate_noise(formula, sample, count, noise);
    for (size_t k = 0; k < count; k++) {
        size += fabs(values[k]) / (double)count;
        least_size += ABOVE_NOISE * noise[k] / (double)count;
    }
    projector->is_noisy = least_size > size;
    for (int node = 0; node < projector->nodes; node++)
        projector->adaptive.floor[node] = isfinite(size) ? fmax(size, least_size) / projector->nodes : 0;
}

void evaluate_at_points(const Formula *formula, const FormulaInput *fixed, const Points *points,
                        double *values) {
    FormulaInput input = *fixed;
    for (int axis = 0; axis < MAX_DIM; axis++)
        input.array[VAR_X + axis] = points->x[axis];
    formula_evaluate(formula, &input, (size_t)points->count, values);
}

void basis_at_points(const Points *points, double values[][MAX_RULE_POINTS]) {
    for (int node = 0; node < nodes_per_simplex(points->dim); node++) {
        const int from = node_vertex(node, 0), to = node_vertex(node, 1);
        for (int q = 0; q < points->count; q += DOUBLE_LANES) {
            const Doubles a = *(const Doubles *)&points->lambda[from][q],
                          b = *(const Doubles *)&points->lambda[to][q];
            *(Doubles *)&values[node][q] = from == to ? a * (2 * a - 1) : 4 * a * b;
        }
    }
}

typedef struct {
    const Formula *formula;
    const FormulaInput *fixed;
} Data;

static void data_times_basis(const void *context, const Points *points, double values[][MAX_RULE_POINTS]) {
    const Data *data = context;
    double f[MAX_RULE_POINTS];
    evaluate_at_points(data->formula, data->fixed, points, f);
    basis_at_points(points, values);
    for (int node = 0; node < nodes_per_simplex(points->dim); node++)
        for (int q = 0; q < points->count; q += DOUBLE_LANES)
            *(Doubles *)&values[node][q] *= *(const Doubles *)&f[q];
}

/* The noise may be far larger on this simplex than on the sample, as in a thin layer. */
static int noisy_means(const Projector *projector, const Data *data, const Corners *corners,
                       double means[MAX_NODES]) {
    double x[MAX_DIM][MAX_VERTICES], noise[MAX_VERTICES];
    FormulaInput input = *data->fixed;
    for (int axis = 0; axis < MAX_DIM; axis++) {
        for (int vertex = 0; vertex <= projector->dim; vertex++)
            x[axis][vertex] = corners->vertex[vertex][axis];
        input.array[VAR_X + axis] = x[axis];
    }
    formula_evaluate_noise(data->formula, &input, (size_t)projector->dim + 1, noise);
    Adaptive adaptive = projector->adaptive;
    for (int vertex = 0; vertex <= projector->dim; vertex++)
        for (int node = 0; node < projector->nodes; node++)
            adaptive.floor[node] = fmax(adaptive.floor[node], ABOVE_NOISE * noise[vertex] / projector->nodes);
    return adaptive_integrate(&adaptive, corners, data_times_basis, data, means);
}

int projector_means(const Projector *projector, const Formula *formula, const FormulaInput *fixed,
                    const Corners *corners, double means[MAX_NODES]) {
    if (projector->is_noisy)
        return noisy_means(projector, &(Data){formula, fixed}, corners, means);
    if (projector->is_adaptive)
        return adaptive_integrate(&projector->adaptive, corners, data_times_basis, &(Data){formula, fixed},
                                  means);
    const Lagrange *samples = &projector->samples;
    Points points;
    points.count = samples->count;
    for (int axis = 0; axis < MAX_DIM; axis++) {
        for (int point = 0; point < samples->count; point++) {
            double shift = 0;
            for (int vertex = 1; vertex <= projector->dim; vertex++)
                shift += samples->index[point][vertex] *
                         (corners->vertex[vertex][axis] - corners->vertex[0][axis]);
            points.x[axis][point] = corners->vertex[0][axis] + shift / samples->degree;
        }
    }
    double f[MAX_RULE_POINTS];
    evaluate_at_points(formula, fixed, &points, f);
    memset(means, 0, MAX_NODES * sizeof(double));
    for (int k = 0; k < projector->nodes; k++) {
        double projection = 0;
        for (int point = 0; point < samples->count; point++)
            projection += projector->from_samples[k * samples->count + point] * f[point];
        for (int node = 0; node < projector->nodes; node++)
            means[node] += projector->mass[node][k] * projection;
    }
    return samples->count;
}
