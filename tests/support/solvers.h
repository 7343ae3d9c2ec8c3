/* Solvers for tests, made through the public API. An error fails the test. */
#ifndef EFR_TESTS_SOLVERS_H
#define EFR_TESTS_SOLVERS_H

#include "efr.h"

/* Small and quick, with EFR, BDF2, an exact solution and a line. 6 x 4 cells, 12 steps. */
#define SMALL_CASE "tests/data/small.ini"
enum { SMALL_DOFS = 13 * 9, SMALL_STEPS = 12 };

/* overrides is "key=value key=value", with no space inside a value. The case is gone on return. */
efr_solver *solver_from_file(const char *path, const char *overrides, int threads);

void solver_advance(efr_solver *solver, int steps);

/* Bit for bit: the step, the time, the fields and the counts of iterations. */
void assert_same_state(efr_solver *solver, efr_solver *other);

#endif
