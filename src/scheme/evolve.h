/* One implicit step of the equation, with whatever the method adds to the Galerkin form. */
#ifndef EFR_SCHEME_EVOLVE_H
#define EFR_SCHEME_EVOLVE_H

#include "data/load.h"
#include "krylov/guess.h"
#include "scheme/system.h"

enum { EVOLVE_HISTORY = 4 };

typedef struct {
    const Problem *problem;
    Space *space;
    Form form;
    bool is_ready; /* the operators have been built */
    bool changes;  /* a coefficient depends on time */
    Operator op, mass;
    System system;
    History history;
    Load load;
} Evolve;

efr_status evolve_init(Evolve *evolve, const Problem *problem, Space *space, Workspace *workspace,
                       efr_error *error);

/* Brings the coefficients to the coming step, and forms its right-hand side from the last two solutions.
 * u_before is read only by BDF2. Overwrites spare. */
efr_status evolve_load(Evolve *evolve, Step step, Field u, Field u_before, Field rhs, Field spare,
                       efr_error *error);

efr_status evolve_solve(Evolve *evolve, Step step, Field u, Field rhs, Field v, efr_error *error);

efr_status evolve_pass_state(Evolve *evolve, const Route *route);

#endif
