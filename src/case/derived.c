#include "case/derived.h"

#include "base/memory.h"
#include "case/automatic.h"
#include "case/equation.h"
#include "case/mesh.h"
#include "formula/compile.h"

#include <math.h>
#include <stdlib.h>

/* A cell's edge must stand out from the rounding of its coordinates, and its powers must not underflow. */
static const double SMALLEST_RELATIVE_EDGE = 1e-12;
static const double SMALLEST_EDGE = 1e-30;

bool edge_is_too_small(double edge, double low, double high) {
    return !(edge >= fmax(SMALLEST_EDGE, SMALLEST_RELATIVE_EDGE * fmax(fabs(low), fabs(high))));
}

static efr_status derive_axis(Resolver *resolver, int axis, Box *box) {
    const KeyId low_key = KEY_XMIN + axis;
    const KeyId high_key = KEY_XMAX + axis;
    TRY(resolve_integer(resolver, KEY_CELLS_X + axis, &box->cells[axis]));
    TRY(resolve_number(resolver, low_key, &box->low[axis]));
    TRY(resolve_number(resolver, high_key, &box->high[axis]));
    const double low = box->low[axis];
    const double high = box->high[axis];
    const KeyId blamed = resolver_is_given(resolver, high_key) ? high_key : low_key;
    if (high <= low)
        return FAIL_ENTRY(resolver, blamed, "%s must be above %s, but they are %.15g and %.15g",
                          KEYS[high_key].name, KEYS[low_key].name, high, low);
    const double edge = (high - low) / box->cells[axis];
    if (edge_is_too_small(edge, low, high))
        return FAIL_ENTRY(resolver, blamed,
                          "cells %g wide along %s are too small for double precision; shift or scale the box",
                          edge, BUILTINS[axis]);
    return EFR_OK;
}

efr_status derive_box(Resolver *resolver, Box *box) {
    *box = (Box){0};
    TRY(resolve_integer(resolver, KEY_DIM, &box->dim));
    for (int axis = 0; axis < box->dim; axis++)
        TRY(derive_axis(resolver, axis, box));
    return EFR_OK;
}

static efr_status derive_cell_size(Resolver *resolver, Expr *h, Expr *hmin) {
    Graph *graph = &resolver->graph;
    Grid grid;
    const efr_status status = mesh_resolve(resolver, &grid, NULL);
    const bool is_local = resolver->current == KEY_TAU && !grid_is_uniform(&grid);
    *h = is_local ? graph_variable(graph, VAR_CELL_DIAGONAL) : graph_constant(graph, grid_diagonal(&grid));
    *hmin =
        is_local ? graph_variable(graph, VAR_CELL_EDGE) : graph_constant(graph, grid_shortest_edge(&grid));
    mesh_free(grid.spacing);
    return status;
}

/* |b| as a formula. */
static efr_status derive_speed(Resolver *resolver, Expr *speed) {
    Graph *graph = &resolver->graph;
    int dim = 0;
    TRY(resolve_integer(resolver, KEY_DIM, &dim));
    Expr sum = EXPR_ZERO;
    for (int axis = 0; axis < dim; axis++) {
        Expr b = EXPR_ZERO;
        TRY(resolve_entry(resolver, KEY_BX + axis, &b));
        sum = expr_add(graph, sum, expr_multiply(graph, b, b));
    }
    *speed = expr_unary(graph, OP_SQRT, sum);
    return EFR_OK;
}

/* Raises *top to the largest speed on the row of nodes at y and z. */
static efr_status scan_row(const Resolver *resolver, const Formula *speed, const Grid *grid, double y,
                           double z, double *top) {
    enum { CHUNK = 256 };
    double x[CHUNK];
    double values[CHUNK];
    const FormulaInput input = {.array[VAR_X] = x, .value = {[VAR_Y] = y, [VAR_Z] = z}};
    for (int first = 0; first <= 2 * grid->cells[0]; first += CHUNK) {
        int count = 0;
        for (; count < CHUNK && first + count <= 2 * grid->cells[0]; count++)
            x[count] = grid_coordinate(grid, 0, (first + count) / 2.0);
        formula_evaluate(speed, &input, (size_t)count, values);
        for (int i = 0; i < count; i++) {
            if (!isfinite(values[i]))
                return FAIL_ENTRY(resolver, resolver->current,
                                  "bnorm is not finite at x = %g, y = %g, z = %g, t = 0", x[i], y, z);
            *top = fmax(*top, values[i]);
        }
    }
    return EFR_OK;
}

/* Refuses at once a mesh that would take hours to scan and could never be solved. */
static efr_status check_mesh_fits(const Resolver *resolver, const Box *box) {
    double bytes = sizeof(double);
    for (int axis = 0; axis < box->dim; axis++)
        bytes *= 2.0 * box->cells[axis] + 1;
    const double limit = memory_limit();
    if (bytes > limit)
        return FAIL(
            resolver->error, EFR_NO_MEMORY,
            "%s: one field on this mesh needs %.3g GB of memory, and %.3g GB is available; use fewer cells",
            resolver->input->name, bytes / 1e9, limit / 1e9);
    return EFR_OK;
}

/* The largest nodal value of |b| at t = 0. */
__attribute__((noinline)) static efr_status derive_top_speed(Resolver *resolver, Expr *speed) {
    Graph *graph = &resolver->graph;
    TRY(derive_speed(resolver, speed));
    *speed = expr_substitute(graph, *speed, VAR_T, EXPR_ZERO);
    if (expr_is_constant(graph, *speed))
        return EFR_OK;
    Box box;
    TRY(derive_box(resolver, &box));
    TRY(check_mesh_fits(resolver, &box));
    Formula *formula = NULL;
    const Place place = resolver_place(resolver, resolver->current);
    TRY(formula_compile(graph, *speed, place.text, &formula, resolver->error));
    double top = 0;
    Grid grid;
    efr_status status = mesh_resolve(resolver, &grid, NULL);
    for (int k = 0; k <= 2 * box.cells[2]; k++)
        for (int j = 0; j <= 2 * box.cells[1] && status == EFR_OK; j++)
            status = scan_row(resolver, formula, &grid, grid_coordinate(&grid, 1, j / 2.0),
                              grid_coordinate(&grid, 2, k / 2.0), &top);
    mesh_free(grid.spacing);
    free(formula);
    *speed = graph_constant(graph, top);
    return status;
}

static efr_status derive_bnorm(Resolver *resolver, KeyId key, Expr *speed) {
    return (KEYS[key].kind == KIND_FORMULA ? derive_speed : derive_top_speed)(resolver, speed);
}

/* Whether dt or cells is left to the solver. Such a case gets the best defaults. */
static efr_status derive_automatic(Resolver *resolver, bool *is_automatic) {
    TRY(automatic_steps(resolver, is_automatic));
    return *is_automatic ? EFR_OK : automatic_cells(resolver, is_automatic);
}

/* A steady case takes auto, and so does one whose cells are not all alike. Only a scheme that is written
 * counts, for its default follows from the method. */
static efr_status derive_method(Resolver *resolver, bool *follows, Expr *value) {
    int scheme = SCHEME_EULER;
    if (resolver_is_given(resolver, KEY_SCHEME))
        TRY(resolve_integer(resolver, KEY_SCHEME, &scheme));
    TRY(mesh_is_shaped(resolver, follows));
    bool is_automatic = false;
    TRY(derive_automatic(resolver, &is_automatic));
    *follows |= scheme == SCHEME_STEADY || (is_automatic && !resolver_is_given(resolver, KEY_FILTER));
    int method = 0;
    while (!METHODS[method].is_auto)
        method++;
    *value = graph_constant(&resolver->graph, method);
    return EFR_OK;
}

/* The method auto and the high-order filter bring defaults of their own. */
static efr_status derive_accurate_default(Resolver *resolver, double number, bool *follows, Expr *value) {
    int method = 0;
    int filter = 0;
    TRY(resolve_integer(resolver, KEY_METHOD, &method));
    TRY(resolve_integer(resolver, KEY_FILTER, &filter));
    *follows = method_is_accurate(&METHODS[method], (FilterKind)filter);
    *value = graph_constant(&resolver->graph, number);
    return EFR_OK;
}

static efr_status derive_rtol(Resolver *resolver, bool *follows, Expr *value) {
    double tolerance = 0;
    TRY(automatic_steps(resolver, follows));
    if (*follows)
        TRY(resolve_number(resolver, KEY_STEP_TOLERANCE, &tolerance));
    *value = graph_constant(&resolver->graph, fmax(tolerance / 1000, 1e-14));
    return EFR_OK;
}

static efr_status derive_implied(Resolver *resolver, KeyId key, bool *follows, Expr *value) {
    int number = 0;
    *follows = true;
    switch (key) {
    case KEY_CELLS:
        TRY(resolve_integer(resolver, KEY_DIM, &number));
        *value = graph_constant(&resolver->graph, problem_first_cells(number));
        return EFR_OK;
    case KEY_CELLS_X:
    case KEY_CELLS_Y:
    case KEY_CELLS_Z:
        return automatic_is_left(resolver->input, KEY_CELLS)
                   ? automatic_first_count(resolver, (int)key - KEY_CELLS_X, value)
                   : resolve_entry(resolver, KEY_CELLS, value);
    case KEY_DT:
        *value = graph_constant(&resolver->graph, BOUND_AUTO_VALUE);
        return EFR_OK;
    case KEY_STEP_TOLERANCE:
        return resolve_entry(resolver, KEY_TOLERANCE, value);
    case KEY_RTOL:
        return derive_rtol(resolver, follows, value);
    case KEY_ESTIMATE:
    case KEY_INITIAL:
        *value = EXPR_ONE;
        return derive_automatic(resolver, follows);
    case KEY_MU_XX:
    case KEY_MU_YY:
    case KEY_MU_ZZ:
        return resolve_entry(resolver, KEY_MU, value);
    case KEY_TAU:
        TRY(resolve_integer(resolver, KEY_METHOD, &number));
        return resolve_default(resolver, key, METHODS[number].default_tau, value);
    case KEY_METHOD:
        return derive_method(resolver, follows, value);
    case KEY_SCHEME:
        *value = graph_constant(&resolver->graph, SCHEME_ESDIRK);
        return automatic_is_left(resolver->input, KEY_DT)
                   ? EFR_OK
                   : derive_accurate_default(resolver, SCHEME_BDF2, follows, value);
    case KEY_OUTFLOW:
        return derive_accurate_default(resolver, OUTFLOW_WEAK, follows, value);
    case KEY_LOWER:
    case KEY_UPPER:
        return derive_accurate_default(resolver, BOUND_AUTO_VALUE, follows, value);
    default:
        *follows = key_follows_exact(key);
        return *follows ? equation_data(resolver, key, value) : EFR_OK;
    }
}

const Derivations DERIVATIONS = {derive_implied, derive_cell_size, derive_bnorm, equation_largest_mu};
