#include "validate/steady.h"

#include "equation/conditions.h"
#include "validate/growth.h"

#include <math.h>

enum { STREAMLINES = 64 };

static double value_at(const Formula *formula, const FormulaInput *input) {
    double value;
    formula_evaluate(formula, input, 1, &value);
    return value;
}

/* What keeps a constant, or a mass that the box cannot lose, from being added to a solution. */
typedef struct {
    bool has_sigma, has_absorption; /* sigma, and sigma + div b, is not 0 somewhere */
    bool holds_flow,
        passes_flow; /* the flow meets a facet with a total flux, and one with a diffusive flux */
} Anchors;

static Anchors find_anchors(const Moment *moment, const Boundary *boundary) {
    const Problem *problem = moment->problem;
    double x[MAX_DIM][SCATTERED], absorption[SCATTERED], sizes[SCATTERED];
    const FormulaInput points = survey_scattered(moment->grid, 0, x);
    absorption_at(moment, &points, absorption, sizes);
    const Survey survey = {.quantity = formula_quantity, .context = problem->equation.sigma};
    const SurveyRange sigma = data_range(moment, survey, formula_varies_in_space(problem->equation.sigma));
    Anchors anchors = {.has_sigma = problem->equation.reaction || sigma.min < 0 || sigma.max > 0};
    /* The sample may miss a small sink, which div b could not cancel by chance. */
    double sampled[SCATTERED], seen = 0;
    formula_evaluate(problem->equation.sigma, &points, SCATTERED, sampled);
    for (int k = 0; k < SCATTERED; k++) {
        anchors.has_absorption |= fabs(absorption[k]) > 1e-6 * sizes[k];
        seen = fmax(seen, fabs(sampled[k]));
    }
    anchors.has_absorption |=
        problem->equation.reaction || (anchors.has_sigma && seen < 1e-3 * fmax(sigma.max, -sigma.min));
    for (size_t k = 0; k < boundary->facet_count && boundary->given.count == 0; k++) {
        const Facet *facet = &boundary->facet[k];
        const bool is_crossed = facet_flux(problem, facet) && facet_outflow(moment, facet) != 0;
        anchors.holds_flow |= is_crossed && facet->kind == FACET_TOTAL_FLUX;
        anchors.passes_flow |= is_crossed && facet->kind == FACET_FLUX;
    }
    return anchors;
}

static efr_status check_level(const Problem *problem, const Boundary *boundary, Anchors anchors,
                              efr_error *error) {
    const bool has_exchange =
        problem->equation.exchange && boundary->count[FACET_FLUX] + boundary->count[FACET_TOTAL_FLUX] > 0;
    const bool ignores_constants = !anchors.has_absorption && !anchors.holds_flow;
    const bool keeps_mass = !anchors.has_sigma && !anchors.passes_flow;
    if (boundary->given.count > 0 || has_exchange || (!ignores_constants && !keeps_mass))
        return EFR_OK;
    return FAIL(error, EFR_BAD_INPUT,
                "%s: the steady problem has no unique solution: with no Dirichlet boundary and %s. Fix u on "
                "part of the boundary, set sigma > 0, or take time steps",
                problem_origin(problem, "dirichlet"),
                ignores_constants ? "sigma + div(b) = 0, any constant may be added to it"
                                  : "sigma = 0 in a closed box, nothing decides its mass");
}

/* Pure transport takes its values from where the flow enters. */
static efr_status check_inflow(const Moment *moment, const Boundary *boundary, efr_error *error) {
    const Problem *problem = moment->problem;
    const Grid *grid = boundary->grid;
    for (size_t k = 0; k < boundary->facet_count && !problem->equation.exchange; k++) {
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
            for (int axis = 0; axis < grid->dim; axis++) /* data may end at the sides */
                probe.value[VAR_X + axis] =
                    fmin(fmax(probe.value[VAR_X + axis], grid->low[axis]), grid->high[axis]);
            for (int axis = 0; axis < grid->dim; axis++) {
                b[axis] = value_at(problem->equation.b[axis], &probe);
                speed = hypot(speed, b[axis] / (grid->high[axis] - grid->low[axis]));
            }
            if (!(speed > 0))
                return false;
            for (int axis = 0; axis < grid->dim; axis++)
                probe.value[VAR_X + axis] = point.value[VAR_X + axis] - 0.01 / stage * b[axis] / speed;
        }
        point = probe;
        for (int axis = 0; axis < grid->dim; axis++) {
            const double length = grid->high[axis] - grid->low[axis];
            const double boxes = floor((point.value[VAR_X + axis] - grid->low[axis]) / length);
            if (boxes != 0 && !grid->periodic[axis])
                return true;
            point.value[VAR_X + axis] -= boxes * length;
        }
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
    const Anchors anchors = find_anchors(moment, boundary);
    TRY(check_level(problem, boundary, anchors, error));
    if (!formula_is_zero(problem->equation.mu))
        return EFR_OK;
    TRY(check_inflow(moment, boundary, error));
    for (int k = 0; k < STREAMLINES && !anchors.has_absorption; k++) {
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
