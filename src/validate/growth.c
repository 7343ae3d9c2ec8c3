#include "validate/growth.h"

#include "base/number.h"
#include "equation/conditions.h"
#include "equation/curve.h"

#include <math.h>

static const double DOUBTFUL_GROWTH = 0.5, SURE_GROWTH = 1.5;

/* Differences over this share of a cell are accurate to six digits or more. */
static const double DIFFERENCE = 1e-3;

void absorption_at(const Moment *moment, const FormulaInput *points, double values[SCATTERED],
                   double sizes[SCATTERED]) {
    formula_evaluate(moment->problem->equation.sigma, points, SCATTERED, values);
    for (int k = 0; k < SCATTERED; k++)
        sizes[k] = fabs(values[k]);
    for (int axis = 0;
         axis < moment->grid->dim && moment->problem->equation.advection != ADVECTION_CONVECTIVE; axis++) {
        const double *at = points->array[VAR_X + axis];
        double moved[2][SCATTERED], b[2][SCATTERED];
        FormulaInput input = *points;
        for (int ahead = 0; ahead < 2; ahead++) {
            for (int k = 0; k < SCATTERED; k++)
                moved[ahead][k] =
                    at[k] + (ahead ? DIFFERENCE : -DIFFERENCE) * grid_width_at(moment->grid, axis, at[k]);
            input.array[VAR_X + axis] = moved[ahead];
            formula_evaluate(moment->problem->equation.b[axis], &input, SCATTERED, b[ahead]);
        }
        for (int k = 0; k < SCATTERED; k++) {
            const double slope = (b[1][k] - b[0][k]) / (moved[1][k] - moved[0][k]);
            values[k] +=
                axis > 0 ? slope
                         : grid_radial_difference(moment->grid, moved[0][k], moved[1][k], b[0][k], b[1][k]);
            sizes[k] += fabs(slope) + DIFFERENCE * fabs(b[0][k]) / grid_width_at(moment->grid, axis, at[k]);
        }
    }
}

static bool has_open_inflow(const Moment *moment, const Boundary *boundary) {
    for (size_t k = 0; k < boundary->facet_count; k++)
        if (boundary->facet[k].kind == FACET_FLUX && facet_outflow(moment, &boundary->facet[k]) < 0)
            return true;
    return false;
}

/* More than the boundary can take from the smoothest mode, by diffusion and by flushing. */
static double boundary_damping(const Moment *moment, const Boundary *boundary) {
    const Problem *problem = moment->problem;
    if (boundary->given.count + boundary->count[FACET_TOTAL_FLUX] == 0 && !problem->equation.exchange)
        return 0;
    const Survey survey = {.quantity = formula_quantity, .context = problem->equation.mu};
    const double mu = data_range(moment, survey, formula_varies_in_space(problem->equation.mu)).max,
                 speed = data_top_speed(moment);
    double damping = 0;
    for (int axis = 0; axis < problem->dim; axis++) {
        const double length = problem->high[axis] - problem->low[axis];
        damping += 20 * mu / (length * length) + 4 * speed / length;
    }
    return damping;
}

/* -sigma over the capacity, and 0 where nothing is stored. */
static void negative_sigma(const void *context, const FormulaInput *input, size_t count, double *values) {
    const Problem *problem = context;
    double capacity[SURVEY_BATCH];
    formula_evaluate(problem->equation.sigma, input, count, values);
    formula_evaluate(problem->equation.capacity, input, count, capacity);
    for (size_t i = 0; i < count; i++)
        values[i] = capacity[i] > 0 ? -values[i] / capacity[i] : 0;
}

/* g = a u with a > 0 feeds a layer exp(-a distance / mu), which grows at the rate a (a - b.n) / mu - sigma.
 * *is_thin says whether that layer is clear of the opposite side, so that the rate is sure. */
static double layer_growth(const Moment *moment, const Facet *facet, bool *is_thin) {
    const Problem *problem = moment->problem;
    const int axis = facet->side / 2;
    const Formula *const formulas[] = {problem->equation.exchange_slope,
                                       problem->equation.has_tensor ? problem->equation.tensor[axis]
                                                                    : problem->equation.mu,
                                       problem->equation.sigma, problem->equation.capacity};
    double a = 0, mu = 0, sigma = 0, capacity = 0, *const values[] = {&a, &mu, &sigma, &capacity};
    FormulaInput input = facet_input(moment->grid, facet);
    input.value[VAR_T] = moment->time;
    for (size_t k = 0; k < sizeof values / sizeof *values && (k == 0 || a > 0); k++)
        formula_evaluate(formulas[k], &input, 1, values[k]);
    *is_thin = false;
    if (!(a > 0 && mu > 0 && capacity > 0))
        return 0;
    const double outflow = facet_outflow(moment, facet);
    a = fmax(facet->kind == FACET_TOTAL_FLUX ? a + outflow : a, 0);
    *is_thin = fmin(a, a - outflow) * (problem->high[axis] - problem->low[axis]) > 4 * mu;
    return (a * (a - outflow) / mu - sigma) / capacity;
}

/* Raises *most to the fastest growth that a linear g feeds. Returns whether a whole side is sure to grow by
 * far more than a step can follow. */
static bool exchange_growth(const Moment *moment, const Boundary *boundary, double *most) {
    const Problem *problem = moment->problem;
    if (!problem->equation.exchange || !curve_is_straight(exchange_of(problem)))
        return false;
    bool is_spared[MAX_SIDES] = {grid_reaches_axis(moment->grid)}, is_sure = false;
    for (const Facet *facet = boundary->facet; facet < boundary->facet + boundary->facet_count; facet++) {
        bool is_thin = false;
        const double growth = facet_flux(problem, facet) ? layer_growth(moment, facet, &is_thin) : 0;
        *most = fmax(*most, growth);
        is_spared[facet->side] |= !is_thin || growth * problem->dt < SURE_GROWTH;
    }
    for (int side = 0; side < 2 * problem->dim; side++)
        is_sure |= !is_spared[side];
    return is_sure && !problem->equation.reaction;
}

efr_status growth_check(const Moment *moment, const Boundary *boundary, const double slope[2],
                        char warning[WARNING_SIZE], efr_error *error) {
    const Problem *problem = moment->problem;
    if (problem->scheme == SCHEME_STEADY || problem->has_auto_dt)
        return EFR_OK;
    double x[MAX_DIM][SCATTERED], absorption[SCATTERED], capacity[SCATTERED];
    const FormulaInput points = survey_scattered(moment->grid, moment->time, x);
    if (has_open_inflow(moment, boundary))
        absorption_at(moment, &points, absorption, (double[SCATTERED]){0});
    else
        formula_evaluate(problem->equation.sigma, &points, SCATTERED, absorption);
    formula_evaluate(problem->equation.capacity, &points, SCATTERED, capacity);
    double most = 0, least_excess = HUGE_VAL; /* of the growth, and of capacity (growth - 1/dt) */
    for (int k = 0; k < SCATTERED; k++) {
        most = capacity[k] > 0 ? fmax(most, -(absorption[k] + slope[0]) / capacity[k]) : most;
        least_excess = fmin(least_excess, -(absorption[k] + slope[1]) - capacity[k] / problem->dt);
    }
    /* The sample may miss a small spot. Looking everywhere is worth its time only once. */
    if (formula_varies_in_space(problem->equation.sigma) && moment->fault == EFR_BAD_INPUT)
        most = fmax(most,
                    data_range(moment, (Survey){.quantity = negative_sigma, .context = problem}, true).max);
    const bool is_fed = exchange_growth(moment, boundary, &most);
    if (!(most * problem->dt > DOUBTFUL_GROWTH))
        return EFR_OK;

    const bool is_reversed =
        is_fed || (least_excess >= 0 && least_excess >= boundary_damping(moment, boundary));
    char text[WARNING_SIZE];
    number_format(text, sizeof text,
                  "%s: at t = %g the solution can grow at a rate of %.3g, and a step of dt = %g %s. Use a dt "
                  "well below %.3g",
                  problem_origin(problem, "dt"), moment->time, most, problem->dt,
                  is_reversed ? "would turn its sign" : "may be too long to follow that",
                  DOUBTFUL_GROWTH / most);
    if (is_reversed)
        return FAIL(error, moment->fault == EFR_BAD_INPUT ? EFR_BAD_INPUT : EFR_NOT_CONVERGED, "%s", text);
    if (!warning[0])
        number_format(warning, WARNING_SIZE, "%s", text);
    return EFR_OK;
}
