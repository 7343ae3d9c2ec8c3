#ifndef EFR_EQUATION_EXCHANGE_H
#define EFR_EQUATION_EXCHANGE_H
/* A g that uses u, replaced by its tangent at a field v, at the facets' quadrature points:
 *
 *     g(u) = intercept - robin u,    with robin = -g'(v) and intercept = g(v) + robin v
 *
 * On a stiff facet the two nearly cancel, and their difference is mostly rounding. There the inflow is what
 * the rows of its nodes lack without it, as on a Dirichlet side. */
#include "equation/load.h"
#include "equation/medium.h"
#include "operator/facets.h"

/* Start from {0}. All is in the form's units, and without data if g does not use u. */
typedef struct {
    const Medium *medium;
    FacetValues *robin;             /* [facet] */
    double (*intercept)[MAX_NODES]; /* [facet][node], tested */
    FacetValues *soft_robin;        /* [facet]: 0 on the stiff ones */
    bool has_stiff;
} Exchange;

efr_status exchange_init(Exchange *exchange, const Medium *medium, efr_error *error);
double exchange_bytes(const Problem *problem, const Grid *grid);

/* A linear g needs no v.  */
efr_status exchange_linearize(Exchange *exchange, const Moment *moment, Field v, efr_error *error);

/* Adds the intercepts to rhs, at once, with the load's terms of g. With `inflow`, only those of the soft
 * facets, which are also booked. */
void exchange_add(const Exchange *exchange, const Load *load, Field rhs, double inflow[MAX_SIDES]);

/* Books the stiff facets' inflow, given the residual of the system without them. Overwrites spare. */
void exchange_add_stiff_inflow(const Exchange *exchange, Field residual, Field spare,
                               double inflow[MAX_SIDES]);

#endif
