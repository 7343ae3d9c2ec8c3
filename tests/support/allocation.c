#include "allocation.h"

#include "testing.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdbool.h>

/* Allocations left up to and including the one that fails. */
static atomic_long countdown;

long allocation_fail_each(efr_status (*job)(void *context, efr_error *error), void *context) {
    for (long n = 1;; n++) {
        efr_error error = {0};
        atomic_store(&countdown, n);
        const efr_status status = job(context, &error);
        if (atomic_exchange(&countdown, 0) > 0) { /* the job has fewer than n allocations */
            assert_ok(status, error);
            return n - 1;
        }
        if (status != EFR_NO_MEMORY || error.status != EFR_NO_MEMORY || !error.message[0])
            fail_msg("allocation %ld failed, but the status is %d: %s", n, (int)status, error.message);
    }
}

static bool must_fail(void) {
    if (atomic_fetch_sub(&countdown, 1) != 1)
        return false;
    errno = ENOMEM;
    return true;
}

/* The linker fixes these names. */
#define WRAP(type, name, parameters, arguments, failure)                                                     \
    type __real_##name parameters;                                                                           \
    type __wrap_##name parameters;                                                                           \
    type __wrap_##name parameters {                                                                          \
        return must_fail() ? (failure) : __real_##name arguments;                                            \
    }

WRAP(void *, malloc, (size_t size), (size), NULL)
WRAP(void *, calloc, (size_t count, size_t size), (count, size), NULL)
WRAP(void *, realloc, (void *block, size_t size), (block, size), NULL)
WRAP(void *, aligned_alloc, (size_t alignment, size_t size), (alignment, size), NULL)
WRAP(int, posix_memalign, (void **block, size_t alignment, size_t size), (block, alignment, size), ENOMEM)
