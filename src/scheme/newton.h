/* Newton's method with a line search, for an evolve step whose f or g is not linear in u. */
#ifndef EFR_SCHEME_NEWTON_H
#define EFR_SCHEME_NEWTON_H

#include "scheme/evolve.h"

/* Improves v, which has its Dirichlet values, until it solves the step from u. */
efr_status newton_solve(Evolve *evolve, const Moment *moment, Step step, Field u, Field rhs, Field v,
                        efr_error *error);

#endif
