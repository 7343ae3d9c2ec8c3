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

/* The means over a simplex of a node's basis function times 1, s and s^2, where s runs from 0 to 1 along x.
 */
typedef struct {
    double of_power[3];
} Moments;

/* The mean over a simplex of the product of these vertices' barycentric coordinates. */
static double lambda_mean(int dim, const int *vertex, int count) {
    int seen[MAX_VERTICES] = {0};
    double mean = 1;
    for (int k = 0; k < count; k++)
        mean *= (double)++seen[vertex[k]] / (dim + 1 + k);
    return mean;
}

/* The same, times a node's basis function. */
static double basis_mean(int dim, int node, int first, int second) {
    const int vertex[] = {node_vertex(node, 0), node_vertex(node, 1), first, second},
              count = second < 0 ? 3 : 4;
    return node_is_vertex(node)
               ? 2 * lambda_mean(dim, vertex, count) - lambda_mean(dim, vertex + 1, count - 1)
               : 4 * lambda_mean(dim, vertex, count);
}

/* For the line [simplex][node] of a row. s is the sum of the coordinates of the vertices on the high side. */
static Moments line_moments(const Grid *grid, int line) {
    const int dim = grid->dim, simplex = line / nodes_per_simplex(dim), node = line % nodes_per_simplex(dim);
    Moments moments = {{node_weight(dim, node)}};
    for (int first = dim; grid->geometry != GEOMETRY_CARTESIAN && vertex_offset(simplex, first, 0); first--) {
        moments.of_power[1] += basis_mean(dim, node, first, -1);
        for (int second = dim; vertex_offset(simplex, second, 0); second--)
            moments.of_power[2] += basis_mean(dim, node, first, second);
    }
    return moments;
}

/* The sum over a row's cells of values[i] times the integral of a basis function with these moments. */
static double weighted_line(const Grid *grid, Moments moments, const double *values) {
    const Spacing *spacing = grid->spacing[0];
    const double *m = moments.of_power;
    if (m[0] == 0 && m[1] == 0)
        return 0;
    double sum = 0;
    if (!spacing) {
#pragma omp simd reduction(+ : sum)
        for (int i = 0; i < grid->cells[0]; i++)
            sum += values[i];
        return m[0] * sum;
    }
    const double *width = spacing->in_double[CELL_WIDTH], *radius = spacing->in_double[CELL_RADIUS];
    const double per_cell = grid->geometry == GEOMETRY_CARTESIAN ? 0 : grid->edge[0] / grid->high[0];
    const double squares = grid->geometry == GEOMETRY_SPHERICAL;
#pragma omp simd reduction(+ : sum)
    for (int i = 0; i < grid->cells[0]; i++) {
        /* The weight is (r + d s) times either 1 or the same again. */
        const double r = radius[i], d = per_cell * width[i];
        const double linear = r * m[0] + d * m[1], square = r * linear + d * (r * m[1] + d * m[2]);
        sum += values[i] * width[i] * (squares != 0 ? square : linear);
    }
    return sum;
}

static double row_share(const Grid *grid, const int cell[MAX_DIM]) {
    return grid_stretch(grid, 1, cell[1]) * grid_stretch(grid, 2, cell[2]) / simplices_per_cell(grid->dim);
}

double broken_row_integral(const Grid *grid, const int cell[MAX_DIM], const double *values) {
    const int nodes = nodes_per_simplex(grid->dim);
    double total = 0;
    for (int line = 0; line < simplices_per_cell(grid->dim) * nodes; line++, values += grid->width) {
        const Moments moments = line_moments(grid, line);
        total += weighted_line(grid, moments, values);
    }
    return row_share(grid, cell) * total;
}

/* Over the cells of a slab, whose nodes reach into the next. */
static void graded_integral_slab(const Stage *stage, const Turn *turn) {
    const Grid *grid = turn->grid;
    const int nodes = nodes_per_simplex(grid->dim);
    Moments moments[MAX_CELL_NODES] = {0};
    for (int line = 0; line < simplices_per_cell(grid->dim) * nodes; line++) {
        const Moments own = line_moments(grid, line);
        for (int power = 0; power < 3; power++)
            moments[cell_node(line / nodes, line % nodes)].of_power[power] += own.of_power[power];
    }
    double total = 0;
    for (int row = 0; turn->slab < cell_slabs(grid) && row < cell_rows_per_slab(grid); row++) {
        int cell[MAX_DIM], lattice[MAX_DIM];
        grid_row_start(grid, turn->slab, row, cell);
        for (int node = 0; node < nodes_per_cell(grid->dim); node++) {
            for (int axis = 0; axis < MAX_DIM; axis++)
                lattice[axis] = 2 * cell[axis] + cell_node_offset(node, axis);
            total += row_share(grid, cell) *
                     weighted_line(grid, moments[node],
                                   (const double *)stage->in[0].data + grid_offset(grid, lattice));
        }
    }
    turn->partial[turn->slab] = total;
}

static void integral_slab(const Stage *stage, const Turn *turn) {
    const Grid *grid = turn->grid;
    const double *values = (const double *)stage->in[0].data + (size_t)turn->slab * grid->slab_size;
    turn->partial[turn->slab] = grid->dim == 1   ? slab_integral(1, grid, turn->slab, values)
                                : grid->dim == 2 ? slab_integral(2, grid, turn->slab, values)
                                                 : slab_integral(3, grid, turn->slab, values);
}

void vector_integral(Pipeline *pipeline, Field x, double *integral) {
    const bool is_uniform = grid_is_uniform(pipeline->grid);
    Stage stage = {.run = is_uniform ? integral_slab : graded_integral_slab,
                   .inputs = 1,
                   .in = {x},
                   .results = 1,
                   .reads_neighbours = !is_uniform};
    stage.result = integral;
    pipeline_queue(pipeline, &stage);
    pipeline->work.double_flops += (double)pipeline->grid->nodes;
}
