/* Problems for tests. overrides is "key=value key=value", with no space inside a value, or null.
 * An error fails the test. The problems are released when the program ends. */
#ifndef EFR_TESTS_PROBLEMS_H
#define EFR_TESTS_PROBLEMS_H

#include "case/case.h"

const Problem *problem_from_text(const char *text, const char *overrides);
const Problem *problem_from_file(const char *path, const char *overrides);

/* The same for a case, which it destroys, with errors left to the caller. */
efr_status resolve_with(Case *input, const char *overrides, Problem **problem, efr_error *error);

/* The formula at x, y, z and t, with the other variables 0. */
double formula_value_at(const Formula *formula, const double point[4]);

/* A problem's setting of this name, or null. */
const ProblemSetting *problem_find_setting(const Problem *problem, const char *key);

#endif
