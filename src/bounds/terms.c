#include "bounds/terms.h"

#include "equation/conditions.h"

#include <string.h>

/* Central differences over this share of a cell are good to about 1e-9 of |b| / h. */
static const double DIFFERENCE = 1e-4;

/* A sum that is below these shares of its terms, or of |b| / h, is their error. */
static const double TERM_NOISE = 1e-7, SPEED_NOISE = 1e-9;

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

/* A component of b at the points, moved along its own axis but not out of the box. */
static void velocity_beside(const Moment *moment, const FormulaInput *input, int axis, double shift,
                            size_t count, double *position, double *values) {
    const double *array = input->array[VAR_X + axis], low = moment->grid->low[axis],
                 high = moment->grid->high[axis];
    for (size_t i = 0; i < count; i++) {
        const double moved = (array ? array[i] : input->value[VAR_X + axis]) + shift;
        position[i] = moved < low ? low : moved > high ? high : moved;
    }
    FormulaInput beside = *input;
    beside.array[VAR_X + axis] = position;
    formula_evaluate(moment->problem->equation.b[axis], &beside, count, values);
}

/* Whether a change may hide between two samples. */
static bool may_be_abrupt(const Formula *formula) {
    return formula_may_jump(formula) || formula_is_sampled(formula);
}

typedef struct {
    const Moment *moment;
    const Formula *sigma;
} Decay;

static void decay_values(const void *context, const FormulaInput *input, size_t count, double *values) {
    const Decay *decay = context;
    const Moment *moment = decay->moment;
    double noise[SURVEY_BATCH], x[2][SURVEY_BATCH], b[2][SURVEY_BATCH];
    memset(values, 0, count * sizeof *values);
    if (decay->sigma)
        formula_evaluate(decay->sigma, input, count, values);
    memset(noise, 0, count * sizeof *noise);
    for (int axis = 0; axis < moment->grid->dim; axis++) {
        const Formula *component = moment->problem->equation.b[axis];
        if (!formula_uses(component, (Variable)(VAR_X + axis)))
            continue;
        /* Differences over whole cells leave no gap for a jump to hide in. */
        const double edge = moment->grid->edge[axis], reach = may_be_abrupt(component) ? 1 : DIFFERENCE;
        for (int end = 0; end < 2; end++)
            velocity_beside(moment, input, axis, (end - 0.5) * reach * edge, count, x[end], b[end]);
        for (size_t i = 0; i < count; i++) {
            const double slope = (b[1][i] - b[0][i]) / (x[1][i] - x[0][i]);
            values[i] += slope;
            noise[i] += TERM_NOISE * fabs(slope) + SPEED_NOISE / edge * fabs(b[0][i]);
        }
    }
    for (size_t i = 0; i < count; i++)
        values[i] = fabs(values[i]) < noise[i] ? 0 : values[i];
}

Limits terms_decay(const Moment *moment, const Formula *sigma, Step step) {
    const Grid *grid = moment->grid;
    bool diverges = false;
    int cells[MAX_DIM] = {0};
    bool is_thorough = step.number % THOROUGH_EVERY == 1 || step.number == moment->problem->steps ||
                       (sigma && formula_varies_in_space(sigma)) ||
                       !(problem_flow_changes(moment->problem) || (sigma && formula_varies_in_time(sigma)));
    for (int axis = 0; axis < grid->dim; axis++) {
        diverges |= formula_uses(moment->problem->equation.b[axis], (Variable)(VAR_X + axis));
        is_thorough |= may_be_abrupt(moment->problem->equation.b[axis]);
        cells[axis] =
            (int)fmin(grid->cells[axis], fmax(COARSE_CELLS, (double)grid->cells[axis] / COARSENING));
    }
    if (!diverges)
        return terms_range(moment, sigma, 0);
    const Grid coarse = grid_make(grid->dim, cells, grid->low, grid->high);
    return survey_limits(moment, is_thorough ? grid : &coarse, decay_values, &(Decay){moment, sigma},
                         PER_SIMPLEX);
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
    for (size_t k = 0; k < boundary->facet_count; k++) {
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
