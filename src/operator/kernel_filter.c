/* The filter: (v, w) + delta^2 (a grad v, grad w), where a is a P2 function.
 *
 * It needs no quadrature. A derivative of v is linear on a simplex, so the second term is a product with the
 * small symmetric matrix of the integrals of a lambda_i lambda_j, which are sums of a's nodal values. */
#include "operator/quadratic.h"

typedef struct {
    Row row;
    const Real *indicator; /* a = |indicator|, up to a factor in stiffness */
    Real stiffness[DIM];   /* along each axis */
} Cells;

/* What memory delivers while a chunk of cells is computed. */
enum { FETCHED_LINES = SINGLE ? 16 : 32 };

#include "operator/walk.h"

INLINE bool cells_begin(const Operator *op, const int cell[MAX_DIM], const Row *row, Cells *cells) {
    (void)cell;
    const Coefficient *mu = &op->form.coefficient[MU];
    cells->row = *row;
    cells->indicator = row_of(mu->field[PRECISION], row);
    UNROLL
    for (int axis = 0; axis < DIM; axis++) {
        const double per_slope = 4 / op->edge[axis];
        cells->stiffness[axis] = (Real)(mu->value * MOMENT_UNIT * per_slope * per_slope);
    }
    return row_has_cells(row);
}

/* moment[node_between(i, j)] = the integral of a lambda_i lambda_j, in units of MOMENT_UNIT */
INLINE void moments_of(const Cells *cells, size_t i, int simplex, Reals moment[NODES]) {
    Reals a[NODES], part[VERTICES];
    UNROLL
    for (int node = 0; node < NODES; node++)
        a[node] =
            magnitude(load_lanes(cells->indicator + i + node_step(&cells->row, cell_node(simplex, node))));
    const Sums sums = sums_of(a);
    moment_parts(a, &sums, part);
    UNROLL
    for (int node = 0; node < NODES; node++) {
        const int from = node_vertex(node, 0), to = node_vertex(node, 1);
        moment[node] = from == to ? 4 * part[from] + (a[node] + a[node]) : part[from] + part[to] + a[node];
    }
}

INLINE void add_simplex_product(const Cells *cells, size_t i, int simplex, const Reals u[NODES],
                                Reals out[NODES]) {
    Reals moment[NODES];
    moments_of(cells, i, simplex, moment);
    add_mass(u, out);
    UNROLL
    for (int step = 0; step < DIM; step++) {
        Reals slope[VERTICES], flux[VERTICES];
        slopes_of(u, step, slope);
        clear_sums(flux, VERTICES);
        UNROLL
        for (int k = 0; k < VERTICES * VERTICES; k++)
            flux[k / VERTICES] += moment[node_between(k / VERTICES, k % VERTICES)] * slope[k % VERTICES];
        add_slopes_transposed(flux, step, broadcast(cells->stiffness[simplex_axis(simplex, step)]), out);
    }
}

CELL_KERNEL void filter_product(const Cells *cells, const Real *x, size_t i, Reals out[restrict CELL_NODES]) {
    clear_sums(out, CELL_NODES);
    UNROLL
    for (int simplex = 0; simplex < SIMPLICES; simplex++) {
        Reals own_u[NODES], own_out[NODES];
        gather_simplex(&cells->row, x + i, simplex, out, own_u, own_out);
        add_simplex_product(cells, i, simplex, own_u, own_out);
        return_simplex(simplex, own_out, out);
    }
}

INLINE Reals diagonal_entry(const Cells *cells, int simplex, int node, const Reals moment[NODES]) {
    Reals entry = broadcast(mass_entry(node, node));
    UNROLL
    for (int step = 0; step < DIM; step++) {
        UNROLL
        for (int pair = 0; pair < NODES; pair++) {
            const int from = node_vertex(pair, 0), to = node_vertex(pair, 1);
            const Real weight =
                (Real)((from == to ? 1 : 2) * slope_weight(node, step, from) * slope_weight(node, step, to));
            if (weight != 0)
                entry += weight * cells->stiffness[simplex_axis(simplex, step)] * moment[pair];
        }
    }
    return entry;
}

CELL_KERNEL void filter_diagonal(const Cells *cells, size_t i, Reals out[restrict CELL_NODES]) {
    clear_sums(out, CELL_NODES);
    UNROLL
    for (int simplex = 0; simplex < SIMPLICES; simplex++) {
        Reals moment[NODES];
        moments_of(cells, i, simplex, moment);
        UNROLL
        for (int node = 0; node < NODES; node++)
            out[cell_node(simplex, node)] += diagonal_entry(cells, simplex, node, moment);
    }
}

INLINE void cells_apply(const Cells *cells, const Real *x, size_t i, Reals work[CELL_NODES]) {
    fetch_share(&cells->row, i, 0, 1);
    filter_product(cells, x, i, work);
}

INLINE void cells_diagonal(const Cells *cells, size_t i, Reals diagonal[CELL_NODES]) {
    filter_diagonal(cells, i, diagonal);
}

void KERNEL_NAME(filter)(const Stage *stage, const Turn *turn) {
    walk(stage, turn);
}
