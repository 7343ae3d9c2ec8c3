#include "base/file.h"
#include "cli/cli.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>

void console_note(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fputs("efr: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
}

int console_report(efr_status status, const efr_error *error) {
    if (status == EFR_OK)
        return EXIT_DONE;
    console_note("%s", error->message);
    return status == EFR_BAD_INPUT ? EXIT_BAD_INPUT : EXIT_FAILED;
}

efr_status console_flush(efr_error *error) {
    if (fflush(stdout) != 0)
        return FAIL_FILE(error, "write", "to standard output", errno);
    return ferror(stdout) ? FAIL(error, EFR_IO_ERROR, "cannot write to standard output") : EFR_OK;
}
