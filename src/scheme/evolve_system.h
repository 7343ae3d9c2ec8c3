/* The evolve step's linear system, and Newton's method around it where a reaction is not linear. */
#ifndef EFR_SCHEME_EVOLVE_SYSTEM_H
#define EFR_SCHEME_EVOLVE_SYSTEM_H

#include "scheme/evolve.h"

/* Builds the operator from the medium as it stands. If it is_new, what was learned of the old one is dropped.
 */
efr_status evolve_build_system(Evolve *evolve, bool is_new, efr_error *error);

/* Improves v, which has its Dirichlet values, until it solves the step. */
efr_status evolve_solve_system(Evolve *evolve, const Moment *moment, Step step, Field u, Field rhs, Field v,
                               efr_error *error);

#endif
