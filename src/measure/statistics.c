#include "measure/statistics.h"

#include "field/integral.h"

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

efr_statistics field_statistics(Pipeline *pipeline, Field field) {
    double extrema[2], total;
    vector_integral(pipeline, field, &total);
    pipeline_queue(pipeline, &(Stage){.run = extrema_slab,
                                      .inputs = 1,
                                      .in = {field},
                                      .results = 2,
                                      .takes_maxima = true,
                                      .result = extrema});
    pipeline_run(pipeline);
    /* Adding 0 turns -0 into 0. */
    return (efr_statistics){0 - extrema[0], extrema[1] + 0, total * grid_cell_volume(pipeline->grid)};
}
