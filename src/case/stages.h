/* The stages of case_resolve that have a file of their own. Each needs the problem's numbers filled in. */
#ifndef EFR_CASE_STAGES_H
#define EFR_CASE_STAGES_H

#include "case/record.h"
#include "formula/bounds.h"

/* points.c */
efr_status resolve_points(Resolver *resolver, Problem *problem);

/* formulas.c */
efr_status compile_formulas(Resolver *resolver, Problem *problem);

/* tables.c: what was doubtful in reading them. */
void warn_of_tables(const Resolver *resolver, const Problem *problem);

/* coverage.c: refuses a table that falls short of where and when it is needed. */
efr_status check_tables_cover(Resolver *resolver, const Problem *problem);

/* coverage.c: all that the variables can be. */
void problem_ranges(const Problem *problem, Interval ranges[VAR_COUNT]);

/* identity.c */
efr_status identify_problem(Resolver *resolver, const Problem *problem);

#endif
