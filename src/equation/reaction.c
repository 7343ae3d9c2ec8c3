#include "equation/reaction.h"

#include "equation/conditions.h"
#include "field/integral.h"
#include "field/join.h"
#include "field/vector.h"

#include <math.h>
#include <string.h>

double reaction_bytes(const Problem *problem, const Grid *grid) {
    const double field = (double)(grid->size * sizeof(double));
    const double of_f = problem->equation.reaction
                            ? field + 2 * storage_bytes(grid, data_sites(problem->equation.reaction))
                            : 0;
    const double of_g =
        problem->equation.exchange ? (double)(boundary_facet_count(grid) * sizeof(FacetValues)) : 0;
    return of_f + of_g > 0 ? of_f + of_g + field : 0;
}

efr_status reaction_init(Reaction *reaction, Medium *medium, const Operator *test, efr_error *error) {
    const Problem *problem = medium->problem;
    Space *space = medium->space;
    reaction->medium = medium;
    reaction->test = test;
    reaction->is_present = problem->equation.reaction || problem->equation.exchange;
    reaction->of_f = reaction_of(problem);
    reaction->is_linear = !has_curved_terms(problem);
    reaction->changes = (problem->equation.reaction && formula_varies_in_time(problem->equation.reaction)) ||
                        (problem->equation.exchange && formula_varies_in_time(problem->equation.exchange));
    if (reaction->is_present && !reaction->load.data)
        TRY(pipeline_new_field(&space->pipeline, DOUBLE_PRECISION, &reaction->load, error));
    if (problem->equation.exchange && !reaction->robin) {
        TRY_ALLOCATE(reaction->robin, space->boundary.facet_count, &space->arena, error);
        memset(reaction->robin, 0, space->boundary.facet_count * sizeof *reaction->robin);
    }
    if (problem->equation.reaction && formula_may_jump(problem->equation.reaction) && !reaction->ones.data) {
        TRY(pipeline_new_field(&space->pipeline, DOUBLE_PRECISION, &reaction->ones, error));
        vector_fill(&space->pipeline, reaction->ones, 1);
    }
    return EFR_OK;
}

void reaction_confine(Reaction *reaction, Limits range) {
    const Medium *medium = reaction->medium;
    reaction->of_f.range = reaction->is_linear ? LIMITS_NONE : range;
    reaction->of_f.steepest = medium->form.rate / medium_rate_factor(medium) / 2;
}

/* Where the tangent is upright, as that of sqrt(u) at 0, a level line takes its place. */
static void find_tangent(const Curve *curve, const FormulaInput *input, size_t count, double *intercept,
                         double *slope) {
    curve_evaluate(curve, input, count, intercept, slope);
    for (size_t i = 0; i < count; i++)
        slope[i] = fabs(slope[i]) < HUGE_VAL ? -slope[i] : 0;
    for (size_t i = 0; i < count && input->array[VAR_U]; i++)
        intercept[i] += slope[i] * input->array[VAR_U][i];
}

static void value_quantity(const void *curve, const FormulaInput *input, size_t count, double *values) {
    double slope[SURVEY_BATCH];
    curve_evaluate(curve, input, count, values, slope);
}

static void slope_quantity(const void *curve, const FormulaInput *input, size_t count, double *values) {
    double intercept[SURVEY_BATCH];
    find_tangent(curve, input, count, intercept, values);
}

static void intercept_quantity(const void *curve, const FormulaInput *input, size_t count, double *values) {
    double slope[SURVEY_BATCH];
    find_tangent(curve, input, count, values, slope);
}

static efr_status refuse(const Moment *moment, const char *key, const Formula *formula, FormulaInput point,
                         efr_error *error) {
    const efr_status status = data_refuse_not_finite(moment, key, formula, point, error);
    if (error)
        error_describe(error, status,
                       "%s, for the u there. u can dip a little below its range, so guard a root or a "
                       "logarithm, as sqrt(max(u, 0)) does",
                       error->message);
    return status;
}

/* Stores a quantity of f in `values`. */
static efr_status sample_values(Reaction *reaction, const Moment *moment, Survey survey, Coefficient *values,
                                efr_error *error) {
    survey.sites = data_sites(moment->problem->equation.reaction);
    survey.exponent = -reaction->medium->rate_exponent;
    TRY(storage_attach(&reaction->values, reaction->medium->space, survey.sites, 1, values, error));
    survey.store[0] = values->field[DOUBLE_PRECISION];
    const SurveyRange range = data_range(moment, survey, true);
    const FormulaInput point = {.value = {range.where[0], range.where[1], range.where[2]}};
    return range.finite ? EFR_OK : refuse(moment, "f", moment->problem->equation.reaction, point, error);
}

static efr_status sample_slope(Medium *medium, const Moment *moment, const Curve *curve, Field v,
                               efr_error *error) {
    Coefficient *slope = &medium->form.coefficient[SLOPE];
    const Sites sites = data_sites(curve->value);
    const bool varies = !curve_is_straight(*curve) || formula_varies_in_space(curve->derivative);
    *slope = (Coefficient){0};
    if (varies)
        TRY(storage_attach(&medium->storage[SLOPE], medium->space, sites, 2, slope, error));
    const Survey survey = {.quantity = slope_quantity,
                           .context = curve,
                           .sites = sites,
                           .u = v,
                           .store = {slope->field[0], slope->field[1]},
                           .exponent = -medium->rate_exponent};
    const SurveyRange range = data_range(moment, survey, varies);
    slope->least = ldexp(range.min, survey.exponent);
    slope->most = ldexp(range.max, survey.exponent);
    slope->value = varies ? 1 : slope->least;
    return EFR_OK;
}

static efr_status linearize_source(Reaction *reaction, const Moment *moment, Field v, efr_error *error) {
    Space *space = reaction->medium->space;
    const Curve *curve = &reaction->of_f;
    Coefficient intercept = {0};
    TRY(sample_values(reaction, moment, (Survey){.quantity = intercept_quantity, .context = curve, .u = v},
                      &intercept, error));
    TRY(sample_slope(reaction->medium, moment, curve, v, error));
    if (intercept.sites == AT_NODES) {
        operator_multiply_all(&space->pipeline, reaction->test, intercept.field[DOUBLE_PRECISION],
                              reaction->load);
        return EFR_OK;
    }
    Form form = reaction->test->form;
    form.has_capacity = true;
    form.coefficient[CAPACITY] = intercept;
    operator_init(&reaction->broken, &space->boundary, &form);
    operator_multiply_all(&space->pipeline, &reaction->broken, reaction->ones, reaction->load);
    return EFR_OK;
}

static efr_status linearize_facet(Reaction *reaction, const Moment *moment, size_t k, Field v,
                                  efr_error *error) {
    const Medium *medium = reaction->medium;
    const Grid *grid = moment->grid;
    const Facet *facet = &medium->space->boundary.facet[k];
    const Curve curve = exchange_of(moment->problem);
    const int nodes = nodes_per_simplex(grid->dim - 1);
    FacetValues x[MAX_DIM], slope, intercept;
    FormulaInput input = facet_points(moment, facet, x);
    const FacetValues u =
        facet_coefficient(&(Coefficient){.value = v.data != NULL, .field = {v}}, grid, facet);
    input.array[VAR_U] = (const double *)&u;
    find_tangent(&curve, &input, FACET_POINTS, (double *)&intercept, (double *)&slope);
    for (size_t q = 0; q < FACET_POINTS; q++)
        if (!isfinite(intercept[q]))
            return refuse(moment, "g", curve.value, single_point(&input, q), error);

    reaction->robin[k] = ldexp(medium_rate_factor(medium), -medium->form.length_exponent) * slope;
    double means[MAX_NODES], *load = reaction->load.data;
    facet_means(grid->dim, medium_rate_factor(medium) * facet_area(grid, facet) * intercept, means);
    for (int node = 0; node < nodes; node++) {
        load[facet_node_offset(grid, facet, node)] += means[node];
        reaction->inflow[facet->side] += means[node];
    }
    return EFR_OK;
}

efr_status reaction_linearize(Reaction *reaction, const Moment *moment, Field v, efr_error *error) {
    Space *space = reaction->medium->space;
    if (moment->problem->equation.reaction)
        TRY(linearize_source(reaction, moment, v, error));
    else
        vector_fill(&space->pipeline, reaction->load, 0);
    pipeline_run(&space->pipeline);
    memset(reaction->inflow, 0, sizeof reaction->inflow);
    field_split(moment->grid, reaction->load);
    for (size_t k = 0; reaction->robin && k < space->boundary.facet_count; k++)
        if (facet_flux(moment->problem, &space->boundary.facet[k]))
            TRY(linearize_facet(reaction, moment, k, v, error));
    field_join(moment->grid, reaction->load);
    return EFR_OK;
}

/* Over the box, divided by a cell's volume. Positions without a cell hold 0. */
static double broken_integral(const Grid *grid, const double *values) {
    const size_t nodes = (size_t)nodes_per_simplex(grid->dim);
    double total = 0;
    for (size_t line = 0; line < site_count(grid, PER_SIMPLEX_NODE) / grid->width;
         line++, values += grid->width) {
        Doubles sum = {0};
        for (size_t i = 0; i < grid->width; i += DOUBLE_LANES)
            sum += *(const Doubles *)&values[i];
        total += node_weight(grid->dim, (int)(line % nodes)) * sum_lanes(sum);
    }
    return total / simplices_per_cell(grid->dim);
}

efr_status reaction_add_rates(Reaction *reaction, const Moment *moment, Field v, Rates *rates,
                              efr_error *error) {
    for (int side = 0; side < MAX_SIDES; side++)
        rates->inflow[side] += reaction->inflow[side];
    if (!moment->problem->equation.reaction)
        return EFR_OK;
    Pipeline *pipeline = &reaction->medium->space->pipeline;
    Coefficient f = {0};
    TRY(sample_values(reaction, moment,
                      (Survey){.quantity = value_quantity, .context = &reaction->of_f, .u = v}, &f, error));
    double integral = 0;
    if (f.sites == AT_NODES)
        vector_integral(pipeline, f.field[DOUBLE_PRECISION], &integral);
    else
        integral = broken_integral(moment->grid, f.field[DOUBLE_PRECISION].data);
    pipeline_run(pipeline);
    rates->reaction += integral;
    return EFR_OK;
}
