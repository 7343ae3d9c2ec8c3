/* Solvers for tests, made through the public API. An error fails the test. */
#ifndef EFR_TESTS_SOLVERS_H
#define EFR_TESTS_SOLVERS_H

#include "efr.h"

#include <stdbool.h>

/* Small and quick, with EFR, BDF2, an exact solution and a line. 6 x 4 cells, 12 steps. */
#define SMALL_CASE "tests/data/small.ini"
enum { SMALL_DOFS = 13 * 9, SMALL_STEPS = 12 };

/* overrides is "key=value key=value", with no space inside a value. The case is gone on return. */
efr_solver *solver_from_file(const char *path, const char *overrides, int threads);

/* From the text of a case and two lists of overrides, on one thread. */
efr_case *case_from_text(const char *text, const char *overrides, const char *more);
efr_solver *solver_from_text(const char *text, const char *overrides, const char *more);
efr_solver *solver_after_run(const char *text, const char *overrides, const char *more);

/* Starts again with exactly this many threads, which the API would not give a small mesh. */
void solver_force_threads(efr_solver *solver, int threads);

efr_statistics solver_statistics(efr_solver *solver, efr_field field);

/* Release with free. */
double *solver_values(efr_solver *solver, efr_field field);

/* The solution's, in L2. */
double solver_error(efr_solver *solver);

/* Takes all pending warnings, and says whether one has these words. */
bool solver_warns(efr_solver *solver, const char *words);

void solver_advance(efr_solver *solver, int steps);

/* Bit for bit: the step, the time, the fields and the counts of iterations. */
void assert_same_state(efr_solver *solver, efr_solver *other);

/* The run's first warning, or null. Notes do not count. */
const char *solver_first_warning(const efr_solver *solver);

/* The value at the first probe. */
double solver_probe(efr_solver *solver);

efr_budget solver_budget(efr_solver *solver);

#endif
