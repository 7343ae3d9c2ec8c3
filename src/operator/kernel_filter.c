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
enum { FETCHED_LINES = 16 };

#include "operator/walk.h"

/* In 3D the kernel is long enough that one copy of it serves every loop. */
#if DIM < 3
#define CELL_KERNEL INLINE
#else
#define CELL_KERNEL static __attribute__((noinline))
#endif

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

/* The integral of two basis functions' product over a simplex, divided by the cell's volume. */
INLINE Real mass_entry(int test, int trial) {
    const int a = node_vertex(test, 0), b = node_vertex(test, 1);
    const int c = node_vertex(trial, 0), d = node_vertex(trial, 1);
    const int shared = (a == c || a == d) + (a != b && (b == c || b == d));
    static const int ENTRY[MAX_DIM][3][3] = {/* [edges among the two nodes][vertices that they share] */
                                             {{-1, 4, 0}, {0, 2, 0}, {0, 0, 16}},
                                             {{-1, 6, 0}, {-4, 0, 0}, {0, 16, 32}},
                                             {{1, 6, 0}, {-6, -4, 0}, {8, 16, 32}}};
    static const double DIVISOR[MAX_DIM] = {30, 360, 2520};
    return (Real)(ENTRY[DIM - 1][(a != b) + (c != d)][shared] / DIVISOR[DIM - 1]);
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
    UNROLL
    for (int test = 0; test < NODES; test++) {
        UNROLL
        for (int trial = 0; trial < NODES; trial++)
            if (mass_entry(test, trial) != 0)
                out[test] += mass_entry(test, trial) * u[trial];
    }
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
        UNROLL
        for (int node = 0; node < NODES; node++) {
            own_u[node] = load_lanes(x + i + node_step(&cells->row, cell_node(simplex, node)));
            own_out[node] = out[cell_node(simplex, node)];
        }
        add_simplex_product(cells, i, simplex, own_u, own_out);
        UNROLL
        for (int node = 0; node < NODES; node++)
            out[cell_node(simplex, node)] = own_out[node];
    }
}

/* What slopes_of gives for a basis function. */
INLINE Real basis_slope(int node, int step, int vertex) {
    const int rise = (node == node_between(step + 1, step + 1)) - (node == node_between(step, step));
    return (Real)((node == node_between(step + 1, vertex)) - (node == node_between(step, vertex)) -
                  0.25 * rise);
}

INLINE Reals diagonal_entry(const Cells *cells, int simplex, int node, const Reals moment[NODES]) {
    Reals entry = broadcast(mass_entry(node, node));
    UNROLL
    for (int step = 0; step < DIM; step++) {
        UNROLL
        for (int pair = 0; pair < NODES; pair++) {
            const int from = node_vertex(pair, 0), to = node_vertex(pair, 1);
            const Real weight =
                (from == to ? 1 : 2) * basis_slope(node, step, from) * basis_slope(node, step, to);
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

INLINE void cells_gather(const Cells *cells, const Real *x, size_t i, size_t count, Reals work[CELL_NODES]) {
    filter_product(cells, x, i, work);
    trim(work, count);
}

INLINE Reals cells_product(const Cells *cells, const Reals work[CELL_NODES], int node) {
    (void)cells;
    return work[node];
}

INLINE void cells_diagonal(const Cells *cells, size_t i, Reals diagonal[CELL_NODES]) {
    filter_diagonal(cells, i, diagonal);
}

void KERNEL_NAME(filter)(const Stage *stage, const Turn *turn) {
    walk(stage, turn);
}
