#ifndef EFR_SCHEME_TANGENT_H
#define EFR_SCHEME_TANGENT_H
/* The linear system A v = b of an implicit step, with the terms in u replaced by their tangents at some
 * field. For a problem that is linear in u it is the step itself. */
#include "equation/exchange.h"
#include "equation/reaction.h"
#include "solver/solver.h"

/* What a solve is to find. */
typedef struct {
    Moment moment;
    Step step;
    double rtol;
    double offset; /* it solves for v - offset, so that tolerance and rounding do not grow with a constant in
                      v */
    Limits known;  /* the range that the true solution keeps to */
    Field u;       /* the solution at the step's start */
    Field v;       /* a guess that has its Dirichlet values, and then the solution */
} Attempt;

/* It points into itself, so it must not move. */
typedef struct {
    const Problem *problem;
    Space *space;
    Medium *medium;
    const Load *load;
    Reaction reaction;
    Exchange exchange;
    bool is_exact; /* f and g are linear in u, so the tangents are the same at every field */
    bool changes;  /* their terms in u depend on time */

    FacetTerm facets;
    Operator op;
    System system;
    Field rhs;    /* the step's, without the terms in u */
    Field b;      /* with them: rhs itself if there are none */
    Field of_one; /* A 1 */
    bool has_of_one;
    Field own_b, work[2]; /* allocated when first needed */
    FacetTerm soft_facets;
    Operator other; /* for of_one, and for the inflow through stiff facets */
} Tangent;

efr_status tangent_init(Tangent *tangent, Medium *medium, const Load *load, Workspace *workspace,
                        efr_error *error);

/* Looks at the problem's formulas: at the start, and after a host has replaced one. */
efr_status tangent_prepare(Tangent *tangent, const Operator *test, efr_error *error);

double tangent_bytes(const Problem *problem, const Grid *grid);

/* Builds A from the medium as it stands, and the tangents at v; exact ones need no v. If it is_new, what was
 * learned of the old A is dropped. */
efr_status tangent_take(Tangent *tangent, const Moment *moment, Field v, bool is_new, efr_error *error);

/* Builds only the facets' term, with the last tangents. */
efr_status tangent_take_facets(Tangent *tangent, efr_error *error);

/* Forms b from tangent->rhs. Call it after either has changed. */
void tangent_load(Tangent *tangent);

/* *norm = |b - A v|, which at the field of the tangents is that of the nonlinear step. Overwrites work[0]. */
void tangent_residual(Tangent *tangent, Field v, double *norm);

/* Improves the attempt's v until A v = b. Overwrites work[0]. */
efr_status tangent_solve(Tangent *tangent, const Attempt *attempt, SolveReport *report, efr_error *error);

/* Adds what the terms in u and the facets make of the solution v. */
efr_status tangent_add_rates(Tangent *tangent, const Moment *moment, Field v, Rates *rates, efr_error *error);

#endif
