#ifndef EFR_SCHEME_NEWTON_H
#define EFR_SCHEME_NEWTON_H
/* Newton's method with a line search, for an implicit step whose f or g is not linear in u. */
#include "scheme/tangent.h"

/* Improves the attempt's v until it solves the step. */
efr_status newton_solve(Tangent *tangent, const Attempt *attempt, efr_error *error);

#endif
