#include "validate/steady.h"

#include "data/conditions.h"

#include <math.h>

enum { PROBED_CELLS = 4096 };

static double value_at(const Formula *formula, const FormulaInput *input) {
    double value;
    formula_evaluate(formula, input, 1, &value);
    return value;
}

/* The operator takes a constant to sigma + div(b) times that constant. Is that 0 at this point? */
static bool ignores_constants(const Problem *problem, const Grid *grid, const FormulaInput *point) {
    double sum = value_at(problem->sigma, point), size = fabs(sum);
    for (int axis = 0; axis < grid->dim; axis++) {
        const double step = 1e-3 * grid->edge[axis];
        FormulaInput ahead = *point, behind = *point;
        ahead.value[VAR_X + axis] += step;
        behind.value[VAR_X + axis] -= step;
        const double slope =
            (value_at(problem->b[axis], &ahead) - value_at(problem->b[axis], &behind)) / (2 * step);
        sum += slope;
        size += fabs(slope) + 1e-3 * fabs(value_at(problem->b[axis], point)) / grid->edge[axis];
    }
    return fabs(sum) <= 1e-6 * size;
}

/* Pure transport takes its values from where the flow enters. */
static efr_status check_inflow(const Moment *moment, const Boundary *boundary, efr_error *error) {
    const Problem *problem = moment->problem;
    const Grid *grid = boundary->grid;
    for (size_t k = 0; k < boundary->facet_count; k++) {
        if (boundary->facet[k].kind != FACET_FLUX || facet_outflow(moment, &boundary->facet[k]) >= 0)
            continue;
        const FormulaInput input = facet_input(grid, &boundary->facet[k]);
        return FAIL(
            error, EFR_BAD_INPUT,
            "%s: the steady problem has no unique solution: mu is 0, and the flow enters at %s with no "
            "Dirichlet value. Make the inflow Dirichlet, or set mu > 0",
            problem_origin(problem, "dirichlet"), point_text(grid->dim, &input.value[VAR_X]).text);
    }
    return EFR_OK;
}

/* Whether the streamline through a point, followed upstream, leaves the box. */
static bool is_fed_from_outside(const Problem *problem, const Grid *grid, FormulaInput point) {
    const int steps = 2000; /* of a hundredth of the box each */
    for (int step = 0; step < steps; step++) {
        FormulaInput probe = point;
        for (int stage = 2; stage > 0; stage--) { /* the midpoint rule */
            double b[MAX_DIM], speed = 0;
            for (int axis = 0; axis < grid->dim; axis++) {
                b[axis] = value_at(problem->b[axis], &probe);
                speed = hypot(speed, b[axis] / (grid->high[axis] - grid->low[axis]));
            }
            if (!(speed > 0))
                return false;
            for (int axis = 0; axis < grid->dim; axis++)
                probe.value[VAR_X + axis] = point.value[VAR_X + axis] - 0.01 / stage * b[axis] / speed;
        }
        point = probe;
        for (int axis = 0; axis < grid->dim; axis++)
            if (point.value[VAR_X + axis] < grid->low[axis] || point.value[VAR_X + axis] > grid->high[axis])
                return true;
    }
    return false;
}

static FormulaInput probed_centre(const Grid *grid, int index) {
    int cell[MAX_DIM];
    FormulaInput point = {0};
    grid_cell_at(grid, grid_scatter(index, grid->cell_count), cell);
    for (int axis = 0; axis < grid->dim; axis++)
        point.value[VAR_X + axis] = grid_coordinate(grid, axis, cell[axis] + 0.5);
    return point;
}

efr_status steady_check_uniqueness(const Moment *moment, const Boundary *boundary, efr_error *error) {
    const Problem *problem = moment->problem;
    const Grid *grid = boundary->grid;
    bool has_reaction = false;
    for (int k = 0; k < PROBED_CELLS && !has_reaction; k++) {
        const FormulaInput point = probed_centre(grid, k);
        has_reaction = !ignores_constants(problem, grid, &point);
    }
    if (!has_reaction && boundary->given.count == 0)
        return FAIL(error, EFR_BAD_INPUT,
                    "%s: the steady problem has no unique solution: with no Dirichlet boundary and "
                    "sigma + div(b) = 0, any constant may be added to it. Fix u on part of the boundary, "
                    "or set sigma > 0",
                    problem_origin(problem, "dirichlet"));
    if (!formula_is_zero(problem->mu))
        return EFR_OK;
    TRY(check_inflow(moment, boundary, error));
    for (int k = 0; k < PROBED_CELLS / 64 && !has_reaction; k++) {
        const FormulaInput point = probed_centre(grid, k);
        if (!is_fed_from_outside(problem, grid, point))
            return FAIL(
                error, EFR_BAD_INPUT,
                "%s: the steady problem has no unique solution: mu and sigma are 0, and no flow from the "
                "boundary reaches %s. Set mu > 0 or sigma > 0",
                problem_origin(problem, "mu"), point_text(grid->dim, &point.value[VAR_X]).text);
    }
    return EFR_OK;
}
