#include "scheme/norms.h"

#include <math.h>

static void extrema_slab(const Stage *stage, const Turn *turn) {
    const Grid *grid = turn->grid;
    const double *line = (const double *)stage->in[0].data + (size_t)turn->slab * grid->slab_size;
    double min = HUGE_VAL, max = -HUGE_VAL;
    for (int row = 0; row < grid->rows_per_slab; row++) {
        int cell[MAX_DIM];
        grid_row_start(grid, turn->slab, row, cell);
        for (int plane = 0; plane < grid->planes; plane++, line += grid->width) {
            const size_t nodes = grid_line_nodes(grid, cell, plane);
#pragma omp simd reduction(min : min) reduction(max : max)
            for (size_t i = 0; i < nodes; i++) {
                min = line[i] < min ? line[i] : min;
                max = line[i] > max ? line[i] : max;
            }
        }
    }
    turn->partial[turn->slab] = -min;
    turn->partial[grid->slabs + turn->slab] = max;
}

/* The sum over a slab's simplices of the field's mean. */
static void integral_slab(const Stage *stage, const Turn *turn) {
    const Grid *grid = turn->grid;
    const int dim = grid->dim;
    const double vertex_weight = (2.0 - dim) / ((dim + 1) * (dim + 2)),
                 edge_weight = 4.0 / ((dim + 1) * (dim + 2));
    double total = 0;
    for (int row = 0; turn->slab < grid->slabs - 1 && row < (dim == 2 ? 1 : grid->cells[1]); row++) {
        int cell[MAX_DIM];
        grid_row_start(grid, turn->slab, row, cell);
        for (int k = 0; k < simplices_per_cell(dim) * nodes_per_simplex(dim); k++) {
            const int simplex = k / nodes_per_simplex(dim), node = k % nodes_per_simplex(dim);
            const double *line =
                (const double *)stage->in[0].data + simplex_node_offset(grid, cell, simplex, node);
            double sum = 0;
#pragma omp simd reduction(+ : sum)
            for (int i = 0; i < grid->cells[0]; i++)
                sum += line[i];
            total += (node_vertex(node, 0) == node_vertex(node, 1) ? vertex_weight : edge_weight) * sum;
        }
    }
    turn->partial[turn->slab] = total;
}

static double simplex_volume(const Grid *grid) {
    return grid_cell_volume(grid) / simplices_per_cell(grid->dim);
}

efr_statistics field_statistics(Pipeline *pipeline, Field field) {
    const Work work = pipeline->work; /* measuring belongs to no region */
    double extrema[2], total;
    pipeline_queue(pipeline, &(Stage){.run = integral_slab,
                                      .inputs = 1,
                                      .in = {field},
                                      .reads_neighbours = true,
                                      .results = 1,
                                      .result = &total});
    pipeline_queue(pipeline, &(Stage){.run = extrema_slab,
                                      .inputs = 1,
                                      .in = {field},
                                      .results = 2,
                                      .takes_maxima = true,
                                      .result = extrema});
    pipeline_run(pipeline);
    pipeline->work = work;
    /* Adding 0 turns -0 into 0. */
    return (efr_statistics){0 - extrema[0], extrema[1] + 0, total * simplex_volume(pipeline->grid)};
}

static efr_status measure(const Space *space, const double *u, double time, Arena *arena, efr_norms *norms,
                          efr_error *error) {
    const int slabs = space->grid.slabs - 1;
    double(*squares)[2];
    TRY_ALLOCATE(squares, slabs, arena, error);
    if (space->problem->norms == NORMS_P5)
        TRY(squares_p5(space, u, time, squares, arena, error));
    else
        squares_adaptive(space, u, time, squares);
    double value = 0, gradient = 0;
    for (int slab = 0; slab < slabs; slab++) {
        value += squares[slab][0] * simplex_volume(&space->grid);
        gradient += squares[slab][1] * simplex_volume(&space->grid);
    }
    if (!isfinite(value + gradient))
        return FAIL(error, EFR_NOT_FINITE,
                    "%s: the error is not finite: exact or its gradient is not, between the nodes at t = %g",
                    problem_origin(space->problem, "exact"), time);
    *norms = (efr_norms){sqrt(fmax(value, 0)), sqrt(fmax(value + gradient, 0))};
    return EFR_OK;
}

efr_status error_norms(const Space *space, Field field, double time, efr_norms *norms, efr_error *error) {
    Arena arena = {0};
    const efr_status status = measure(space, field.data, time, &arena, norms, error);
    arena_release(&arena);
    return status;
}
