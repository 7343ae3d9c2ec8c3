/* One implicit solve of the time scheme: a step, or a stage of one. */
#ifndef EFR_EQUATION_STEP_H
#define EFR_EQUATION_STEP_H

#include "case/problem.h"

/* In it, du/dt = rate v - past / dt, for the unknown v and a known field `past`. */
typedef struct {
    int64_t number; /* of the step, from 1 */
    double start;   /* the time of the last solve before it */
    double time;    /* that of v */
    double dt;
    int order; /* 0 when steady, 1 for Euler or a stage, 2 for BDF2 */
    double rate;
    bool is_turn; /* the rate is not that of the solve before, or there was none */
    bool is_last;
    const double *dirichlet; /* null, or what takes the place of u_d: see scheme/stage_values.h */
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

/* The steps at which the data are looked at ahead of the run. With dt = auto they are only a sample. */
static inline int64_t planned_steps(const Problem *problem) {
    return problem->has_auto_dt ? 1024 : problem->steps;
}

static inline double planned_dt(const Problem *problem) {
    return problem->has_auto_dt ? problem->t_end / (double)planned_steps(problem) : problem->dt;
}

/* The time at the end of a planned step. */
static inline double step_time(const Problem *problem, int64_t number) {
    if (problem->scheme == SCHEME_STEADY)
        return 0;
    return number == planned_steps(problem) ? problem->t_end : (double)number * planned_dt(problem);
}

/* The scheme started after step `start`, which is 0 unless a host restarted it. BDF2 opens with Euler. */
static inline Step step_make(const Problem *problem, int64_t number, int64_t start) {
    const int highest = problem->scheme == SCHEME_STEADY ? 0 : problem->scheme == SCHEME_BDF2 ? 2 : 1;
    const int order = number - start < highest ? 1 : highest;
    return (Step){.number = number,
                  .start = step_time(problem, number - 1),
                  .time = step_time(problem, number),
                  .dt = planned_dt(problem),
                  .order = order,
                  .rate = order == 0 ? 0 : (order == 2 ? 1.5 : 1) / planned_dt(problem),
                  .is_turn = number == 1 || (highest == 2 && number - start <= 2),
                  .is_last = number >= planned_steps(problem)};
}

#endif
