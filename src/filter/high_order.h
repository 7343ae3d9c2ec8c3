/* The high-order filter: (M + S / r) filtered = M v, with the S of operator/fluctuation.h, nu = 0.01 h |b|,
 * and the scheme's rate r. It damps only the part of the gradient that is not continuous. */
#ifndef EFR_FILTER_HIGH_ORDER_H
#define EFR_FILTER_HIGH_ORDER_H

#include "equation/step.h"
#include "krylov/solve.h"
#include "measure/mass.h"
#include "operator/fluctuation.h"
#include "precondition/polynomial.h"

/* It points into itself, so it must not move. */
typedef struct {
    const Problem *problem;
    const Mass *mass;
    Workspace *workspace;
    Fluctuation op;
    LinearSystem system;
    Sweeps sweeps;
    double time, rate;  /* of the step that the operator is for; the rate is 0 before the first */
    double top_courant; /* the largest value of the operator's profile */
} HighOrder;

double high_order_bytes(const Problem *problem, const Grid *grid);

/* `held` says which nodes keep their values, and their reactions go to `reactions`. */
efr_status high_order_init(HighOrder *filter, const Problem *problem, const Mass *mass, const Boundary *held,
                           double *reactions, Workspace *workspace, efr_error *error);

/* Brings the operator to a step. is_new says that the held nodes or the formulas have changed. */
efr_status high_order_prepare(HighOrder *filter, Step step, bool is_new, efr_error *error);

/* Improves x, until (M + S / r) x = b. */
efr_status high_order_solve(HighOrder *filter, Field b, Field x, double rtol, SolveReport *report,
                            efr_error *error);

/* h |grad u - G(u)| over the range of u, and at most 1. */
void high_order_indicator(HighOrder *filter, Field u, Field indicator);

#endif
