/* What a whole run comes to, for tests of the linear solvers. An error fails the test. */
#ifndef EFR_TESTS_SOLVES_H
#define EFR_TESTS_SOLVES_H

#include "case/problem.h"

typedef struct {
    efr_statistics solution;
    efr_profile evolve, indicator, filter;
} Solved;

/* Poisson's problem on 32 x 32 cells, with overrides as in problems.h that may hold printf's conversions. */
const Problem *poisson_with(const char *format, ...) __attribute__((format(printf, 1, 2)));

Solved solve_problem(const Problem *problem);

#endif
