/* The error against the exact solution itself, by adaptive quadrature on each element. */
#include "base/callback.h"
#include "base/team.h"
#include "element/projection.h"
#include "measure/norms.h"

#include <math.h>

enum { SCALE_SAMPLES = 1024 };

/* The finite element function on one simplex. */
typedef struct {
    const Comparison *comparison;
    FormulaInput fixed;
    double nodal[MAX_NODES];
    double gradient[MAX_DIM][MAX_VERTICES]; /* linear: [axis][vertex] */
} Element;

/* values[0] = e^2 and values[1] = |grad e|^2, in the comparison's units */
static void squared_error(const void *context, const Points *points, double values[][MAX_RULE_POINTS]) {
    const Element *element = context;
    double basis[MAX_NODES][MAX_RULE_POINTS], exact[MAX_DIM + 1][MAX_RULE_POINTS];
    basis_at_points(points, basis);
    evaluate_at_points(element->comparison->problem->equation.exact, &element->fixed, points, exact[MAX_DIM]);
    for (int axis = 0; axis < points->dim; axis++)
        evaluate_at_points(element->comparison->problem->equation.exact_gradient[axis], &element->fixed,
                           points, exact[axis]);
    for (int q = 0; q < points->count; q += DOUBLE_LANES) {
        Doubles e = *(const Doubles *)&exact[MAX_DIM][q], gradient_square = {0};
        for (int node = 0; node < nodes_per_simplex(points->dim); node++)
            e -= element->nodal[node] * *(const Doubles *)&basis[node][q];
        for (int axis = 0; axis < points->dim; axis++) {
            Doubles slope = *(const Doubles *)&exact[axis][q];
            for (int vertex = 0; vertex <= points->dim; vertex++)
                slope -= element->gradient[axis][vertex] * *(const Doubles *)&points->lambda[vertex][q];
            slope *= element->comparison->per_size;
            slope *= element->comparison->h;
            gradient_square += slope * slope;
        }
        e *= element->comparison->per_size;
        *(Doubles *)&values[0][q] = e * e;
        *(Doubles *)&values[1][q] = gradient_square;
    }
    const Grid *grid = &element->comparison->space->grid;
    for (int q = 0; grid->geometry != GEOMETRY_CARTESIAN && q < points->count; q++) {
        values[0][q] *= grid_radial_weight(grid, points->x[0][q]);
        values[1][q] *= grid_radial_weight(grid, points->x[0][q]);
    }
}

/* Adds the integrals over the element with this number to squares, in the unit of the mean simplex. */
static void add_element(const Comparison *comparison, const Adaptive *adaptive, int64_t number,
                        double squares[2]) {
    const Grid *grid = &comparison->space->grid;
    const int simplex = (int)(number % simplices_per_cell(grid->dim));
    int cell[MAX_DIM];
    grid_cell_at(grid, number / simplices_per_cell(grid->dim), cell);
    Element element = {.comparison = comparison, .fixed.value[VAR_T] = comparison->time};
    const double *nodal = element.nodal;
    for (int node = 0; node < nodes_per_simplex(grid->dim); node++)
        element.nodal[node] = comparison->u[simplex_node_offset(grid, cell, simplex, node)];
    for (int step = 0; step < grid->dim; step++) {
        const int axis = simplex_axis(simplex, step);
        const double rise = nodal[node_between(step + 1, step + 1)] - nodal[node_between(step, step)];
        for (int vertex = 0; vertex <= grid->dim; vertex++)
            element.gradient[axis][vertex] =
                (4 * (nodal[node_between(step + 1, vertex)] - nodal[node_between(step, vertex)]) - rise) /
                grid_width(grid, axis, cell[axis]);
    }
    const Corners corners = simplex_corners(grid, cell, simplex);
    double means[2];
    adaptive_integrate(adaptive, &corners, squared_error, &element, means);
    squares[0] += grid_cell_share(grid, cell) * means[0];
    squares[1] += grid_cell_share(grid, cell) * means[1];
}

/* The integrands' typical size, from unrefined rules on a sample, but not below their rounding noise. */
static void set_floors(const Comparison *comparison, Adaptive *adaptive, int64_t elements) {
    Adaptive rough = *adaptive;
    rough.max_depth = 0;
    double squares[2] = {0};
    for (int k = 0; k < SCALE_SAMPLES; k++)
        add_element(comparison, &rough, grid_scatter(k, elements), squares);
    const double noise = 2e-22;
    adaptive->floor[0] = squares[0] / SCALE_SAMPLES + noise;
    adaptive->floor[1] = squares[1] / SCALE_SAMPLES + 100 * noise;
}

typedef struct {
    const Comparison *comparison;
    Adaptive *adaptive;
    double (*squares)[2];
    _Atomic int next_slab;
    _Atomic bool is_stopped;
} NormsJob;

/* Slabs differ widely in their work, so each thread takes the next one that is left. */
static void add_slabs(void *context, Seat seat) {
    (void)seat;
    NormsJob *job = context;
    const Grid *grid = &job->comparison->space->grid;
    const int64_t per_slab = grid->cell_count * simplices_per_cell(grid->dim) / cell_slabs(grid);
    for (int slab = job->next_slab++; slab < cell_slabs(grid); slab = job->next_slab++) {
        if (callback_stops_team(&job->is_stopped))
            return;
        double sum[2] = {0};
        for (int64_t k = 0; k < per_slab; k++)
            add_element(job->comparison, job->adaptive, slab * per_slab + k, sum);
        job->squares[slab][0] = sum[0];
        job->squares[slab][1] = sum[1];
    }
}

void squares_adaptive(const Comparison *comparison, double (*squares)[2]) {
    const Grid *grid = &comparison->space->grid;
    /* The square of a cubic error has degree 6, so both rules must reach well beyond that. */
    const int order = grid->dim < 3 ? 6 : 5;
    const Rule better = rule_gauss(grid->dim, order), other = rule_gauss(grid->dim, order - 1);
    Adaptive adaptive;
    adaptive_init(&adaptive, &better, &other, 2, grid->dim < 3 ? 1e-5 : 1e-4);
    set_floors(comparison, &adaptive, grid->cell_count * simplices_per_cell(grid->dim));
    team_run(comparison->space->pipeline.threads, add_slabs,
             &(NormsJob){.comparison = comparison, .adaptive = &adaptive, .squares = squares});
}
