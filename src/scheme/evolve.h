/* One implicit step of the equation, with whatever the method adds to the Galerkin form. */
#ifndef EFR_SCHEME_EVOLVE_H
#define EFR_SCHEME_EVOLVE_H

#include "equation/losses.h"
#include "equation/reaction.h"
#include "krylov/guess.h"
#include "scheme/background.h"
#include "solver/solver.h"
#include "validate/growth.h"

enum { EVOLVE_HISTORY = 4 };

typedef struct {
    const Problem *problem;
    Space *space;
    Medium medium;
    Reaction reaction;
    FacetTerm facets;
    Operator op;
    Operator mass, test; /* (capacity v, w + tau W), and the same without the capacity */
    System system;
    History history;
    Load load;
    Background background;
    Losses losses;
    Field newton_rhs, newton_start; /* for a reaction that is not linear */
    bool is_ready;                  /* the operators have been built */
    bool changes;                   /* a coefficient depends on time */
    Rates pending;                  /* of the step under way, in the form's units */
    Rates rates;                    /* of the last step, in the case's */
    char warning[WARNING_SIZE];     /* empty, or what the user should know of the step's length */
} Evolve;

efr_status evolve_init(Evolve *evolve, const Problem *problem, Space *space, Workspace *workspace,
                       efr_error *error);

/* The memory that the step takes, without its System. */
double evolve_bytes(const Problem *problem, const Grid *grid, int threads);

/* Call after a host has replaced one of the problem's formulas. */
efr_status evolve_forget(Evolve *evolve, efr_error *error);

/* The capacity in units of evolve->medium.capacity_unit, or null if it is constant and so equals that unit.
 */
const Coefficient *evolve_capacity(const Evolve *evolve);

/* Brings the coefficients to the coming step, and forms its right-hand side from the last two solutions.
 * u_before is read only by BDF2. Overwrites spare. */
efr_status evolve_load(Evolve *evolve, Step step, Field u, Field u_before, Field rhs, Field spare,
                       efr_error *error);

efr_status evolve_solve(Evolve *evolve, Step step, Field u, Field rhs, Field v, efr_error *error);

/* Does all that a step from u does before its first solve, to learn whether the terms in u allow it. */
efr_status evolve_rehearse(Evolve *evolve, Step step, Field u, Field rhs, Field v, efr_error *error);

efr_status evolve_pass_state(Evolve *evolve, const Route *route);

#endif
