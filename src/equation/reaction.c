#include "equation/reaction.h"

#include "field/integral.h"
#include "field/vector.h"

#include <math.h>

/* A node at the end of a cell stands for a sixth of it. With this, it takes half of what comes in at most. */
static const double MOST_SUPPLIED = 3;

double reaction_bytes(const Problem *problem, const Grid *grid) {
    const Formula *f = problem->equation.reaction;
    return f ? 2 * ((double)(grid->size * sizeof(double)) + storage_bytes(grid, data_sites(f))) : 0;
}

efr_status reaction_init(Reaction *reaction, Medium *medium, const Operator *test, efr_error *error) {
    const Problem *problem = medium->problem;
    Space *space = medium->space;
    reaction->medium = medium;
    reaction->test = test;
    reaction->of_f = reaction_of(problem);
    if (problem->equation.reaction && !reaction->load.data)
        TRY(pipeline_new_field(&space->pipeline, DOUBLE_PRECISION, &reaction->load, error));
    return EFR_OK;
}

static void value_quantity(const void *curve, const FormulaInput *input, size_t count, double *values) {
    curve_evaluate(curve, input, count, values, NULL);
}

/* The slope, and second the intercept. Where that is not finite, the slope is not either. */
static void tangent_quantity(const void *curve, const FormulaInput *input, size_t count, double *values) {
    double *intercept = values + SURVEY_BATCH;
    curve_tangent(curve, input, count, intercept, values);
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        values[i] += 0 * intercept[i];
}

/* A node on a jump takes the larger side, so that rounding does not decide. */
static double mu_around(const Moment *moment, FormulaInput point) {
    double x[MAX_DIM][2], mu[2];
    for (int axis = 0; axis < moment->grid->dim; axis++) {
        const double at = point.value[VAR_X + axis], aside = 1e-4 * grid_width_at(moment->grid, axis, at);
        x[axis][0] = fmax(at - aside, moment->grid->low[axis]);
        x[axis][1] = fmin(at + aside, moment->grid->high[axis]);
        point.array[VAR_X + axis] = x[axis];
    }
    formula_evaluate(moment->problem->equation.mu, &point, 2, mu);
    return fmax(mu[0], mu[1]);
}

/* How fast a cell's neighbours can bring it what it consumes, in the case's units. */
static double supply_rate(const Medium *medium, const Moment *moment, const FormulaInput *point) {
    const Equation *equation = &moment->problem->equation;
    const double mu = mu_around(moment, *point);
    double b,
        rate = formula_varies_in_time(equation->u_d) ? medium->form.rate / medium_rate_factor(medium) : 0;

    for (int axis = 0; axis < moment->grid->dim; axis++) {
        const double h = grid_width_at(moment->grid, axis, point->value[VAR_X + axis]);
        formula_evaluate(equation->b[axis], point, 1, &b);
        rate += (fabs(b) + 4 * mu / h) / h;
    }
    return rate;
}

/* A fixed node can hold u where the reaction is so fast that it lives only in a layer far thinner than a
 * cell. Spread over the cell, it would consume more than comes in. So the push p = f - sigma u at such a node
 * becomes p / (1 + (p / most)^4)^(1/4), which a resolved solution does not notice. */
static void limit_fixed_nodes(const Reaction *reaction, const Moment *moment, double *values) {
    const Boundary *boundary = &reaction->medium->space->boundary;
    const Equation *equation = &moment->problem->equation;
    const Limits range = reaction->of_f.range;
    for (size_t k = 0; k < boundary->fixed.count; k++) {
        int node[MAX_DIM];
        FormulaInput point = {
            .value = {[VAR_T] = moment->time, [VAR_U] = boundary->value[boundary->given_index[k]]}};
        grid_node_stored_at(moment->grid, boundary->fixed.offset[k], node);
        for (int axis = 0; axis < moment->grid->dim; axis++)
            point.value[VAR_X + axis] = grid_coordinate(moment->grid, axis, node[axis] / 2.0);
        double f, source, sigma;
        formula_evaluate(equation->reaction, &point, 1, &f);
        formula_evaluate(equation->f.whole, &point, 1, &source);
        formula_evaluate(equation->sigma, &point, 1, &sigma);
        const double push = f + source - sigma * point.value[VAR_U];
        const double way = fabs((push > 0 ? range.upper : range.lower) - point.value[VAR_U]);
        const double ratio = push / (MOST_SUPPLIED * way * supply_rate(reaction->medium, moment, &point));
        if (isfinite(ratio) && fabs(f) >= fabs(push) / 2)
            values[boundary->fixed.offset[k]] +=
                medium_rate_factor(reaction->medium) * push * (1 / sqrt(hypot(1, ratio * ratio)) - 1);
    }
}

/* Stores f in `values`, or with a `slope` its tangent. A slope without fields is the same everywhere. */
static efr_status sample(Reaction *reaction, const Moment *moment, Field v, Coefficient *values,
                         Coefficient *slope, efr_error *error) {
    Survey survey = {.quantity = slope ? tangent_quantity : value_quantity,
                     .context = &reaction->of_f,
                     .sites = data_sites(moment->problem->equation.reaction),
                     .u = v,
                     .exponent = -reaction->medium->rate_exponent};
    TRY(storage_attach(&reaction->values, reaction->medium->space, survey.sites, 1, values, error));
    const Field stored = values->field[DOUBLE_PRECISION];
    survey.store[0] = slope ? slope->field[DOUBLE_PRECISION] : stored;
    survey.store[1] = slope ? slope->field[SINGLE_PRECISION] : (Field){0};
    survey.second = slope ? stored : (Field){0};
    const SurveyRange range = data_range(moment, survey, true);
    const FormulaInput point = {.value = {range.where[0], range.where[1], range.where[2]}};
    if (!range.finite)
        return curve_refuse(moment, "f", moment->problem->equation.reaction, point, error);
    if (survey.sites == AT_NODES && problem_is_accurate(moment->problem) &&
        !curve_is_straight(reaction->of_f))
        limit_fixed_nodes(reaction, moment, stored.data);
    if (slope) {
        slope->least = ldexp(range.min, survey.exponent);
        slope->most = ldexp(range.max, survey.exponent);
        slope->value = survey.store[0].data ? 1 : slope->least;
    }
    return EFR_OK;
}

efr_status reaction_linearize(Reaction *reaction, const Moment *moment, Field v, efr_error *error) {
    Medium *medium = reaction->medium;
    Space *space = medium->space;
    const Curve *curve = &reaction->of_f;
    Coefficient intercept = {0}, slope = {0};
    if (!curve_is_straight(*curve) || formula_varies_in_space(curve->derivative))
        TRY(storage_attach(&medium->storage[SLOPE], space, data_sites(curve->value), 2, &slope, error));
    TRY(sample(reaction, moment, v, &intercept, &slope, error));
    medium->form.coefficient[SLOPE] = slope;
    if (intercept.sites == AT_NODES) {
        operator_multiply_all(&space->pipeline, reaction->test, intercept.field[DOUBLE_PRECISION],
                              reaction->load);
        return EFR_OK;
    }
    return reaction_test_broken(space, reaction->test, &intercept, &reaction->broken, reaction->load, error);
}

efr_status reaction_test_broken(Space *space, const Operator *test, const Coefficient *values, Operator *room,
                                Field load, efr_error *error) {
    Form form = test->form;
    form.has_capacity = true;
    form.coefficient[CAPACITY] = *values;
    TRY(space_make_ones(space, error));
    operator_init(room, &space->boundary, &form);
    operator_multiply_all(&space->pipeline, room, space->ones, load);
    return EFR_OK;
}

/* Of values at PER_SIMPLEX_NODE, in the unit of grid_cell_volume. */
static double broken_integral(const Grid *grid, const double *values) {
    double total = 0;
    for (int64_t first = 0; first < grid->cell_count; first += grid->cells[0]) {
        int cell[MAX_DIM];
        grid_cell_at(grid, first, cell);
        total += broken_row_integral(grid, cell, values + site_offset(grid, PER_SIMPLEX_NODE, cell, 0, 0));
    }
    return total;
}

efr_status reaction_add_rates(Reaction *reaction, const Moment *moment, Field v, Rates *rates,
                              efr_error *error) {

    if (!moment->problem->equation.reaction)
        return EFR_OK;
    Pipeline *pipeline = &reaction->medium->space->pipeline;
    Coefficient f = {0};
    TRY(sample(reaction, moment, v, &f, NULL, error));
    double integral = 0;
    if (f.sites == AT_NODES)
        vector_integral(pipeline, f.field[DOUBLE_PRECISION], &integral);
    else
        integral = broken_integral(moment->grid, f.field[DOUBLE_PRECISION].data);
    pipeline_run(pipeline);
    rates->reaction += integral;
    return EFR_OK;
}
