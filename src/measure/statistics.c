#include "measure/statistics.h"

#include "field/space.h"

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
    for (int row = 0; turn->slab < grid->slabs - 1 && row < cell_rows_per_slab(grid); row++) {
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
