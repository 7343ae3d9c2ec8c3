#include "validate/checks.h"

#include "data/conditions.h"
#include "validate/steady.h"

#include <math.h>

static efr_status check_flux(const Moment *moment, const Boundary *boundary, efr_error *error) {
    const Grid *grid = moment->grid;
    for (size_t k = 0; k < boundary->facet_count && !formula_is_zero(moment->problem->g); k++) {
        if (boundary->facet[k].kind != FACET_FLUX)
            continue;
        FormulaInput input = facet_input(grid, &boundary->facet[k]);
        const Corners corners = facet_corners(grid, &boundary->facet[k]);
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
static efr_status check_data(Moment moment, Boundary *boundary, efr_error *error) {
    const Problem *problem = moment.problem;
    const Field none = {0};
    moment.time = step_time(problem, problem->steps);
    if (problem->exact)
        TRY(data_at_nodes(&moment, "exact", problem->exact, none, error));
    moment.time = 0;
    TRY(data_at_nodes(&moment, "u0", problem->u0, none, error));
    moment.time = step_time(problem, 1);
    for (int name = 0; name < BX + problem->dim; name++) {
        if (name != TAU || problem->method->term != TERM_NONE)
            TRY(data_coefficient(&moment, (CoefficientName)name, &(Coefficient){0}, error));
    }
    TRY(data_at_nodes(&moment, "f", problem->f.whole, none, error));
    TRY(conditions_update(&moment, boundary, error));
    TRY(check_flux(&moment, boundary, error));
    return data_check_stability(&moment, step_make(problem, problem->steps, 0).rate, error);
}

efr_status validate_problem(const Moment *start, Boundary *boundary, Arena *arena, efr_error *error) {
    TRY(conditions_init(start, boundary, arena, error));
    TRY(check_data(*start, boundary, error));
    return start->problem->scheme == SCHEME_STEADY ? steady_check_uniqueness(start, boundary, error) : EFR_OK;
}
