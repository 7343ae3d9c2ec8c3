/* A host program's locale with a decimal comma. */
#ifndef EFR_TESTS_COMMA_H
#define EFR_TESTS_COMMA_H

#include <stdbool.h>

/* Sets LC_NUMERIC, and tells whether the C library accepted it. */
bool use_comma_locale(void);

#endif
