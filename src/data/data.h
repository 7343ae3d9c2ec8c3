/* The problem's formulas on the grid, checked as they are evaluated. */
#ifndef EFR_DATA_DATA_H
#define EFR_DATA_DATA_H

#include "case/problem.h"
#include "data/step.h"
#include "element/form.h"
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

/* "<origin>: <key> is <fault> at <where and when>" */
efr_status data_refuse(const Moment *moment, const char *key, const char *fault, const double where[MAX_DIM],
                       efr_error *error);

/* Evaluates the formula of a key at the nodes, into field if that has data. */
efr_status data_at_nodes(const Moment *moment, const char *key, const Formula *formula, Field field,
                         efr_error *error);

const Formula *coefficient_formula(const Problem *problem, CoefficientName name);

/* Evaluates a coefficient into its value or its fields. */
efr_status data_coefficient(const Moment *moment, CoefficientName name, Coefficient *coefficient,
                            efr_error *error);

/* Refuses a test function that makes the method unstable. */
efr_status data_check_stability(const Moment *moment, double rate, efr_error *error);

/* The largest |b| at a node. */
double data_top_speed(const Moment *moment);

/* The largest nodal value of max |b_i| h / (2 mu). */
double data_peclet(const Moment *moment);

Grid data_grid(const Problem *problem);

#endif
