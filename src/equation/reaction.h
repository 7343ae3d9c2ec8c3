#ifndef EFR_EQUATION_REACTION_H
#define EFR_EQUATION_REACTION_H
/* The terms of f that use u, replaced by their tangent at a field v, and interpolated on each simplex:
 *
 *     f(u) = intercept - slope u,    with slope = -f'(v) and intercept = f(v) + slope v
 *
 * The slope joins the operator, and the intercept the right-hand side. */
#include "equation/curve.h"
#include "equation/load.h"
#include "equation/medium.h"

typedef struct {
    Medium *medium;
    const Operator *test; /* its form has the test functions */
    Curve of_f;
    Field load;     /* the intercept, tested; without data if f does not use u */
    Storage values; /* f or its intercept */

    Operator broken;
} Reaction;

efr_status reaction_init(Reaction *reaction, Medium *medium, const Operator *test, efr_error *error);

/* The memory that a reaction takes. */
double reaction_bytes(const Problem *problem, const Grid *grid);

/* Sets the medium's SLOPE, and queues the load. A linear reaction needs no v. The pipeline must be idle. */
efr_status reaction_linearize(Reaction *reaction, const Moment *moment, Field v, efr_error *error);

/* Adds the integral of f(v) to rates in the form's units. */
efr_status reaction_add_rates(Reaction *reaction, const Moment *moment, Field v, Rates *rates,
                              efr_error *error);

/* Queues load = (values, w + tau W), for values that may jump between simplices. */
efr_status reaction_test_broken(Space *space, const Operator *test, const Coefficient *values, Operator *room,
                                Field load, efr_error *error);

#endif
