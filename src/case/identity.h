/* How cases relate whose identities differ. problem.h declares the identities themselves. */
#ifndef EFR_CASE_IDENTITY_H
#define EFR_CASE_IDENTITY_H

#include "case/problem.h"

/* What problem_report_identity was up to release 0.2.0, which took preconditioner = polynomial for auto. */
uint64_t problem_former_report_identity(const Problem *problem);

/* The identity without t_end, dt and save_at. It still differs between cases whose other settings depend on
 * those. */
uint64_t problem_endless_identity(const Problem *problem);

/* A problem that has_auto_cells, with all that an earlier search chose for the same case. */
efr_status problem_take_mesh(const Problem *asked, const Problem *chosen, Problem **taken, efr_error *error);

#endif
