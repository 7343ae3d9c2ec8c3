/* Reading, writing and measuring the fields of a simulation. */
#include "data/data.h"
#include "element/lagrange.h"
#include "measure/norms.h"
#include "measure/statistics.h"
#include "scheme/state.h"

#include <math.h>

/* The field itself, or a copy in the scratch field. */
static efr_status find_field(Simulation *sim, efr_field which, Field *field, efr_error *error) {
    const Space *space = &sim->space;
    const Problem *problem = sim->problem;
    *field = which == EFR_SOLUTION ? sim->u : sim->rhs;
    if (which == EFR_SOLUTION)
        return EFR_OK;
    if (which == EFR_EXACT) {
        if (!problem->exact)
            return FAIL(error, EFR_BAD_INPUT, "the case gives no exact solution");
        const Moment now = {problem, &space->grid, space->pipeline.threads, simulation_time(sim),
                            EFR_NOT_FINITE};
        return data_at_nodes(&now, "exact", problem->exact, sim->rhs, error);
    }
    if (which != EFR_FILTERED && which != EFR_INDICATOR)
        return FAIL(error, EFR_BAD_INPUT, "there is no field number %d", (int)which);
    if (!problem->method->filters)
        return FAIL(error, EFR_BAD_INPUT, "only method = efr has a filtered field and an indicator");
    if (which == EFR_FILTERED) {
        *field = sim->filter.scale > 0 ? sim->filtered : sim->u;
        return EFR_OK;
    }
    for (size_t k = 0; k < space->grid.size; k++)
        field_set(sim->rhs, k, sim->filter.scale * fabs(field_get(sim->filter.residue, k)));
    return EFR_OK;
}

efr_status simulation_get(Simulation *sim, efr_field which, double *values, efr_error *error) {
    Field field;
    TRY(find_field(sim, which, &field, error));
    field_export(&sim->space.grid, field, values);
    return EFR_OK;
}

efr_status simulation_set_solution(Simulation *sim, const double *values, efr_error *error) {
    return field_import_finite(&sim->space.grid, values, sim->u, error);
}

/* The simplex that holds a point of a cell takes the axes in the order of falling coordinates. */
static double value_in_cell(const Grid *grid, Field field, const int cell[MAX_DIM],
                            const double local[MAX_DIM]) {
    const Lagrange basis = lagrange_make(grid->dim, 2);
    for (int simplex = 0;; simplex++) {
        double lambda[MAX_VERTICES] = {1};
        bool inside = true;
        for (int step = 0; step < grid->dim; step++) {
            lambda[step + 1] = local[simplex_axis(simplex, step)];
            lambda[step] -= lambda[step + 1];
            inside &= lambda[step] >= 0;
        }
        if (!inside)
            continue;
        double value = 0;
        for (int node = 0; node < basis.count; node++)
            value += lagrange_value(&basis, node, lambda) *
                     field_get(field, simplex_node_offset(grid, cell, simplex, node));
        return value;
    }
}

efr_status simulation_sample(Simulation *sim, efr_field which, size_t count, const double (*points)[3],
                             double *values, efr_error *error) {
    const Grid *grid = &sim->space.grid;
    Field field;
    TRY(find_field(sim, which, &field, error));
    for (size_t k = 0; k < count; k++) {
        int cell[MAX_DIM] = {0};
        double local[MAX_DIM] = {0};
        for (int axis = 0; axis < grid->dim; axis++) {
            const double position = (points[k][axis] - grid->low[axis]) / grid->edge[axis],
                         slack = 1e-9 * grid->cells[axis];
            if (!(position >= -slack && position <= grid->cells[axis] + slack))
                return FAIL(error, EFR_BAD_INPUT, "%s lies outside the box",
                            point_text(grid->dim, points[k]).text);
            cell[axis] = (int)fmin(fmax(position, 0), grid->cells[axis] - 1);
            local[axis] = fmin(fmax(position - cell[axis], 0), 1);
        }
        values[k] = value_in_cell(grid, field, cell, local);
    }
    return EFR_OK;
}

efr_status simulation_statistics(Simulation *sim, efr_field which, efr_statistics *statistics,
                                 efr_error *error) {
    Field field;
    TRY(find_field(sim, which, &field, error));
    *statistics = field_statistics(&sim->space.pipeline, field);
    return EFR_OK;
}

efr_status simulation_errors(Simulation *sim, efr_field which, efr_norms *norms, efr_error *error) {
    if (!sim->problem->exact)
        return FAIL(error, EFR_BAD_INPUT, "errors need the exact solution, and the case gives none");
    Field field;
    TRY(find_field(sim, which, &field, error));
    return error_norms(sim->problem, &sim->space, field, simulation_time(sim), norms, error);
}
