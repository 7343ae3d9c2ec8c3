/* Everything that can be checked and known about a problem before any field is allocated. */
#ifndef EFR_SCHEME_PLAN_H
#define EFR_SCHEME_PLAN_H

#include "case/problem.h"
#include "field/space.h"

/* Fills in the plan, and the grid and boundary of the space. Release the space's arena, also after a failure.
 */
efr_status plan_space(const Problem *problem, int threads, Space *space, efr_plan *plan, efr_error *error);

#endif
