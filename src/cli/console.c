#include "base/file.h"
#include "cli/cli.h"

#include <errno.h>
#include <inttypes.h>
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

static void print_bytes(double bytes) {
    static const char *const UNITS[] = {"kB", "MB", "GB", "TB"};
    size_t unit = 0;
    double amount = bytes / 1000;
    for (; amount >= 1000 && unit + 1 < sizeof UNITS / sizeof *UNITS; unit++)
        amount /= 1000;
    printf("%.1f %s\n", amount, UNITS[unit]);
}

void console_print_plan(const efr_plan *plan, const char *margin) {
    printf("%smesh        %d", margin, plan->cells[0]);
    for (int axis = 1; axis < plan->dim; axis++)
        printf(" x %d", plan->cells[axis]);
    printf(" cells, %" PRId64 " unknowns\n", plan->dofs);
    if (plan->steps > 0)
        printf("%ssteps       %" PRId64 " of dt = %g, to t = %g\n", margin, plan->steps, plan->dt,
               plan->t_end);
    else
        printf("%ssteps       none: the problem is steady\n", margin);
    printf("%sPe_h        %g\n", margin, plan->peclet);
    if (plan->steps > 0)
        printf("%sCourant     %g\n", margin, plan->courant);
    printf("%smemory      ", margin);
    print_bytes(plan->bytes);
}
