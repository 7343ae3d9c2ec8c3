#include "scheme/plan.h"

#include "base/memory.h"
#include "data/data.h"
#include "scheme/evolve.h"
#include "scheme/filter.h"
#include "validate/checks.h"

#include <math.h>
#include <omp.h>

int plan_threads(const Problem *problem, int threads) {
    if (threads < 0)
        return -threads;
    /* Threads beyond the processors would only keep each other waiting at the barriers. */
    const int wanted = threads > 0 ? threads : omp_get_max_threads(), processors = omp_get_num_procs();
    const Grid grid = data_grid(problem);
    return pipeline_useful_threads(&grid, wanted < processors ? wanted : processors);
}

/* In fields of doubles, with a full cycle of GMRES at its first length. */
static double fields_needed(const Problem *problem) {
    const double krylov =
        fmax(2.0 * problem->restart + 1, 5) * (problem->preconditioner == PRECONDITIONER_JACOBI ? 1 : 0.5);
    double fields = 3.5 + (problem->scheme == SCHEME_BDF2) + problem->f.terms + krylov +
                    (problem->scheme == SCHEME_STEADY ? 1 : EVOLVE_HISTORY);
    for (int name = 0; name < BX + problem->dim; name++)
        fields += 1.5 * formula_varies_in_space(coefficient_formula(problem, (CoefficientName)name));
    if (problem->method->filters)
        fields += 3 + (problem->deconv_order > 0) + 0.5 * FILTER_HISTORY * (problem->deconv_order + 2);
    return fields;
}

static double bytes_needed(const Problem *problem, const Grid *grid, int threads) {
    const double bytes_per_facet = 256, fixed_bytes = 4e6;
    double facets = 0;
    for (int axis = 0; axis < grid->dim; axis++)
        facets += 2.0 * (grid->dim - 1) * (double)grid->cell_count / grid->cells[axis];
    return fields_needed(problem) * (double)grid->size * sizeof(double) + facets * bytes_per_facet +
           threads * (sampler_bytes(grid, 4) + sampler_bytes(grid, 5)) + fixed_bytes;
}

efr_status plan_space(const Problem *problem, int threads, Space *space, efr_plan *plan, efr_error *error) {
    space->grid = data_grid(problem);
    const Grid *grid = &space->grid;
    *plan = (efr_plan){.dim = problem->dim,
                       .dofs = grid->nodes,
                       .steps = problem->steps,
                       .dt = problem->dt,
                       .t_end = problem->t_end,
                       .h = grid_diagonal(grid),
                       .hmin = grid_shortest_edge(grid),
                       .bytes = bytes_needed(problem, grid, threads),
                       .has_exact = problem->exact != NULL,
                       .has_filter = problem->method->filters};
    for (int axis = 0; axis < MAX_DIM; axis++) {
        plan->cells[axis] = grid->cells[axis];
        plan->low[axis] = grid->low[axis];
        plan->high[axis] = grid->high[axis];
    }
    if (plan->bytes > memory_limit())
        return FAIL(
            error, EFR_NO_MEMORY,
            "%s: %lld unknowns need %.1f GiB of memory, and this process may use %.1f GiB. Use fewer cells",
            problem_origin(problem, "cells_x"), (long long)plan->dofs, plan->bytes / 0x1p30,
            memory_limit() / 0x1p30);

    const Moment start = {problem, grid, threads, 0, EFR_BAD_INPUT};
    TRY(validate_problem(&start, &space->boundary, &space->arena, error));
    plan->peclet = data_peclet(&start);
    plan->courant = data_top_speed(&start) * plan->dt / plan->hmin;
    return EFR_OK;
}
