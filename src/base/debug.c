#include "base/debug.h"

#include <stdio.h>
#include <stdlib.h>

void debug_fail(const char *condition, const char *file, int line) {
    fprintf(stderr, "%s:%d: assertion failed: %s\n", file, line, condition);
    abort();
}
