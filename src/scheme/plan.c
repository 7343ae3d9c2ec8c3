#include "scheme/plan.h"

#include "base/memory.h"
#include "data/data.h"
#include "scheme/evolve.h"
#include "scheme/filter.h"
#include "validate/steady.h"

#include <math.h>
#include <omp.h>

static Grid problem_grid(const Problem *problem) {
    return grid_make(problem->dim, problem->cells, problem->low, problem->high);
}

int plan_threads(const Problem *problem, int threads) {
    if (threads < 0)
        return -threads;
    /* Threads beyond the processors would only keep each other waiting at the barriers. */
    const int wanted = threads > 0 ? threads : omp_get_max_threads(), processors = omp_get_num_procs();
    const Grid grid = problem_grid(problem);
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

static efr_status check_flux(const Moment *moment, const Boundary *boundary, efr_error *error) {
    const Grid *grid = moment->grid;
    for (size_t k = 0; k < boundary->neumann_count && !formula_is_zero(moment->problem->g); k++) {
        FormulaInput input = facet_input(grid, &boundary->neumann[k]);
        const Corners corners = facet_corners(grid, &boundary->neumann[k]);
        const int nodes = nodes_per_simplex(grid->dim - 1);
        double x[MAX_DIM][MAX_NODES], values[MAX_NODES];
        for (int axis = 0; axis < MAX_DIM; axis++) {
            for (int node = 0; node < nodes; node++)
                x[axis][node] = (corners.vertex[node_vertex(node, 0)][axis] +
                                 corners.vertex[node_vertex(node, 1)][axis]) /
                                2;
            input.array[VAR_X + axis] = x[axis];
        }
        input.value[VAR_T] = moment->time;
        formula_evaluate(moment->problem->g, &input, (size_t)nodes, values);
        for (int node = 0; node < nodes; node++)
            if (!isfinite(values[node]))
                return data_refuse(moment, "g", "not finite",
                                   (const double[]){x[0][node], x[1][node], x[2][node]}, error);
    }
    return EFR_OK;
}

/* The data as the first step will see them, and the exact solution as the last will. */
static efr_status check_data(Space *space, Moment moment, efr_error *error) {
    const Problem *problem = space->problem;
    const Field none = {0};
    moment.time = step_time(problem, problem->steps);
    if (problem->exact)
        TRY(data_at_nodes(&moment, "exact", problem->exact, none, error));
    moment.time = 0;
    TRY(data_at_nodes(&moment, "u0", problem->u0, none, error));
    moment.time = step_time(problem, 1);
    for (int name = 0; name < BX + problem->dim; name++) {
        double peak;
        if (name != TAU || problem->method->term != TERM_NONE)
            TRY(data_coefficient(&moment, (CoefficientName)name, &(Coefficient){0}, &peak, error));
    }
    TRY(data_at_nodes(&moment, "f", problem->f.whole, none, error));
    TRY(data_dirichlet(&moment, &space->boundary, error));
    TRY(check_flux(&moment, &space->boundary, error));
    return data_check_stability(&moment, time_rate(problem, problem->steps), error);
}

/* max |b_i| / mu, and 0 where b = 0 */
static void inverse_length(const void *context, const FormulaInput *input, size_t count, double *values) {
    const Problem *problem = context;
    double part[SURVEY_BATCH];
    for (int axis = 0; axis < problem->dim; axis++) {
        formula_evaluate(problem->b[axis], input, count, part);
        for (size_t i = 0; i < count; i++)
            values[i] = axis > 0 && values[i] > fabs(part[i]) ? values[i] : fabs(part[i]);
    }
    formula_evaluate(problem->mu, input, count, part);
    for (size_t i = 0; i < count; i++)
        values[i] = values[i] > 0 ? values[i] / fabs(part[i]) : 0;
}

efr_status plan_space(Space *space, const Problem *problem, int threads, efr_error *error) {
    space->problem = problem;
    space->grid = problem_grid(problem);
    const Grid *grid = &space->grid;
    efr_plan *plan = &space->plan;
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

    TRY(boundary_init(&space->boundary, grid, problem->dirichlet, problem_origin(problem, "dirichlet"),
                      &space->arena, error));
    const Moment start = {problem, grid, threads, 0, EFR_BAD_INPUT};
    TRY(check_data(space, start, error));
    if (problem->scheme == SCHEME_STEADY)
        TRY(steady_check_uniqueness(problem, &space->boundary, error));
    plan->peclet = plan->h / 2 *
                   survey_run(grid, threads, &(Survey){.quantity = inverse_length, .context = problem}).max;
    plan->courant = data_top_speed(&start) * plan->dt / plan->hmin;
    return EFR_OK;
}
