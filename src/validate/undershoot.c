#include "validate/undershoot.h"

#include "field/space.h"

#include <math.h>

/* One element alone is a strict test: with a flow, solutions stay sound up to about this much more growth. */
static const double FLUSHING_MARGIN = 2.5;

typedef struct {
    const Form *form;
    const Grid *grid;
    double hmin, per_run; /* 1 / t_end, or 0 when steady */
    int simplex;
    size_t step[MAX_NODES]; /* from a cell's first node to the simplex's nodes */
} Scan;

typedef struct {
    double least, most;
} Span;

static double value_at(const Scan *scan, CoefficientName name, size_t first, int node) {
    const Coefficient *coefficient = &scan->form->coefficient[name];
    return coefficient_varies(coefficient)
               ? field_get(coefficient->field[DOUBLE_PRECISION], first + scan->step[node])
               : coefficient->value;
}

static Span span_of(const Scan *scan, CoefficientName name, size_t first) {
    Span span = {HUGE_VAL, -HUGE_VAL};
    for (int node = 0; node < nodes_per_simplex(scan->grid->dim); node++) {
        const double value = value_at(scan, name, first, node);
        span = (Span){value < span.least ? value : span.least, value > span.most ? value : span.most};
    }
    return span;
}

/* The rate at which the flow carries u across the coefficient's change, or else out of the box. */
static double flushing_rate(const Scan *scan, CoefficientName name, size_t first) {
    const Grid *grid = scan->grid;
    double across = 0, steepness = 0, leaving = 0;
    for (int step = 0; step < grid->dim; step++) {
        const int axis = simplex_axis(scan->simplex, step);
        const double b = value_at(scan, (CoefficientName)(BX + axis), first, 0);
        const double slope = (value_at(scan, name, first, node_between(step + 1, step + 1)) -
                              value_at(scan, name, first, node_between(step, step))) /
                             grid->edge[axis];
        across += b * slope;
        steepness = hypot(steepness, slope);
        leaving += fabs(b) / (grid->high[axis] - grid->low[axis]);
    }
    return leaving + (steepness > 0 ? fabs(across) / steepness / scan->hmin : 0);
}

/* Whether a symmetric matrix has a negative eigenvalue beyond rounding, by elimination in place. */
static bool is_indefinite(int size, double matrix[MAX_NODES][MAX_NODES]) {
    double rounding = 0;
    for (int i = 0; i < size; i++)
        rounding += 1e-10 * fabs(matrix[i][i]);
    for (int i = 0; i < size && rounding > 0; i++) {
        const double pivot = matrix[i][i] + rounding;
        if (pivot <= 0)
            return true;
        for (int j = i + 1; j < size; j++)
            for (int k = i + 1; k < size; k++)
                matrix[j][k] -= matrix[j][i] * matrix[i][k] / pivot;
    }
    return false;
}

/* The coefficient that makes (mu grad v, grad v) + ((sigma + harmless) v, v) negative for some v on the
 * element, or COEFFICIENTS for none. An interpolant dips below its least value by at most half its span. */
static CoefficientName culprit(const Scan *scan, const int cell[MAX_DIM], size_t first) {
    const Span mu = span_of(scan, MU, first), sigma = span_of(scan, SIGMA, first);
    const double per_area = 1 / (scan->hmin * scan->hmin);
    const double harmless = scan->per_run + mu.least * per_area + (sigma.least < 0 ? -sigma.least : 0);
    const bool mu_dips = mu.most > 3 * mu.least && 1000 * mu.most * per_area > harmless;
    if (!mu_dips && sigma.most - sigma.least <= 2 * (sigma.least + harmless))
        return COEFFICIENTS;

    const CoefficientName name = mu_dips ? MU : SIGMA;
    const Form form = {
        .kind = FORM_TRANSPORT,
        .coefficient = {[MU] = scan->form->coefficient[MU], [SIGMA] = scan->form->coefficient[SIGMA]},
        .rate = harmless + FLUSHING_MARGIN * flushing_rate(scan, name, first)};
    double matrix[MAX_NODES][MAX_NODES];
    form_element_matrix(&form, scan->grid, cell, scan->simplex, matrix);
    return is_indefinite(nodes_per_simplex(scan->grid->dim), matrix) ? name : COEFFICIENTS;
}

/* The first cell of a slab whose simplex has a culprit. */
static CoefficientName scan_slab(const Scan *scan, int slab, int cell[MAX_DIM]) {
    const Grid *grid = scan->grid;
    for (int row = 0; row < cell_rows_per_slab(grid); row++) {
        grid_row_start(grid, slab, row, cell);
        for (size_t first = simplex_node_offset(grid, cell, 0, 0); cell[0] < grid->cells[0]; cell[0]++) {
            const CoefficientName name = culprit(scan, cell, first++);
            if (name != COEFFICIENTS)
                return name;
        }
    }
    return COEFFICIENTS;
}

static efr_status refuse(const Moment *moment, const Scan *scan, int slab, efr_error *error) {
    int cell[MAX_DIM] = {0};
    const char *key = scan_slab(scan, slab, cell) == MU ? "mu" : "sigma";
    const Corners corners = simplex_corners(scan->grid, cell, scan->simplex);
    return FAIL(error, EFR_BAD_INPUT,
                "%s: %s changes so sharply in the cell at %s, t = %g, that its quadratic interpolant turns "
                "negative, which makes the solution unstable. Spread the change over a few cells, as "
                "tanh((x - 0.5)/h) does",
                problem_origin(moment->problem, key), key,
                point_text(scan->grid->dim, corners.vertex[0]).text, moment->time);
}

efr_status undershoot_check(const Moment *moment, const Form *form, efr_error *error) {
    if (!coefficient_varies(&form->coefficient[MU]) && !coefficient_varies(&form->coefficient[SIGMA]))
        return EFR_OK;
    const Grid *grid = moment->grid;
    const Problem *problem = moment->problem;
    Scan scan = {.form = form,
                 .grid = grid,
                 .hmin = grid_shortest_edge(grid),
                 .per_run = problem->scheme == SCHEME_STEADY ? 0 : 1 / problem->t_end};
    for (; scan.simplex < simplices_per_cell(grid->dim); scan.simplex++) {
        for (int node = 0; node < nodes_per_simplex(grid->dim); node++)
            scan.step[node] = simplex_node_offset(grid, (const int[MAX_DIM]){0}, scan.simplex, node);
        int unstable = grid->slabs;
#pragma omp parallel for num_threads(moment->threads) schedule(static) reduction(min : unstable)
        for (int slab = 0; slab < grid->slabs - 1; slab++)
            if (slab < unstable && scan_slab(&scan, slab, (int[MAX_DIM]){0}) != COEFFICIENTS)
                unstable = slab;
        if (unstable < grid->slabs)
            return refuse(moment, &scan, unstable, error);
    }
    return EFR_OK;
}
