/* cmocka with the headers it needs, and an assertion for doubles. */
#ifndef EFR_TESTS_TESTING_H
#define EFR_TESTS_TESTING_H

#include "efr.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* |actual - expected| <= tolerance. A NaN fails. */
#define assert_close(actual, expected, tolerance)                                                            \
    check_close(actual, expected, tolerance, #actual, __FILE__, __LINE__)

/* The call returns EFR_OK. If not, shows the message in the efr_error error. */
#define assert_ok(call, error) check_ok(call, &(error), __FILE__, __LINE__)

#define assert_contains(text, part) check_contains(text, part, __FILE__, __LINE__)

void check_close(double actual, double expected, double tolerance, const char *what, const char *file,
                 int line);
void check_ok(efr_status status, const efr_error *error, const char *file, int line);
void check_contains(const char *text, const char *part, const char *file, int line);

/* The next number of a seeded sequence, uniform in [0, 1). */
double random_uniform(uint64_t *state);

#endif
