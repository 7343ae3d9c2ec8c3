/* The stages of case_resolve that have a file of their own. Each needs the problem's numbers filled in. */
#ifndef EFR_CASE_STAGES_H
#define EFR_CASE_STAGES_H

#include "case/record.h"

/* points.c */
efr_status resolve_points(Resolver *resolver, Problem *problem);

/* formulas.c. g_total is that of equation_total_flux. */
efr_status compile_formulas(Resolver *resolver, Problem *problem, Expr g_total);

/* identity.c */
efr_status identify_problem(Resolver *resolver, const Problem *problem);

#endif
