/* One step of the time scheme. */
#ifndef EFR_EQUATION_STEP_H
#define EFR_EQUATION_STEP_H

#include "case/problem.h"

typedef struct {
    int64_t number; /* counts from 1 */
    double time;    /* at its end */
    int order;      /* 0 when steady, 1 for Euler, 2 for BDF2 */
    double rate;    /* the factor r of the new solution in du/dt */
    bool is_turn;   /* the step before had another rate, or there was none */
} Step;

static inline bool problem_flow_changes(const Problem *problem) {
    return formula_varies_in_time(problem->equation.b[0]) || formula_varies_in_time(problem->equation.b[1]) ||
           formula_varies_in_time(problem->equation.b[2]);
}

static inline bool problem_flow_is_affine(const Problem *problem) {
    bool is_affine = true;
    for (int axis = 0; axis < problem->dim; axis++)
        is_affine &= formula_is_affine(problem->equation.b[axis]);
    return is_affine;
}

/* The time at the end of a step. */
static inline double step_time(const Problem *problem, int64_t number) {
    if (problem->scheme == SCHEME_STEADY)
        return 0;
    return number == problem->steps ? problem->t_end : (double)number * problem->dt;
}

/* The scheme started after step `start`, which is 0 unless a host restarted it. BDF2 opens with Euler. */
static inline Step step_make(const Problem *problem, int64_t number, int64_t start) {
    const int highest = problem->scheme == SCHEME_STEADY ? 0 : problem->scheme == SCHEME_EULER ? 1 : 2;
    const int order = number - start < highest ? 1 : highest;
    return (Step){.number = number,
                  .time = step_time(problem, number),
                  .order = order,
                  .rate = order == 0 ? 0 : (order == 2 ? 1.5 : 1) / problem->dt,
                  .is_turn = number == 1 || (highest == 2 && number - start <= 2)};
}

#endif
