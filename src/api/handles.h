/* What the handles of include/efr.h hold. */
#ifndef EFR_API_HANDLES_H
#define EFR_API_HANDLES_H

#include "base/text.h"
#include "case/case.h"
#include "scheme/simulation.h"

struct efr_case {
    Case *keys;
};

struct efr_solver {
    Problem *problem; /* its own, so that the case may go */
    Simulation *simulation;
    size_t notes_given;
    double created; /* on the wall clock */
};

/* Passes the content of text to the API's caller, or frees it if an append failed. */
efr_status api_hand_over(Text *text, char **string, efr_error *error);

#endif
