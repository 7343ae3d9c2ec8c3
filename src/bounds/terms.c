#include "bounds/terms.h"

#include "equation/conditions.h"

#include <float.h>
#include <string.h>

/* A sum that is below this share of its terms is their rounding. */
static const double TERM_NOISE = 1e-12;

/* Of the largest sum of |db_i/dx_i|: the divergence that sampling can give a flow without any. */
static const double SAMPLING_NOISE = 0.1;

/* A flow that changes in time is sampled on a coarser grid, but on the whole one every so many steps. */
enum { COARSE_CELLS = 16, COARSENING = 4, THOROUGH_EVERY = 16 };

static Limits survey_limits(const Moment *moment, const Grid *grid, Quantity *quantity, const void *context,
                            Sites sites) {
    const Survey survey = {.quantity = quantity, .context = context, .sites = sites, .time = moment->time};
    const SurveyRange range = survey_run(grid, moment->threads, &survey);
    return range.finite ? (Limits){range.min, range.max} : LIMITS_NONE;
}

typedef struct {
    const Formula *formula;
    double u;
} Term;

static void term_values(const void *context, const FormulaInput *input, size_t count, double *values) {
    const Term *term = context;
    FormulaInput with_u = *input;
    with_u.value[VAR_U] = term->u;
    formula_evaluate(term->formula, &with_u, count, values);
}

Limits terms_range(const Moment *moment, const Formula *formula, double u) {
    const Term term = {formula, u};
    if (formula && formula_varies_in_space(formula))
        return limits_join(survey_limits(moment, moment->grid, term_values, &term, AT_NODES),
                           survey_limits(moment, moment->grid, term_values, &term, PER_SIMPLEX));
    double value = 0;
    if (formula)
        term_values(&term, &(FormulaInput){.value[VAR_T] = moment->time}, 1, &value);
    return isfinite(value) ? (Limits){value, value} : LIMITS_NONE;
}

/* A component of b at the points, moved along its own axis by `shift` cells, but not out of the box. */
static void velocity_beside(const Moment *moment, const FormulaInput *input, int axis, double shift,
                            size_t count, double *position, double *values) {
    const double *array = input->array[VAR_X + axis], low = moment->grid->low[axis],
                 high = moment->grid->high[axis];
    for (size_t i = 0; i < count; i++) {
        const double at = array ? array[i] : input->value[VAR_X + axis];
        const double moved = at + shift * grid_width_at(moment->grid, axis, at);
        position[i] = moved < low ? low : moved > high ? high : moved;
    }
    FormulaInput beside = *input;
    beside.array[VAR_X + axis] = position;
    formula_evaluate(moment->problem->equation.b[axis], &beside, count, values);
}

/* values += div b, and sizes += the magnitudes of its terms. Differences over whole cells leave no gap for a
 * jump to hide in. */
static void add_differences(const Moment *moment, const FormulaInput *input, size_t count, double *values,
                            double *sizes) {
    double x[2][SURVEY_BATCH], b[2][SURVEY_BATCH];
    for (int axis = 0; axis < moment->grid->dim; axis++) {
        const bool spreads = axis == 0 && moment->grid->geometry != GEOMETRY_CARTESIAN;
        if (!spreads && !formula_uses(moment->problem->equation.b[axis], (Variable)(VAR_X + axis)))
            continue;
        for (int end = 0; end < 2; end++)
            velocity_beside(moment, input, axis, end - 0.5, count, x[end], b[end]);
        for (size_t i = 0; i < count; i++) {
            const double slope = (b[1][i] - b[0][i]) / (x[1][i] - x[0][i]);
            const double part =
                spreads ? grid_radial_difference(moment->grid, x[0][i], x[1][i], b[0][i], b[1][i]) : slope;
            values[i] += part;
            sizes[i] += fabs(slope) + fabs(part - slope);
        }
    }
}

static void divergence_values(const void *context, const FormulaInput *input, size_t count, double *values) {
    const Moment *moment = context;
    const Formula *divergence = moment->problem->equation.divergence;
    double sizes[SURVEY_BATCH] = {0};
    memset(values, 0, count * sizeof *values);
    if (divergence) {
        formula_evaluate(divergence, input, count, values);
        formula_evaluate(moment->problem->equation.divergence_terms, input, count, sizes);
    } else {
        add_differences(moment, input, count, values, sizes);
    }
    for (size_t i = 0; i < count; i++)
        values[i] = fabs(values[i]) < TERM_NOISE * sizes[i] ? 0 : values[i];
}

static void stretching_values(const void *moment, const FormulaInput *input, size_t count, double *values) {
    double divergence[SURVEY_BATCH] = {0};
    memset(values, 0, count * sizeof *values);
    add_differences(moment, input, count, divergence, values);
}

bool terms_has_divergence(const Moment *moment) {
    const Equation *equation = &moment->problem->equation;
    if (equation->advection == ADVECTION_CONVECTIVE || equation->divergence)
        return equation->advection != ADVECTION_CONVECTIVE && !formula_is_zero(equation->divergence);
    for (int axis = 0; axis < moment->grid->dim; axis++)
        if (formula_may_jump(equation->b[axis]))
            return true;
    return !(limits_magnitude(survey_limits(moment, moment->grid, divergence_values, moment, PER_SIMPLEX)) <=
             SAMPLING_NOISE *
                 survey_limits(moment, moment->grid, stretching_values, moment, PER_SIMPLEX).upper);
}

static void decay_values(const void *context, const FormulaInput *input, size_t count, double *values) {
    const Moment *moment = context;
    double sigma[SURVEY_BATCH];
    divergence_values(moment, input, count, values);
    formula_evaluate(moment->problem->equation.sigma, input, count, sigma);
    for (size_t i = 0; i < count; i++)
        values[i] = fabs(values[i] + sigma[i]) < TERM_NOISE * fabs(sigma[i]) ? 0 : values[i] + sigma[i];
}

Limits terms_decay(const Moment *moment, Step step) {
    const Grid *grid = moment->grid;
    const Equation *equation = &moment->problem->equation;
    if (!terms_has_divergence(moment))
        return terms_range(moment, equation->sigma, 0);
    if (step.number % THOROUGH_EVERY == 1 || step.is_last || !equation->divergence ||
        formula_varies_in_space(equation->sigma) ||
        !(problem_flow_changes(moment->problem) || formula_varies_in_time(equation->sigma)))
        return limits_join(survey_limits(moment, grid, decay_values, moment, PER_SIMPLEX),
                           survey_limits(moment, grid, decay_values, moment, AT_NODES));
    int cells[MAX_DIM] = {0};
    for (int axis = 0; axis < grid->dim; axis++)
        cells[axis] =
            (int)fmin(grid->cells[axis], fmax(COARSE_CELLS, (double)grid->cells[axis] / COARSENING));
    const Grid coarse = grid_make(grid->dim, cells, grid->low, grid->high);
    return survey_limits(moment, &coarse, decay_values, moment, PER_SIMPLEX);
}

void terms_push(const void *context, const FormulaInput *input, size_t count, double *values) {
    const Push *push = context;
    const Equation *equation = &push->moment->problem->equation;
    const Formula *const sources[] = {equation->f.whole, equation->supply, equation->reaction};
    double part[SURVEY_BATCH], sizes[SURVEY_BATCH];
    if (push->has_divergence)
        decay_values(push->moment, input, count, values);
    else
        formula_evaluate(equation->sigma, input, count, values);
    for (size_t i = 0; i < count; i++) {
        values[i] *= -push->u;
        sizes[i] = fabs(values[i]);
    }
    for (size_t k = 0; k < sizeof sources / sizeof sources[0]; k++) {
        if (!sources[k])
            continue;
        term_values(&(Term){sources[k], push->u}, input, count, part);
        for (size_t i = 0; i < count; i++)
            values[i] += part[i];
    }
    for (size_t i = 0; i < count; i++)
        values[i] = fabs(values[i]) < 4 * DBL_EPSILON * sizes[i] ? 0 : push->sign * values[i];
}

/* Points on facets of one side and one kind. */
typedef struct {
    const Facet *facet;
    size_t count;
    double x[MAX_DIM][SURVEY_BATCH];
} FacetPoints;

static void add_facet(const Grid *grid, const Facet *facet, FacetPoints *points) {
    const Corners corners = facet_corners(grid, facet);
    const FormulaInput centre = facet_input(grid, facet);
    const int nodes = nodes_per_simplex(grid->dim - 1);
    for (int axis = 0; axis < MAX_DIM; axis++) {
        double *x = points->x[axis] + points->count;
        for (int node = 0; node < nodes; node++)
            x[node] =
                (corners.vertex[node_vertex(node, 0)][axis] + corners.vertex[node_vertex(node, 1)][axis]) / 2;
        x[nodes] = centre.value[VAR_X + axis];
    }
    points->facet = facet;
    points->count += (size_t)nodes + 1;
}

/* Widens the limits by the sum at the points, and empties the list. */
static void flush_points(const Moment *moment, const FluxSum *sum, FacetPoints *points, Limits *limits) {
    if (points->count == 0)
        return;
    const int is_total = points->facet->kind == FACET_TOTAL_FLUX, side = points->facet->side;
    const Formula *const term[] = {sum->data[is_total], sum->exchange, moment->problem->equation.b[side / 2]};
    const double factor[] = {1, 1, side % 2 ? sum->outflow[is_total] : -sum->outflow[is_total]};
    FormulaInput input = facet_input(moment->grid, points->facet);
    input.value[VAR_T] = moment->time;
    input.value[VAR_U] = sum->u;
    for (int axis = 0; axis < MAX_DIM; axis++)
        input.array[VAR_X + axis] = points->x[axis];
    double total[SURVEY_BATCH] = {0}, values[SURVEY_BATCH];
    for (size_t k = 0; k < sizeof factor / sizeof *factor; k++) {
        if (!term[k] || factor[k] == 0)
            continue;
        formula_evaluate(term[k], &input, points->count, values);
        for (size_t i = 0; i < points->count; i++)
            total[i] += factor[k] * values[i];
    }
    for (size_t i = 0; i < points->count; i++)
        *limits = limits_join(*limits, isfinite(total[i]) ? (Limits){total[i], total[i]} : LIMITS_NONE);
    points->count = 0;
}

Limits terms_flux(const Moment *moment, const Boundary *boundary, const FluxSum *sum) {
    bool is_zero[2];
    for (int is_total = 0; is_total < 2; is_total++)
        is_zero[is_total] = (!sum->data[is_total] || formula_is_zero(sum->data[is_total])) &&
                            !sum->exchange && sum->outflow[is_total] == 0;
    Limits limits = {0, 0};
    FacetPoints points = {.count = 0};
    for (size_t k = 0; k < boundary->facet_count; k += 1 + sum->skipped) {
        const Facet *facet = &boundary->facet[k];
        if ((facet->kind != FACET_FLUX && facet->kind != FACET_TOTAL_FLUX) ||
            is_zero[facet->kind == FACET_TOTAL_FLUX])
            continue;
        if (points.count > 0 && (facet->side != points.facet->side || facet->kind != points.facet->kind ||
                                 points.count + MAX_NODES > SURVEY_BATCH))
            flush_points(moment, sum, &points, &limits);
        add_facet(moment->grid, facet, &points);
    }
    flush_points(moment, sum, &points, &limits);
    return limits;
}
