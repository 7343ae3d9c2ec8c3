#include "field/integral.h"

#include "mesh/simplex.h"

/* The integral of a node's basis function over one cell, divided by the cell's volume. */
INLINE double cell_node_weight(int dim, int node) {
    double weight = 0;
    UNROLL
    for (int simplex = 0; simplex < simplices_per_cell(dim); simplex++) {
        UNROLL
        for (int own = 0; own < nodes_per_simplex(dim); own++)
            weight += cell_node(simplex, own) == node ? node_weight(dim, own) / simplices_per_cell(dim) : 0;
    }
    return weight;
}

/* weight[plane][0 or 1]: what a node of this row weighs in the cell to its right, and in that to its left. */
INLINE void row_weights(int dim, const Grid *grid, const int cell[MAX_DIM], double weight[MAX_IMAGES][2]) {
    UNROLL
    for (int node = 0; node < nodes_per_cell(dim); node++) {
        bool has_cell = true;
        int plane = 0;
        UNROLL
        for (int axis = 0; axis < dim; axis++) {
            const int offset = cell_node_offset(node, axis);
            has_cell &= axis == 0 || (offset == 2 ? cell[axis] > 0 : cell[axis] < grid->cells[axis]);
            plane |= offset % 2 << axis;
        }
        weight[plane][cell_node_offset(node, 0) / 2] += has_cell ? cell_node_weight(dim, node) : 0;
    }
}

static double line_sum(const double *line, size_t width) {
    Doubles sum[2] = {0};
    for (size_t i = 0; i < width; i += 2 * (size_t)DOUBLE_LANES)
        for (size_t k = 0; k < 2; k++)
            sum[k] += ((const Doubles *)&line[i])[k];
    return sum_lanes(sum[0] + sum[1]);
}

INLINE double slab_integral(int dim, const Grid *grid, int slab, const double *line) {
    double total = 0;
    for (int row = 0; row < grid->rows_per_slab; row++) {
        int cell[MAX_DIM];
        double weight[MAX_IMAGES][2] = {0};
        grid_row_start(grid, slab, row, cell);
        row_weights(dim, grid, cell, weight);
        for (int plane = 0; plane < 1 << dim; plane++, line += grid->width) {
            if (weight[plane][0] == 0 && weight[plane][1] == 0)
                continue;
            /* The last node has no cell to its right, and the first none to its left. */
            const double sum = line_sum(line, grid->width);
            total += weight[plane][0] * (sum - line[grid->cells[0]]) + weight[plane][1] * (sum - line[0]);
        }
    }
    return total;
}

static void integral_slab(const Stage *stage, const Turn *turn) {
    const Grid *grid = turn->grid;
    const double *values = (const double *)stage->in[0].data + (size_t)turn->slab * grid->slab_size;
    turn->partial[turn->slab] = grid->dim == 1   ? slab_integral(1, grid, turn->slab, values)
                                : grid->dim == 2 ? slab_integral(2, grid, turn->slab, values)
                                                 : slab_integral(3, grid, turn->slab, values);
}

void vector_integral(Pipeline *pipeline, Field x, double *integral) {
    Stage stage = {.run = integral_slab, .inputs = 1, .in = {x}, .results = 1};
    stage.result = integral;
    pipeline_queue(pipeline, &stage);
    pipeline->work.double_flops += (double)pipeline->grid->nodes;
}
