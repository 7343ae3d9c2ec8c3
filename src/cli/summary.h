/* What efr run tells a person at the end. */
#ifndef EFR_CLI_SUMMARY_H
#define EFR_CLI_SUMMARY_H

#include "efr.h"

#include <stdio.h>

/* On standard output. */
void summary_print(const efr_solver *solver, const efr_result *result);

void summary_print_profile(FILE *stream, const efr_solver *solver, const efr_result *result);

#endif
