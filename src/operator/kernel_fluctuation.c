/* The two stages of the high-order filter's product (fluctuation.h). Neither needs quadrature: S looks at
 * slopes only at the vertices, where they are differences of nodal values. */
#include "operator/fluctuation.h"
#include "operator/metric.h"
#include "operator/quadratic.h"

SlabKernel KERNEL_NAME(vertex_mean), KERNEL_NAME(fluctuation);

/* ---- The mean slopes at the vertices ---- */

#if SINGLE
#define STENCIL_WEIGHT weight_single
#else
#define STENCIL_WEIGHT weight
#endif

/* The axes take turns, so that their sums do not wait for each other. */
INLINE void mean_of_one(const SlopeRule *stencil, const Real *u, Real *mean, size_t width) {
    Real sum[DIM] = {0};
    for (int k = 0; k < stencil->terms; k++) {
        UNROLL
        for (int axis = 0; axis < DIM; axis++)
            sum[axis] += stencil->STENCIL_WEIGHT[k][axis] * u[stencil->offset[k][axis]];
    }
    UNROLL
    for (int axis = 0; axis < DIM; axis++)
        mean[(size_t)axis * width] = sum[axis];
}

INLINE void mean_of_lanes(const SlopeRule *stencil, int chunks, const Real *u, Real *mean, size_t width) {
    Reals sum[2][DIM] = {0};
    for (int k = 0; k < stencil->terms; k++) {
        UNROLL
        for (int axis = 0; axis < DIM; axis++) {
            UNROLL
            for (int chunk = 0; chunk < chunks; chunk++)
                sum[chunk][axis] += stencil->STENCIL_WEIGHT[k][axis] *
                                    load_lanes(u + stencil->offset[k][axis] + chunk * LANES);
        }
    }
    UNROLL
    for (int k = 0; k < chunks * DIM; k++)
        store_lanes(mean + (size_t)(k % DIM) * width + k / DIM * LANES, sum[k / DIM][k % DIM]);
}

/* stencil[0], [1] and [2] serve the first vertex, the inner ones and the last. */
INLINE void mean_of_row(const SlopeRule *stencil, size_t cells, const Real *u, Real *mean, size_t width) {
    mean_of_one(&stencil[0], u, mean, width);
    mean_of_one(&stencil[2], u + cells, mean + cells, width);
    if (cells <= LANES) {
        for (size_t i = 1; i < cells; i++)
            mean_of_one(&stencil[1], u + i, mean + i, width);
        return;
    }
    /* The first and the last chunk overlap their neighbours, so that the others are aligned. */
    mean_of_lanes(&stencil[1], 1, u + 1, mean + 1, width);
    size_t i = LANES;
    for (; i + 2 * LANES <= cells; i += 2 * LANES)
        mean_of_lanes(&stencil[1], 2, u + i, mean + i, width);
    for (; i < cells; i += LANES) {
        const size_t first = i + LANES <= cells ? i : cells - LANES;
        mean_of_lanes(&stencil[1], 1, u + first, mean + first, width);
    }
}

/* Turns the mean slopes of a row into those that a mean cell would have. */
static void divide_by_widths(const Grid *grid, const VertexMean *mean, const int vertex[MAX_DIM],
                             Real *slopes) {
    const int cells = grid->cells[0], inner[MAX_DIM] = {1, vertex[1], vertex[2]};
    for (int axis = 0; axis < DIM; axis++, slopes += grid->width) {
        if (!grid->spacing[axis])
            continue;
        for (int end = 0; end <= cells; end += cells)
            slopes[end] /= (Real)vertex_stretch(grid, mean, (const int[]){end, vertex[1], vertex[2]}, axis);
        const Real *width = tables_of(grid->spacing[axis])[CELL_WIDTH];
        const Real below = (Real)mean->stencil[vertex_kind(grid, inner)].below[0];
        const Real across = (Real)vertex_stretch(grid, mean, inner, axis);
        for (int i = 1; axis == 0 && i < cells; i++)
            slopes[i] /= below * width[i - 1] + (1 - below) * width[i];
        for (int i = 1; axis > 0 && i < cells; i++)
            slopes[i] /= across;
    }
}

void KERNEL_NAME(vertex_mean)(const Stage *stage, const Turn *turn) {
    const Grid *grid = turn->grid;
    const VertexMean *mean = stage->context;
    for (int row = 0; row < grid->rows_per_slab; row++) {
        int vertex[MAX_DIM];
        grid_row_start(grid, turn->slab, row, vertex);
        const size_t start = row_at(grid, vertex).start;
        mean_of_row(&mean->stencil[vertex_kind(grid, vertex)], (size_t)grid->cells[0],
                    (const Real *)stage->in[0].data + start, (Real *)stage->out.data + start, grid->width);
        if (!grid_is_uniform(grid))
            divide_by_widths(grid, mean, vertex, (Real *)stage->out.data + start);
    }
}

/* ---- The element loop ---- */

typedef struct {
    Row row;
    const Real *vertices;
    Real weight[DIM]; /* along each axis */
    Real per_bound;
    bool has_mass;
    Metric metric;
} Cells;

/* What memory delivers while a chunk of cells is computed. */
enum { FETCHED_LINES = 16 };

#include "operator/walk.h"

INLINE bool cells_begin(const Operator *op, const int cell[MAX_DIM], const Row *row, Cells *cells) {
    const Fluctuation *whole = (const Fluctuation *)op;
    cells->row = *row;
    cells->vertices = row_of(whole->vertices[PRECISION], row);
    cells->per_bound = (Real)(1 / whole->mass_bound);
    cells->has_mass = fluctuation_has_plain_mass(whole);
    cells->metric = metric_of(op, cell);
    UNROLL
    for (int axis = 0; axis < DIM; axis++) /* in mean widths */
        cells->metric.per_edge[axis] = axis == 0 ? 1 : (Real)(1 / grid_stretch(op->grid, axis, cell[axis]));
    UNROLL
    for (int axis = 0; axis < DIM; axis++)
        cells->weight[axis] = (Real)fluctuation_weight(whole, axis);
    return row_has_cells(row);
}

/* A mean slope, or for plane DIM the profile, at a vertex of a simplex. */
INLINE Reals at_vertex(const Cells *cells, size_t i, int simplex, int vertex, int plane) {
    return load_lanes(cells->vertices + i + (size_t)plane * cells->row.width +
                      node_step(&cells->row, cell_node(simplex, node_between(vertex, vertex))));
}

INLINE void add_simplex_product(const Cells *cells, bool has_mass, size_t i, int simplex,
                                const Reals u[NODES], Reals out[NODES]) {
    if (has_mass)
        add_mass(u, out);
    UNROLL
    for (int step = 0; step < DIM; step++) {
        const int axis = simplex_axis(simplex, step);
        Reals flux[VERTICES];
        slopes_of(u, step, flux);
        const Reals per_width = has_mass ? broadcast(1) : metric_per_edge(&cells->metric, axis, i);
        UNROLL
        for (int vertex = 0; vertex < VERTICES; vertex++)
            flux[vertex] = at_vertex(cells, i, simplex, vertex, DIM) *
                           (per_width * flux[vertex] - at_vertex(cells, i, simplex, vertex, axis));
        add_slopes_transposed(flux, step, broadcast(cells->weight[axis]), out);
    }
}

INLINE void sum_simplices(const Cells *cells, bool has_mass, const Real *x, size_t i, Reals out[CELL_NODES]) {
    clear_sums(out, CELL_NODES);
    UNROLL
    for (int simplex = 0; simplex < SIMPLICES; simplex++) {
        Reals u[NODES], sum[NODES];
        gather_simplex(&cells->row, x + i, simplex, out, u, sum);
        add_simplex_product(cells, has_mass, i, simplex, u, sum);
        return_simplex(simplex, sum, out);
    }
}

CELL_KERNEL void cell_product(const Cells *cells, const Real *x, size_t i, Reals out[restrict CELL_NODES]) {
    if (cells->has_mass)
        sum_simplices(cells, true, x, i, out);
    else
        sum_simplices(cells, false, x, i, out);
}

INLINE void cells_apply(const Cells *cells, const Real *x, size_t i, Reals work[CELL_NODES]) {
    fetch_share(&cells->row, i, 0, 1);
    cell_product(cells, x, i, work);
}

/* Without the means S is larger, and a sum of squares (a . u)^2. Each is at most |a|_1 sum |a_n| u_n^2. */
INLINE void cells_diagonal(const Cells *cells, size_t i, Reals diagonal[CELL_NODES]) {
    clear_sums(diagonal, CELL_NODES);
    UNROLL
    for (int simplex = 0; simplex < SIMPLICES; simplex++) {
        UNROLL
        for (int k = 0; k < DIM * VERTICES; k++) {
            const int step = k / VERTICES, vertex = k % VERTICES;
            const Real norm = vertex == step || vertex == step + 1 ? 2 : (Real)2.5;
            const Reals share = norm * cells->per_bound * cells->weight[simplex_axis(simplex, step)] *
                                metric_per_edge(&cells->metric, simplex_axis(simplex, step), i) *
                                at_vertex(cells, i, simplex, vertex, DIM);
            UNROLL
            for (int node = 0; node < NODES; node++)
                if (slope_weight(node, step, vertex) != 0)
                    diagonal[cell_node(simplex, node)] +=
                        (Real)__builtin_fabs(slope_weight(node, step, vertex)) * share;
        }
        UNROLL
        for (int node = 0; node < NODES; node++)
            diagonal[cell_node(simplex, node)] += cells->has_mass ? mass_entry(node, node) : 0;
    }
}

void KERNEL_NAME(fluctuation)(const Stage *stage, const Turn *turn) {
    walk(stage, turn);
}
