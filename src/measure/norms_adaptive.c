/* The error against the exact solution itself, by adaptive quadrature on each element. */
#include "element/projection.h"
#include "measure/norms.h"

#include <math.h>

enum { SCALE_SAMPLES = 1024 };

/* The finite element function on one simplex. */
typedef struct {
    const Problem *problem;
    FormulaInput fixed;
    double nodal[MAX_NODES];
    double gradient[MAX_DIM][MAX_VERTICES]; /* linear: [axis][vertex] */
} Element;

/* values[0] = e^2 and values[1] = |grad e|^2 */
static void squared_error(const void *context, const Points *points, double values[][MAX_RULE_POINTS]) {
    const Element *element = context;
    double basis[MAX_NODES][MAX_RULE_POINTS], exact[MAX_DIM + 1][MAX_RULE_POINTS];
    basis_at_points(points, basis);
    evaluate_at_points(element->problem->exact, &element->fixed, points, exact[MAX_DIM]);
    for (int axis = 0; axis < points->dim; axis++)
        evaluate_at_points(element->problem->exact_gradient[axis], &element->fixed, points, exact[axis]);
    for (int q = 0; q < points->count; q += DOUBLE_LANES) {
        Doubles e = *(const Doubles *)&exact[MAX_DIM][q], gradient_square = {0};
        for (int node = 0; node < nodes_per_simplex(points->dim); node++)
            e -= element->nodal[node] * *(const Doubles *)&basis[node][q];
        for (int axis = 0; axis < points->dim; axis++) {
            Doubles slope = *(const Doubles *)&exact[axis][q];
            for (int vertex = 0; vertex <= points->dim; vertex++)
                slope -= element->gradient[axis][vertex] * *(const Doubles *)&points->lambda[vertex][q];
            gradient_square += slope * slope;
        }
        *(Doubles *)&values[0][q] = e * e;
        *(Doubles *)&values[1][q] = gradient_square;
    }
}

/* Adds the means over the element with this number to squares. Returns its largest squared nodal value. */
static double add_element(const Problem *problem, const Space *space, const Adaptive *adaptive,
                          const double *u, double time, int64_t number, double squares[2]) {
    const Grid *grid = &space->grid;
    const int simplex = (int)(number % simplices_per_cell(grid->dim));
    int cell[MAX_DIM];
    grid_cell_at(grid, number / simplices_per_cell(grid->dim), cell);
    Element element = {.problem = problem, .fixed.value[VAR_T] = time};
    const double *nodal = element.nodal;
    double largest = 0;
    for (int node = 0; node < nodes_per_simplex(grid->dim); node++) {
        element.nodal[node] = u[simplex_node_offset(grid, cell, simplex, node)];
        largest = nodal[node] * nodal[node] > largest ? nodal[node] * nodal[node] : largest;
    }
    for (int step = 0; step < grid->dim; step++) {
        const int axis = simplex_axis(simplex, step);
        const double rise = nodal[node_between(step + 1, step + 1)] - nodal[node_between(step, step)];
        for (int vertex = 0; vertex <= grid->dim; vertex++)
            element.gradient[axis][vertex] =
                (4 * (nodal[node_between(step + 1, vertex)] - nodal[node_between(step, vertex)]) - rise) /
                grid->edge[axis];
    }
    const Corners corners = simplex_corners(grid, cell, simplex);
    double means[2];
    adaptive_integrate(adaptive, &corners, squared_error, &element, means);
    squares[0] += means[0];
    squares[1] += means[1];
    return largest;
}

/* The integrands' typical size, from unrefined rules on a sample, but not below their rounding noise. */
static void set_floors(const Problem *problem, const Space *space, Adaptive *adaptive, const double *u,
                       double time, int64_t elements) {
    Adaptive rough = *adaptive;
    rough.max_depth = 0;
    double squares[2] = {0}, largest = 0;
    for (int k = 0; k < SCALE_SAMPLES; k++)
        largest =
            fmax(largest, add_element(problem, space, &rough, u, time, grid_scatter(k, elements), squares));
    const double noise = 1e-22 * largest, h = grid_shortest_edge(&space->grid);
    adaptive->floor[0] = squares[0] / SCALE_SAMPLES + noise;
    adaptive->floor[1] = squares[1] / SCALE_SAMPLES + 100 * noise / (h * h);
}

void squares_adaptive(const Problem *problem, const Space *space, const double *u, double time,
                      double (*squares)[2]) {
    const Grid *grid = &space->grid;
    /* The square of a cubic error has degree 6, so both rules must reach well beyond that. */
    const int order = grid->dim == 2 ? 6 : 5;
    const Rule better = rule_gauss(grid->dim, order), other = rule_gauss(grid->dim, order - 1);
    Adaptive adaptive;
    adaptive_init(&adaptive, &better, &other, 2, grid->dim == 2 ? 1e-5 : 1e-4);
    const int64_t elements = grid->cell_count * simplices_per_cell(grid->dim),
                  per_slab = elements / (grid->slabs - 1);
    set_floors(problem, space, &adaptive, u, time, elements);
#pragma omp parallel for num_threads(space->pipeline.threads) schedule(dynamic)
    for (int slab = 0; slab < grid->slabs - 1; slab++) {
        double sum[2] = {0};
        for (int64_t k = 0; k < per_slab; k++)
            add_element(problem, space, &adaptive, u, time, slab * per_slab + k, sum);
        squares[slab][0] = sum[0];
        squares[slab][1] = sum[1];
    }
}
