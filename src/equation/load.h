/* The data's part of the right-hand side: (f, w + tau W) + (g, w) on the facets with a flux condition.
 * Each term T(t) F(x) of f is integrated once. Only what does not split is integrated at every step. */
#ifndef EFR_EQUATION_LOAD_H
#define EFR_EQUATION_LOAD_H

#include "equation/data.h"
#include "equation/source.h"

/* What enters the box in a unit of time, by cause. Losses are negative. */
typedef struct {
    double source, reaction, inflow[MAX_SIDES];
    double given_flux; /* the part of the inflow that is the integral of g's terms without u */
} Rates;

typedef struct {
    Space *space;
    const Operator *test; /* its form has the test functions */
    SplitFormula f;
    Field term[SPLIT_MAX_TERMS];
    double term_integral[SPLIT_MAX_TERMS];
    bool has_terms, has_flux; /* they have been integrated */
    SourceIntegrator source;
    Projector facet_projector;
    double (*flux)[MAX_NODES]; /* [facet][node]: means of g times the basis; null if g is 0 */
} Load;

/* Starts from a zeroed load, or looks at the problem's f anew. With test functions that change in time
 * nothing can be integrated ahead. */
efr_status load_prepare(Load *load, const Problem *problem, Space *space, const Operator *test,
                        bool test_functions_change, efr_error *error);

/* The memory that load_prepare takes. */
double load_bytes(const Problem *problem, const Grid *grid, int threads);

/* rhs = weight rhs + scale times the load at this moment, which is also added to the rates. Runs the
 * pipeline. */
void load_add(Load *load, const Moment *moment, double weight, double scale, Field rhs, Rates *rates);

#endif
