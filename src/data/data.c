#include "data/data.h"

#include <math.h>

static const char *const COEFFICIENT_KEYS[COEFFICIENTS] = {"mu", "sigma", "tau", "bx", "by", "bz"};

const Formula *coefficient_formula(const Problem *problem, CoefficientName name) {
    return name == MU      ? problem->mu
           : name == SIGMA ? problem->sigma
           : name == TAU   ? problem->tau
                           : problem->b[name - BX];
}

efr_status data_refuse(const Moment *moment, const char *key, const char *fault, const double where[MAX_DIM],
                       efr_error *error) {
    return FAIL(error, moment->fault, "%s: %s is %s at %s, t = %g", problem_origin(moment->problem, key), key,
                fault, point_text(moment->grid->dim, where).text, moment->time);
}

/* A quantity that is the same everywhere is evaluated once, unless it has to be stored. */
static SurveyRange find_range(const Moment *moment, Survey survey, bool varies) {
    survey.time = moment->time;
    if (varies || survey.store[0].data)
        return survey_run(moment->grid, moment->threads, &survey);
    const double *low = moment->grid->low;
    double value = 0;
    survey.quantity(survey.context, &(FormulaInput){.value[VAR_T] = moment->time}, 1, &value);
    return (SurveyRange){isfinite(value), value, value, {low[0], low[1], low[2]}};
}

efr_status data_at_nodes(const Moment *moment, const char *key, const Formula *formula, Field field,
                         efr_error *error) {
    const Survey survey = {.quantity = formula_quantity, .context = formula, .store = {field}};
    const SurveyRange range = find_range(moment, survey, formula_varies_in_space(formula));
    return range.finite ? EFR_OK : data_refuse(moment, key, "not finite", range.where, error);
}

efr_status data_coefficient(const Moment *moment, CoefficientName name, Coefficient *coefficient,
                            efr_error *error) {
    const Formula *formula = coefficient_formula(moment->problem, name);
    const Survey survey = {.quantity = formula_quantity,
                           .context = formula,
                           .sites = name == TAU ? PER_SIMPLEX : AT_NODES,
                           .store = {coefficient->field[0], coefficient->field[1]}};
    const SurveyRange range = find_range(moment, survey, formula_varies_in_space(formula));
    if (!range.finite)
        return data_refuse(moment, COEFFICIENT_KEYS[name], "not finite", range.where, error);
    if (range.min < 0 && (name == MU || name == TAU))
        return data_refuse(moment, COEFFICIENT_KEYS[name], "negative", range.where, error);
    coefficient->value = coefficient_varies(coefficient) ? 1 : range.min;
    coefficient->least = range.min;
    coefficient->most = range.max;
    return EFR_OK;
}

typedef struct {
    const Problem *problem;
    double test_rate;
} Reaction;

/* 1 - tau c: what is left of w in the test function w + tau W. */
static void stability_margin(const void *context, const FormulaInput *input, size_t count, double *values) {
    const Reaction *reaction = context;
    double sigma[SURVEY_BATCH];
    formula_evaluate(reaction->problem->tau, input, count, values);
    formula_evaluate(reaction->problem->sigma, input, count, sigma);
    for (size_t i = 0; i < count; i++)
        values[i] = 1 - values[i] * (sigma[i] + reaction->test_rate);
}

efr_status data_check_stability(const Moment *moment, double rate, efr_error *error) {
    const Problem *problem = moment->problem;
    if (problem->method->test.reaction >= 0)
        return EFR_OK;
    const bool with_rate = problem->test_operator == TEST_TIME_DISCRETE && rate > 0;
    const Reaction reaction = {problem, with_rate ? rate : 0};
    const Survey survey = {.quantity = stability_margin, .context = &reaction, .sites = PER_SIMPLEX};
    const SurveyRange range = find_range(
        moment, survey, formula_varies_in_space(problem->tau) || formula_varies_in_space(problem->sigma));
    if (range.min > 1e-12)
        return EFR_OK;
    return FAIL(
        error, moment->fault,
        "%s: %s is unstable where tau c >= 1, and tau c is %.3g at %s, t = %g (c = %s). %s a smaller tau, "
        "such as 1/(2*bnorm/h + 128*mu/hmin^2 + 2*(%s)), or use supg or gls",
        problem_origin(problem, "method"), problem->method->name, 1 - range.min,
        point_text(problem->dim, range.where).text, moment->time,
        with_rate ? "sigma plus the time step's rate" : "sigma",
        with_rate ? "Set test_operator = spatial, or set" : "Set", with_rate ? "sigma + 1/dt" : "sigma");
}

static void speed_squared(const void *context, const FormulaInput *input, size_t count, double *values) {
    const Problem *problem = context;
    double component[SURVEY_BATCH];
    for (int axis = 0; axis < problem->dim; axis++) {
        formula_evaluate(problem->b[axis], input, count, component);
        for (size_t i = 0; i < count; i++)
            values[i] = (axis > 0 ? values[i] : 0) + component[i] * component[i];
    }
}

double data_top_speed(const Moment *moment) {
    bool varies = false;
    for (int axis = 0; axis < moment->grid->dim; axis++)
        varies |= formula_varies_in_space(moment->problem->b[axis]);
    return sqrt(
        find_range(moment, (Survey){.quantity = speed_squared, .context = moment->problem}, varies).max);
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

double data_peclet(const Moment *moment) {
    const Survey survey = {.quantity = inverse_length, .context = moment->problem};
    return grid_diagonal(moment->grid) / 2 * find_range(moment, survey, true).max;
}

Grid data_grid(const Problem *problem) {
    return grid_make(problem->dim, problem->cells, problem->low, problem->high);
}
