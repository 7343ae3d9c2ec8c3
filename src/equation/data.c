#include "equation/data.h"

#include "base/text.h"
#include "field/join.h"

#include <math.h>
#include <string.h>

Grid data_grid(const Problem *problem) {
    Grid grid = grid_make(problem->dim, problem->cells, problem->low, problem->high);
    memcpy(grid.periodic, problem->periodic, sizeof grid.periodic);
    memcpy(grid.spacing, problem->spacing, sizeof grid.spacing);
    grid.geometry = problem->geometry;
    return grid;
}

efr_status data_refuse(const Moment *moment, const char *key, const char *fault, const double where[MAX_DIM],
                       efr_error *error) {
    return FAIL(error, moment->fault, "%s: %s is %s at %s, t = %g", problem_origin(moment->problem, key), key,
                fault, point_text(moment->grid->dim, where).text, moment->time);
}

efr_status data_refuse_not_finite(const Moment *moment, const char *key, const Formula *formula,
                                  FormulaInput point, efr_error *error) {
    point.value[VAR_T] = moment->time;
    const efr_status status = data_refuse(moment, key, "not finite", &point.value[VAR_X], error);
    Text why = {0};
    if (error && problem_explain_nan(moment->problem, formula, &point, &why))
        error_describe(error, status, "%s%s", error->message, text_string(&why));
    text_free(&why);
    return status;
}

SurveyRange data_range(const Moment *moment, Survey survey, bool varies) {
    survey.time = moment->time;
    if (varies || survey.store[0].data)
        return survey_run(moment->grid, moment->threads, &survey);
    const double *low = moment->grid->low;
    double value = 0;
    survey.quantity(survey.context, &(FormulaInput){.value[VAR_T] = moment->time}, 1, &value);
    return (SurveyRange){isfinite(value), value, value, {low[0], low[1], low[2]}};
}

efr_status data_survey(const Moment *moment, const char *key, const Formula *formula, Survey survey,
                       SurveyRange *range, efr_error *error) {
    survey.quantity = formula_quantity;
    survey.context = formula;
    *range = data_range(moment, survey, formula_varies_in_space(formula));
    const FormulaInput point = {.value = {range->where[0], range->where[1], range->where[2]}};
    return range->finite ? EFR_OK : data_refuse_not_finite(moment, key, formula, point, error);
}

efr_status data_at_nodes(const Moment *moment, const char *key, const Formula *formula, Field field,
                         efr_error *error) {
    TRY(data_survey(moment, key, formula, (Survey){.store = {field}}, &(SurveyRange){0}, error));
    if (field.data)
        field_wrap(moment->grid, field);
    return EFR_OK;
}

const char *coefficient_key(CoefficientName name) {
    static const char *const KEYS[COEFFICIENTS] = {"mu",    "sigma",    "tau",   "bx",    "by",
                                                   "bz",    "capacity", "f",     "mu_xx", "mu_yy",
                                                   "mu_zz", "mu_xy",    "mu_xz", "mu_yz"};
    return KEYS[name];
}

const Formula *coefficient_formula(const Problem *problem, CoefficientName name) {
    const Method *method = problem->numerics.method;
    const bool has_tau = method->is_auto ? problem_is_given(problem, "tau") : method->term != TERM_NONE;
    if (name >= MU_XX) {
        const int last_axis = name <= MU_ZZ ? (int)name - MU_XX : name == MU_XY ? 1 : 2;
        return problem->equation.has_tensor && last_axis < problem->dim
                   ? problem->equation.tensor[name - MU_XX]
                   : NULL;
    }
    if (name >= BX && name <= BZ)
        return (int)name - BX < problem->dim ? problem->equation.b[name - BX] : NULL;
    const Formula *formulas[] = {[MU] = problem->equation.has_tensor ? NULL : problem->equation.mu,
                                 [SIGMA] = problem->equation.sigma,
                                 [TAU] = has_tau ? problem->numerics.tau : NULL,
                                 [CAPACITY] = problem->equation.capacity,
                                 [SLOPE] =
                                     problem->equation.supply /* the form has no formula under this name */};
    return formulas[name];
}

efr_status data_coefficient(const Moment *moment, CoefficientName name, Survey survey, SurveyRange *range,
                            efr_error *error) {
    TRY(data_survey(moment, coefficient_key(name), coefficient_formula(moment->problem, name), survey, range,
                    error));
    const bool has_sign = name == MU || name == TAU || name == CAPACITY || (name >= MU_XX && name <= MU_ZZ);
    return has_sign && range->min < 0
               ? data_refuse(moment, coefficient_key(name), "negative", range->where, error)
               : EFR_OK;
}

static void speed_squared(const void *context, const FormulaInput *input, size_t count, double *values) {
    const Problem *problem = context;
    double component[SURVEY_BATCH];
    for (int axis = 0; axis < problem->dim; axis++) {
        formula_evaluate(problem->equation.b[axis], input, count, component);
        for (size_t i = 0; i < count; i++)
            values[i] = (axis > 0 ? values[i] : 0) + component[i] * component[i];
    }
}

static bool velocity_varies(const Problem *problem) {
    bool varies = false;
    for (int axis = 0; axis < problem->dim; axis++)
        varies |= formula_varies_in_space(problem->equation.b[axis]);
    return varies;
}

double data_top_speed(const Moment *moment) {
    const bool varies = velocity_varies(moment->problem);
    return sqrt(
        data_range(moment, (Survey){.quantity = speed_squared, .context = moment->problem}, varies).max);
}

/* max |b_i| / mu, and 0 where b = 0 */
static void inverse_length(const void *context, const FormulaInput *input, size_t count, double *values) {
    const Problem *problem = context;
    double part[SURVEY_BATCH];
    for (int axis = 0; axis < problem->dim; axis++) {
        formula_evaluate(problem->equation.b[axis], input, count, part);
        for (size_t i = 0; i < count; i++)
            values[i] = axis > 0 && values[i] > fabs(part[i]) ? values[i] : fabs(part[i]);
    }
    formula_evaluate(problem->equation.mu, input, count, part);
    for (size_t i = 0; i < count; i++)
        values[i] = values[i] > 0 ? values[i] / fabs(part[i]) : 0;
}

double data_peclet(const Moment *moment) {
    const Survey survey = {.quantity = inverse_length, .context = moment->problem};
    const bool varies =
        velocity_varies(moment->problem) || formula_varies_in_space(moment->problem->equation.mu);
    return grid_diagonal(moment->grid) / 2 * data_range(moment, survey, varies).max;
}
