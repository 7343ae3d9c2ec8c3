/* The evolve step's linear system: the medium's form, with the facets' terms. */
#ifndef EFR_SCHEME_EVOLVE_SYSTEM_H
#define EFR_SCHEME_EVOLVE_SYSTEM_H

#include "scheme/evolve.h"

/* Builds the operator from the medium as it stands. If it is_new, what was learned of the old one is dropped.
 */
efr_status evolve_build_system(Evolve *evolve, bool is_new, efr_error *error);

/* Improves v, which has its Dirichlet values, until it solves that system. */
efr_status evolve_solve_linear(Evolve *evolve, Step step, Field rhs, Field v, SolveReport *report,
                               efr_error *error);

#endif
