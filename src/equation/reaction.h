/* The terms of f and g that use u, replaced by their tangents at a field v:
 *
 *     f(u) = intercept - slope u,    with slope = -f'(v) and intercept = f(v) + slope v
 *
 * The slopes join the operator, and the intercepts the right-hand side. f is interpolated on each simplex,
 * and g is taken at the facets' quadrature points. */
#ifndef EFR_EQUATION_REACTION_H
#define EFR_EQUATION_REACTION_H

#include "equation/curve.h"
#include "equation/load.h"
#include "equation/medium.h"

typedef struct {
    Medium *medium;
    const Operator *test; /* its form has the test functions */
    Curve of_f;
    bool is_present, is_linear;
    bool changes;             /* it depends on time */
    Field load;               /* the intercepts, tested */
    double inflow[MAX_SIDES]; /* the integral of g's intercept */
    FacetValues *robin;       /* [facet]: g's slope; null if g does not use u */
    Storage values;           /* f or its intercept */
    Field ones;
    Operator broken; /* tests values that may jump, as a capacity */
} Reaction;

efr_status reaction_init(Reaction *reaction, Medium *medium, const Operator *test, efr_error *error);

/* The memory that a reaction takes. */
double reaction_bytes(const Problem *problem, const Grid *grid);

/* Tells f the range that the true solution keeps to: see curve_evaluate. */
void reaction_confine(Reaction *reaction, Limits range);

/* Sets the medium's SLOPE, robin, load and inflow. A linear reaction needs no v. Leaves the pipeline idle. */
efr_status reaction_linearize(Reaction *reaction, const Moment *moment, Field v, efr_error *error);

/* Adds the integral of f(v), and the intercept's part of g(v), to rates in the form's units. */
efr_status reaction_add_rates(Reaction *reaction, const Moment *moment, Field v, Rates *rates,
                              efr_error *error);

#endif
