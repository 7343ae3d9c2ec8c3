#include "scheme/plan.h"

#include "base/memory.h"
#include "bounds/reported.h"
#include "filter/filter.h"
#include "measure/norms.h"
#include "scheme/esdirk.h"
#include "scheme/evolve.h"
#include "validate/checks.h"

/* The program itself, and its formulas. */
static const double FIXED_BYTES = 4e6;

static int varying_coefficients(const Problem *problem) {
    int count = 0;
    for (CoefficientName name = 0; name < COEFFICIENTS; name++)
        count +=
            coefficient_formula(problem, name) && formula_varies_in_space(coefficient_formula(problem, name));
    return count;
}

/* What the Systems take with this preconditioner. */
static double systems_bytes(const Problem *problem, const Grid *grid, PreconditionerKind preconditioner) {
    const bool has_two_more =
        problem->numerics.method->filters && problem->numerics.filter == FILTER_NONLINEAR;
    return system_bytes(grid, preconditioner, varying_coefficients(problem)) +
           (has_two_more ? system_bytes(grid, preconditioner, 0) + system_bytes(grid, preconditioner, 1) : 0);
}

/* With is_most, all that a hard problem can take, and that output and checkpoints do. Else what any run
 * takes. */
static double bytes_needed(const Problem *problem, const Grid *grid, int threads, bool is_most) {
    const bool is_jacobi = problem->numerics.preconditioner == PRECONDITIONER_JACOBI;
    const bool spares_levels = !is_most && problem->numerics.preconditioner == PRECONDITIONER_AUTO;
    /* u, v, rhs and u_before; the view of a field, the weights of the budget, and a checkpoint's buffer */
    const int fields = 3 + (problem->scheme == SCHEME_BDF2) + (is_most ? 3 : 0);
    return FIXED_BYTES + problem_table_bytes(problem, is_most) +
           fields * (double)(grid->size * sizeof(double)) + boundary_bytes(grid) +
           evolve_bytes(problem, grid, threads) +
           systems_bytes(problem, grid,
                         spares_levels ? PRECONDITIONER_POLYNOMIAL : problem->numerics.preconditioner) +
           (is_most ? workspace_most_bytes : workspace_bytes)(grid, problem->numerics.restart, is_jacobi) +
           (problem->scheme == SCHEME_ESDIRK ? esdirk_bytes(problem, grid) : 0) +
           (problem->numerics.method->filters ? filter_bytes(problem, grid) : 0) +
           reported_bytes(problem, grid) + norms_bytes(problem, grid, threads);
}

efr_status plan_space(const Problem *problem, int threads, Space *space, efr_plan *plan, efr_error *error) {
    space->grid = data_grid(problem);
    const Grid *grid = &space->grid;
    node_sample_init(&space->sample, grid);
    *plan = (efr_plan){.dim = problem->dim,
                       .dofs = grid->nodes,
                       .steps = problem->steps,
                       .dt = problem->dt,
                       .t_end = problem->t_end,
                       .h = grid_diagonal(grid),
                       .hmin = grid_shortest_edge(grid),
                       .bytes = bytes_needed(problem, grid, threads, true),
                       .has_exact = problem->equation.exact != NULL,
                       .has_filter = problem->numerics.method->filters};
    for (int axis = 0; axis < MAX_DIM; axis++) {
        plan->cells[axis] = grid->cells[axis];
        plan->low[axis] = grid->low[axis];
        plan->high[axis] = grid->high[axis];
    }
    const double least = bytes_needed(problem, grid, threads, false);
    if (least > memory_limit())
        return FAIL(
            error, EFR_NO_MEMORY,
            "%s: %lld unknowns need %.1f GiB of memory, and this process may use %.1f GiB. Use fewer cells",
            problem_origin(problem, "cells_x"), (long long)plan->dofs, least / 0x1p30,
            memory_limit() / 0x1p30);

    const Moment start = {problem, grid, threads, 0, EFR_BAD_INPUT};
    TRY(validate_problem(&start, &space->boundary, &space->arena, error));
    plan->peclet = data_peclet(&start);
    plan->courant = data_top_speed(&start) * plan->dt / plan->hmin;
    return EFR_OK;
}
