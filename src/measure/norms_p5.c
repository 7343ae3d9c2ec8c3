/* The error against the exact solution's P5 interpolant: a quadratic form in the 21 or 56 differences. */
#include "base/team.h"
#include "element/quadrature.h"
#include "equation/sampler.h"
#include "measure/norms.h"

#include <string.h>

enum { DEGREE = NORMS_DEGREE, POINTS = 56 };

typedef struct {
    double raise[POINTS * MAX_NODES]; /* [point][node]: P2 to P5 */
    double mass[POINTS * POINTS];
    double stiffness[MAX_SIMPLICES][POINTS * POINTS];
} Matrices;

static void add_outer_product(double *matrix, int size, double weight, const double *values) {
    for (int i = 0; i < size; i++)
        for (int j = 0; j < size; j++)
            matrix[i * size + j] += weight * values[i] * values[j];
}

static void build_matrices(const Grid *grid, double h, Matrices *matrices) {
    const Lagrange basis = lagrange_make(grid->dim, DEGREE), quadratic = lagrange_make(grid->dim, 2);
    const Rule rule = rule_gauss(grid->dim, DEGREE + 1);
    double lambda[MAX_VERTICES], values[POINTS];
    memset(matrices, 0, sizeof *matrices);
    for (int point = 0; point < basis.count; point++) {
        lagrange_point(&basis, point, lambda);
        for (int node = 0; node < quadratic.count; node++)
            matrices->raise[point * quadratic.count + node] = lagrange_value(&quadratic, node, lambda);
    }
    for (int q = 0; q < rule.count; q++) {
        rule_point(&rule, q, lambda);
        for (int point = 0; point < basis.count; point++)
            values[point] = lagrange_value(&basis, point, lambda);
        add_outer_product(matrices->mass, basis.count, rule.weight[q], values);
        for (int step = 0; step < grid->dim; step++) {
            for (int point = 0; point < basis.count; point++)
                values[point] = lagrange_slope(&basis, point, lambda, step);
            for (int simplex = 0; simplex < simplices_per_cell(grid->dim); simplex++) {
                const double edge = grid->edge[simplex_axis(simplex, step)] / h;
                add_outer_product(matrices->stiffness[simplex], basis.count, rule.weight[q] / (edge * edge),
                                  values);
            }
        }
    }
}

/* e . matrix e, summed over the first `cells` lanes. */
static double quadratic_form(int size, const double *matrix, const Doubles *e, int cells) {
    Doubles product[POINTS], sum = {0};
    lanes_multiply(size, size, matrix, e, product);
    for (int point = 0; point < size; point++)
        sum += e[point] * product[point];
    double total = 0;
    for (int lane = 0; lane < DOUBLE_LANES && lane < cells; lane++)
        total += sum[lane];
    return total;
}

static void add_row(const Matrices *matrices, const Sampler *sampler, const Comparison *comparison, int row,
                    int simplex, double squares[2]) {
    const Grid *grid = sampler->grid;
    const int points = sampler->basis.count, nodes = nodes_per_simplex(grid->dim);
    const double *exact[MAX_LAGRANGE_POINTS], *nodal[MAX_NODES];
    int cell[MAX_DIM];
    grid_row_start(grid, sampler->slab, row, cell);
    sampler_lines(sampler, row, simplex, exact);
    for (int node = 0; node < nodes; node++)
        nodal[node] = comparison->u + simplex_node_offset(grid, cell, simplex, node);
    for (int i = 0; i < grid->cells[0]; i += DOUBLE_LANES) {
        Doubles own[MAX_NODES], e[POINTS];
        for (int node = 0; node < nodes; node++)
            own[node] = *(const Doubles *)&nodal[node][i];
        lanes_multiply(points, nodes, matrices->raise, own, e);
        for (int point = 0; point < points; point++)
            e[point] = comparison->per_size * (e[point] - *(const Doubles *)&exact[point][i]);
        squares[0] += quadratic_form(points, matrices->mass, e, grid->cells[0] - i);
        squares[1] += quadratic_form(points, matrices->stiffness[simplex], e, grid->cells[0] - i);
    }
}

typedef struct {
    const Comparison *comparison;
    const Matrices *matrices;
    Sampler *samplers; /* [threads] */
    double (*squares)[2];
} NormsJob;

static void add_slabs(void *context, Seat seat) {
    const NormsJob *job = context;
    const Grid *grid = &job->comparison->space->grid;
    const Share share = seat_share(seat, (size_t)cell_slabs(grid));
    Sampler *sampler = &job->samplers[seat.thread];
    for (size_t slab = share.first; slab < share.end; slab++) {
        sampler_load(sampler, (int)slab);
        job->squares[slab][0] = job->squares[slab][1] = 0;
        for (int row = 0; row < cell_rows_per_slab(grid); row++)
            for (int simplex = 0; simplex < simplices_per_cell(grid->dim); simplex++)
                add_row(job->matrices, sampler, job->comparison, row, simplex, job->squares[slab]);
    }
}

efr_status squares_p5(const Comparison *comparison, double (*squares)[2], Arena *arena, efr_error *error) {
    const Grid *grid = &comparison->space->grid;
    const int threads = comparison->space->pipeline.threads;
    Matrices *matrices;
    Sampler *samplers;
    TRY_ALLOCATE(matrices, 1, arena, error);
    TRY_ALLOCATE(samplers, threads, arena, error);
    for (int thread = 0; thread < threads; thread++) {
        TRY(sampler_init(&samplers[thread], grid, DEGREE, arena, error));
        sampler_start(&samplers[thread], comparison->problem->equation.exact, comparison->time);
    }
    build_matrices(grid, comparison->h, matrices);
    team_run(threads, add_slabs, &(NormsJob){comparison, matrices, samplers, squares});
    return EFR_OK;
}
