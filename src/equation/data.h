/* The problem's formulas on the grid, checked as they are evaluated. */
#ifndef EFR_EQUATION_DATA_H
#define EFR_EQUATION_DATA_H

#include "case/problem.h"
#include "element/form.h"
#include "equation/step.h"
#include "field/survey.h"
#include "mesh/boundary.h"

/* Where and when to evaluate. Faulty data are bad input before the run, and a failed run during it. */
typedef struct {
    const Problem *problem;
    const Grid *grid;
    int threads;
    double time;
    efr_status fault;
} Moment;

Grid data_grid(const Problem *problem);

/* "<origin>: <key> is <fault> at <where and when>" */
efr_status data_refuse(const Moment *moment, const char *key, const char *fault, const double where[MAX_DIM],
                       efr_error *error);

/* Refuses a formula that is not finite at this point, and names a table that is the cause. */
efr_status data_refuse_not_finite(const Moment *moment, const char *key, const Formula *formula,
                                  FormulaInput point, efr_error *error);

/* A survey at the moment's time. A quantity that is the same everywhere is evaluated once, unless it is
 * stored. */
SurveyRange data_range(const Moment *moment, Survey survey, bool varies);

/* The survey of a key's formula, which must be finite. */
efr_status data_survey(const Moment *moment, const char *key, const Formula *formula, Survey survey,
                       SurveyRange *range, efr_error *error);

/* Evaluates the formula of a key at the nodes, into field if that has data. */
efr_status data_at_nodes(const Moment *moment, const char *key, const Formula *formula, Field field,
                         efr_error *error);

/* Where a formula is sampled: data that may jump get their own values in each simplex. */
static inline Sites data_sites(const Formula *formula) {
    return formula_may_jump(formula) ? PER_SIMPLEX_NODE : AT_NODES;
}

/* The formula that gives a coefficient of the problem's form, or null where the form has none. */
const Formula *coefficient_formula(const Problem *problem, CoefficientName name);
const char *coefficient_key(CoefficientName name);

/* Surveys a coefficient at these sites, and refuses a value that it cannot have. */
efr_status data_coefficient(const Moment *moment, CoefficientName name, Survey survey, SurveyRange *range,
                            efr_error *error);

/* The largest |b| at a node. */
double data_top_speed(const Moment *moment);

/* The largest nodal value of max |b_i| h / (2 mu). */
double data_peclet(const Moment *moment);

#endif
