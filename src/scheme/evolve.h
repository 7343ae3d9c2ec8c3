#ifndef EFR_SCHEME_EVOLVE_H
#define EFR_SCHEME_EVOLVE_H
/* One implicit solve of the equation, with whatever the method adds to the Galerkin form. */
#include "equation/losses.h"
#include "equation/supply.h"
#include "equation/velocity.h"
#include "krylov/guess.h"
#include "scheme/tangent.h"
#include "validate/growth.h"

enum { EVOLVE_HISTORY = 4 };

typedef struct {
    const Problem *problem;
    Space *space;
    Medium medium;
    Velocity velocity;
    Operator mass, test; /* (capacity v, w + tau W), and the same without the capacity */
    Load load;
    Supply supply;
    Tangent tangent;
    Losses losses;
    History history;            /* for Euler and BDF2 */
    bool is_ready;              /* the operators have been built */
    double built_rate;          /* and for this rate */
    double level;               /* the constant c of velocity.h */
    Rates pending;              /* of the solve under way, in the form's units */
    Rates rates;                /* of the last one, in the case's */
    char warning[WARNING_SIZE]; /* empty, or what the user should know of the step's length */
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

/* Brings the coefficients to a solve, and forms its right-hand side. u is the solution at the step's start,
 * and `past` is that of step.h. */
efr_status evolve_load(Evolve *evolve, Step step, Field u, Field past, Field rhs, efr_error *error);

/* Solves for v, whose true values are known to lie in a range. A stage of a Runge-Kutta step starts from the
 * guess in v. */
efr_status evolve_solve(Evolve *evolve, Step step, Limits known, Field u, Field v, efr_error *error);

/* Does all that a step from u does before its first solve, to learn whether the terms in u allow it. */
efr_status evolve_rehearse(Evolve *evolve, Step step, Field u, Field rhs, Field v, efr_error *error);

efr_status evolve_pass_state(Evolve *evolve, const Route *route);

#endif
