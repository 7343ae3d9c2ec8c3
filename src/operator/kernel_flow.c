/* The transport form where only the velocity and tau vary, by collocation. The loop over a cell's simplices
 * is unrolled, so that they share their loads and differences. */
#include "operator/collocation.h"
#include "operator/metric.h"
#include "operator/stream.h"

typedef struct Cells Cells;
typedef void CellProduct(const Cells *cells, const Real *x, size_t i, Reals out[restrict CELL_NODES]);

struct Cells {
    CellProduct *product;
    Row row;
    Stream b[DIM], tau;
    Real conservative;          /* 1 for div(b v), and 0 for b.grad v */
    Real absorption, stiffness; /* 16 mu */
    Metric metric;
};

/* What memory delivers while a chunk of cells is computed. */
enum { FETCHED_LINES = 16 };

#include "operator/walk.h"

INLINE bool is_cell_corner(int node) {
    return cell_node_offset(node, 0) != 1 && cell_node_offset(node, 1) != 1 && cell_node_offset(node, 2) != 1;
}

INLINE void load_velocity(const Cells *cells, size_t i, const Reals per_edge[DIM], Reals b[DIM][CELL_NODES]) {
    UNROLL
    for (int axis = 0; axis < DIM; axis++) {
        const Stream *stream = &cells->b[axis];
        const Reals factor[2] = {velocity_factor(per_edge[axis], false),
                                 velocity_factor(per_edge[axis], true)};
        if (stream->field) {
            UNROLL
            for (int node = 0; node < CELL_NODES; node++)
                b[axis][node] = factor[is_cell_corner(node)] *
                                load_lanes(stream->field + i + node_step(&cells->row, node));
        } else {
            UNROLL
            for (int node = 0; node < CELL_NODES; node++)
                b[axis][node] = factor[is_cell_corner(node)] * stream->value;
        }
    }
}

INLINE void localize(const Cells *cells, Reals b[DIM][CELL_NODES], const Reals stiffness[DIM], Reals tau,
                     int simplex, Local *local) {
    local->tau = tau;
    local->conservative = cells->conservative;
    UNROLL
    for (int node = 0; node < NODES; node++)
        local->absorption[node] = broadcast(cells->absorption);
    UNROLL
    for (int step = 0; step < DIM; step++) {
        local->stiffness[step][step] = stiffness[simplex_axis(simplex, step)];
        UNROLL
        for (int node = 0; node < NODES; node++)
            local->b[step][node] = b[simplex_axis(simplex, step)][cell_node(simplex, node)];
    }
}

/* Without x, the diagonal. */
INLINE void cell_product(Shape shape, bool is_diagonal, const Cells *cells, const Real *x, size_t i,
                         Reals out[restrict CELL_NODES]) {
    Reals b[DIM][CELL_NODES], tau[SIMPLICES], sum[CELL_NODES];
    Reals per_edge[DIM], stiffness[DIM];
    UNROLL
    for (int axis = 0; axis < DIM; axis++) {
        per_edge[axis] = metric_per_edge(&cells->metric, axis, i);
        stiffness[axis] = cells->stiffness * per_edge[axis] * per_edge[axis];
    }
    load_velocity(cells, i, per_edge, b);
    UNROLL
    for (int simplex = 0; simplex < SIMPLICES; simplex++)
        tau[simplex] =
            shape.upwinds ? stream_on_simplex(&cells->tau, cells->row.width, i, simplex) : EMPTY_SUM;
    clear_sums(sum, CELL_NODES);
    UNROLL
    for (int simplex = 0; simplex < SIMPLICES; simplex++) {
        if (!is_diagonal)
            fetch_share(&cells->row, i, simplex, SIMPLICES);
        Local local;
        localize(cells, b, stiffness, tau[simplex], simplex, &local);
        Reals v[NODES], own[NODES];
        UNROLL
        for (int node = 0; node < NODES; node++) {
            v[node] = is_diagonal ? EMPTY_SUM
                                  : load_lanes(x + i + node_step(&cells->row, cell_node(simplex, node)));
            own[node] = sum[cell_node(simplex, node)];
        }
        if (is_diagonal)
            add_collocated_diagonal(shape, &local, own);
        else
            add_collocated(shape, &local, v, own);
        UNROLL
        for (int node = 0; node < NODES; node++)
            sum[cell_node(simplex, node)] = own[node];
    }
    UNROLL
    for (int node = 0; node < CELL_NODES; node++)
        out[node] = sum[node];
}

#define DEFINE_VARIANT(name, is_diagonal, ...)                                                               \
    static void name(const Cells *cells, const Real *x, size_t i, Reals out[restrict CELL_NODES]) {          \
        cell_product((Shape){__VA_ARGS__}, is_diagonal, cells, x, i, out);                                   \
    }

DEFINE_VARIANT(galerkin, false, .diffusion = ISOTROPIC)
DEFINE_VARIANT(upwind, false, .upwinds = true, .diffusion = ISOTROPIC)
DEFINE_VARIANT(upwind_without_diffusion, false, .upwinds = true)
DEFINE_VARIANT(upwind_mass, false, .is_mass = true, .upwinds = true)
DEFINE_VARIANT(any_diagonal, true, .upwinds = true, .diffusion = ISOTROPIC)

INLINE bool cells_begin(const Operator *op, const int cell[MAX_DIM], const Row *row, Cells *cells) {
    static CellProduct *const VARIANTS[FLOW_VARIANTS] = {galerkin, upwind, upwind_without_diffusion,
                                                         upwind_mass};
    const Form *form = &op->form;
    const double absorption = form->kind == FORM_MASS ? 1 : form->rate + form->coefficient[SIGMA].value;
    *cells = (Cells){.product = VARIANTS[flow_variant(form)],
                     .row = *row,
                     .conservative = !form->is_convective,
                     .absorption = (Real)(PHI_UNIT * absorption),
                     .stiffness = (Real)(16 * form->coefficient[MU].value),
                     .metric = metric_of(op, cell)};
    if (form->term != TERM_NONE)
        cells->tau = stream_of(op, TAU, cell);
    UNROLL
    for (int axis = 0; axis < DIM; axis++)
        cells->b[axis] = stream_of(op, (CoefficientName)(BX + axis), cell);
    return row_has_cells(row);
}

INLINE void cells_apply(const Cells *cells, const Real *x, size_t i, Reals work[CELL_NODES]) {
    cells->product(cells, x, i, work);
    metric_weigh(&cells->metric, i, CELL_NODES, work);
}

INLINE void cells_diagonal(const Cells *cells, size_t i, Reals diagonal[CELL_NODES]) {
    any_diagonal(cells, NULL, i, diagonal);
    metric_weigh(&cells->metric, i, CELL_NODES, diagonal);
}

void KERNEL_NAME(flow)(const Stage *stage, const Turn *turn) {
    walk(stage, turn);
}
