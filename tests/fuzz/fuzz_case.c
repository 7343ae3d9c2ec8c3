/* Any bytes are either refused with a message, or give a problem whose resolved text gives it again. */
#include "case/case.h"

#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Null if the case is refused. The mesh is kept small, because bnorm visits every node. */
static Problem *resolve(const char *bytes, size_t size) {
    efr_error error = {0};
    Case *input = NULL;
    Problem *problem = NULL;
    efr_status status = case_parse("fuzz.ini", bytes, size, &input, &error);
    for (int key = KEY_CELLS_X; key <= KEY_CELLS_Z && status == EFR_OK; key++)
        status = case_set(input, KEYS[key].name, "3", &error);
    if (status == EFR_OK)
        status = case_resolve(input, &problem, &error);
    case_destroy(input);
    if (status != EFR_OK && (status != EFR_BAD_INPUT || error.status != status || !error.message[0]))
        abort();
    return problem;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Problem *first = resolve((const char *)data, size);
    if (!first)
        return 0;
    Problem *second = resolve(problem_text(first), strlen(problem_text(first)));
    if (!second || problem_identity(second) != problem_identity(first))
        abort();
    problem_destroy(second);
    problem_destroy(first);
    return 0;
}
