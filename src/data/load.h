/* The data's part of the right-hand side: (f, w + tau W) + (g, w) on the Neumann boundary.
 * Each term T(t) F(x) of f is integrated once. Only what does not split is integrated at every step. */
#ifndef EFR_DATA_LOAD_H
#define EFR_DATA_LOAD_H

#include "data/source.h"

typedef struct {
    const Problem *problem;
    Space *space;
    SplitFormula f;
    Field term[SPLIT_MAX_TERMS];
    bool has_terms, has_flux; /* they have been integrated */
    SourceIntegrator source;
    Projector facet_projector;
    double (*flux)[MAX_NODES]; /* [Neumann facet][node]: means of g times the basis; null if g is 0 */
} Load;

/* With test functions that change in time nothing can be integrated ahead. */
efr_status load_init(Load *load, const Problem *problem, Space *space, const Operator *mass,
                     bool test_functions_change, efr_error *error);

/* rhs = weight rhs + the load at this time. Runs the pipeline. */
void load_add(Load *load, double time, double weight, Field rhs);

#endif
