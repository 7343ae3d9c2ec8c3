/* Error reporting: a function returns a status and describes a failure in the caller's efr_error. */
#ifndef EFR_BASE_STATUS_H
#define EFR_BASE_STATUS_H

#include "efr.h"

/* Records the status and the message in error, which may be null. */
void error_describe(efr_error *error, efr_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Describes a failure and yields its status: return FAIL(error, EFR_BAD_INPUT, "...", ...); */
#define FAIL(error, status, ...) (error_describe(error, status, __VA_ARGS__), (status))

/* Returns from the calling function when the call fails. */
#define TRY(call)                                                                                            \
    do {                                                                                                     \
        const efr_status tried = (call);                                                                     \
        if (tried != EFR_OK)                                                                                 \
            return tried;                                                                                    \
    } while (0)

#endif
