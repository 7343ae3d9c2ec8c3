/* Makes allocations fail. The linker's --wrap sends the library's calls of malloc and its kin here. */
#ifndef EFR_TESTS_ALLOCATION_H
#define EFR_TESTS_ALLOCATION_H

#include "efr.h"

/* Runs job with its first allocation failing, then its second, and so on until none is left to fail.
 * Asserts that each such run returns EFR_NO_MEMORY with a message, and the last one EFR_OK.
 * Returns the number of allocations. The sanitizer build reports any leak. */
long allocation_fail_each(efr_status (*job)(void *context, efr_error *error), void *context);

#endif
