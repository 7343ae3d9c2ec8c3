/* What efr run and efr check tell a person. */
#ifndef EFR_CLI_SUMMARY_H
#define EFR_CLI_SUMMARY_H

#include "case/problem.h"

#include <stdio.h>

/* The mesh, the unknowns, the steps, Pe_h, the Courant number and the memory, on standard output.
 * `steps` are those that were taken, or 0 before the run. */
void summary_print_plan(const Problem *problem, const efr_plan *plan, int64_t steps, const char *margin);

/* The plan, the result, the probes and the budget, on standard output. */
efr_status summary_print(efr_solver *solver, const efr_result *result, efr_error *error);

void summary_print_profile(FILE *stream, const efr_solver *solver, const efr_result *result);

#endif
