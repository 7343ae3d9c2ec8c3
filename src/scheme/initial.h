#ifndef EFR_SCHEME_INITIAL_H
#define EFR_SCHEME_INITIAL_H
/* initial = projected: the P2 function nearest to u0 in the norm of M. Unlike the interpolant, it has the
 * mass of u0. */
#include "case/problem.h"
#include "krylov/system.h"
#include "measure/mass.h"

/* u holds the interpolant, and `range` the peaks that were found from it. Widens that if u0 has higher ones.
 * Overwrites spare. */
efr_status initial_project(const Problem *problem, Mass *mass, Workspace *workspace, Field u, Field spare,
                           Limits *range, efr_error *error);

#endif
