/* The part that the kernels for any medium share: they read all coefficients, and take a cell's simplices in
 * a loop. A simplex works in its own axes, the edges of its path through the cell, so one body serves them
 * all.
 *
 * A kernel includes this file and defines simplex_product_for. */
#ifndef EFR_OPERATOR_BY_SIMPLEX_H
#define EFR_OPERATOR_BY_SIMPLEX_H

#include "operator/metric.h"
#include "operator/quadratic.h"
#include "operator/stream.h"

typedef struct Cells Cells;

/* out = A u on one simplex of the LANES cells from i on. A node's values are at u + at[node]. */
typedef void SimplexProduct(const Cells *cells, size_t i, int simplex, const Real *u, const size_t at[NODES],
                            Reals out[NODES]);

static SimplexProduct *simplex_product_for(const Operator *op);

struct Cells {
    SimplexProduct *product;
    Row row;
    size_t step[SIMPLICES][NODES]; /* from a cell's first node to each node */
    Stream stream[COEFFICIENTS];   /* what the form lacks has its neutral value */
    Metric metric;
    Real power, radius_per_cell; /* of r in a volume's weight; the mean width over the outer radius */
    Real conservative;           /* 1 for div(b v), and 0 for b.grad v */
    Real rate, test_rate, viscosity, streamline, residual; /* the last three pick the method's term */
    Real diffusion, advection, divergence, reaction;       /* of W */
};

/* What memory delivers while a chunk of cells is computed. */
enum { FETCHED_LINES = 16 };

#include "operator/walk.h"

INLINE void load_nodal(const Cells *cells, int name, size_t i, int simplex, Reals nodal[NODES]) {
    const Stream *stream = &cells->stream[name];
    if (!stream->field || stream->sites == PER_SIMPLEX) {
        const Reals value = stream_on_simplex(stream, cells->row.width, i, simplex);
        UNROLL
        for (int node = 0; node < NODES; node++)
            nodal[node] = value;
    } else if (stream->sites == AT_NODES) {
        UNROLL
        for (int node = 0; node < NODES; node++)
            nodal[node] = load_lanes(stream->field + i + cells->step[simplex][node]);
    } else {
        UNROLL
        for (int node = 0; node < NODES; node++)
            nodal[node] = load_lanes(stream->field + i + (size_t)(simplex * NODES + node) * cells->row.width);
    }
}

/* The coefficient that is MU's entry for two of a simplex's axes. */
INLINE int tensor_entry_of(int simplex, int first, int second) {
    return (int)tensor_entry(simplex_axis(simplex, first), simplex_axis(simplex, second));
}

static void prepare_streams(const Operator *op, const int cell[MAX_DIM], Stream stream[COEFFICIENTS]) {
    const Form *form = &op->form;
    for (int name = 0; name < COEFFICIENTS; name++)
        stream[name] = stream_of(op, (CoefficientName)name, cell);
    for (int name = MU_XX; name < COEFFICIENTS && !form->has_tensor; name++)
        stream[name] = name <= MU_ZZ ? stream[MU] : (Stream){0};
    if (!form->has_capacity)
        stream[CAPACITY] = (Stream){.value = 1};
    if (form->term == TERM_NONE)
        stream[TAU] = (Stream){0};
}

static __attribute__((noinline)) void prepare_row(const Operator *op, const int cell[MAX_DIM], const Row *row,
                                                  Cells *cells) {
    const Form *form = &op->form;
    cells->product = simplex_product_for(op);
    cells->row = *row;
    cells->rate = (Real)form->rate;
    cells->conservative = !form->is_convective;
    cells->test_rate = (Real)form->test_rate;
    cells->viscosity = form->term == TERM_VISCOSITY;
    cells->streamline = form->term == TERM_STREAMLINE;
    cells->residual = form->term == TERM_RESIDUAL || form->term == TERM_UPWIND;
    const TestWeights test = form->term == TERM_UPWIND ? (TestWeights){.advection = 1} : form->test;
    cells->diffusion = (Real)test.diffusion;
    cells->advection = (Real)test.advection;
    cells->divergence = (Real)test.divergence;
    cells->reaction = (Real)test.reaction;
    prepare_streams(op, cell, cells->stream);
    cells->metric = metric_of(op, cell);
    cells->power = (Real)op->grid->geometry;
    cells->radius_per_cell = cells->power > 0 ? (Real)(op->grid->edge[0] / op->grid->high[0]) : 0;
    UNROLL
    for (int simplex = 0; simplex < SIMPLICES; simplex++) {
        UNROLL
        for (int node = 0; node < NODES; node++)
            cells->step[simplex][node] = node_step(row, cell_node(simplex, node));
    }
}

INLINE bool cells_begin(const Operator *op, const int cell[MAX_DIM], const Row *row, Cells *cells) {
    prepare_row(op, cell, row, cells);
    return row_has_cells(row);
}

INLINE void cells_apply(const Cells *cells, const Real *x, size_t i, Reals work[CELL_NODES]) {
    Reals own[SIMPLICES][NODES];
    for (int simplex = 0; simplex < SIMPLICES; simplex++) {
        fetch_share(&cells->row, i, simplex, SIMPLICES);
        cells->product(cells, i, simplex, x + i, cells->step[simplex], own[simplex]);
    }
    clear_sums(work, CELL_NODES);
    UNROLL
    for (int simplex = 0; simplex < SIMPLICES; simplex++) {
        UNROLL
        for (int node = 0; node < NODES; node++)
            work[cell_node(simplex, node)] += own[simplex][node];
    }
    metric_weigh(&cells->metric, i, CELL_NODES, work);
}

/* at[node] for values that are stored [node][pitch]. */
INLINE void space_evenly(size_t at[NODES], size_t pitch) {
    for (size_t node = 0; node < NODES; node++)
        at[node] = node * pitch;
}

/* A product with each basis function. */
INLINE void cells_diagonal(const Cells *cells, size_t i, Reals diagonal[CELL_NODES]) {
    size_t at[NODES];
    Reals unit[NODES] = {0}, own[NODES];
    space_evenly(at, LANES);
    clear_sums(diagonal, CELL_NODES);
    for (int node = 0; node < NODES; node++) {
        unit[node] += 1;
        for (int simplex = 0; simplex < SIMPLICES; simplex++) {
            cells->product(cells, i, simplex, (const Real *)unit, at, own);
            diagonal[cell_node(simplex, node)] += own[node];
        }
        unit[node] -= 1;
    }
    metric_weigh(&cells->metric, i, CELL_NODES, diagonal);
}

/* The body of a RowTest. */
INLINE void test_row(const Operator *op, const int cell[MAX_DIM], Real *values) {
    const Row row = row_at(op->grid, cell);
    Cells cells;
    prepare_row(op, cell, &row, &cells);
    size_t at[NODES];
    space_evenly(at, row.width);
    for (int simplex = 0; simplex < SIMPLICES; simplex++, values += NODES * row.width) {
        for (size_t i = 0; i < (size_t)op->grid->cells[0]; i += LANES) {
            Reals own[NODES];
            cells.product(&cells, i, simplex, values + i, at, own);
            metric_weigh(&cells.metric, i, NODES, own);
            for (size_t node = 0; node < NODES; node++)
                store_lanes(values + i + at[node], own[node]);
        }
    }
}

/* Defines the SimplexProduct `name` as the kernel's simplex_product with these first arguments. */
#define DEFINE_VARIANT(name, ...)                                                                            \
    static void name(const Cells *cells, size_t i, int simplex, const Real *u, const size_t at[NODES],       \
                     Reals out[NODES]) {                                                                     \
        simplex_product(__VA_ARGS__, cells, i, simplex, u, at, out);                                         \
    }

#endif
