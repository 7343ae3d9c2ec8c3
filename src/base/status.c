#include "base/status.h"

#include "base/number.h"

void error_describe(efr_error *error, efr_status status, const char *format, ...) {
    if (!error)
        return;
    efr_error described = {.status = status}; /* an argument may be the message that this one replaces */
    va_list arguments;
    va_start(arguments, format);
    number_vformat(described.message, sizeof described.message, format, arguments);
    va_end(arguments);
    *error = described;
}
