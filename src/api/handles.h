/* What the handles of include/efr.h hold. */
#ifndef EFR_API_HANDLES_H
#define EFR_API_HANDLES_H

#include "api/history.h"
#include "base/callback.h"
#include "base/floating.h"
#include "base/text.h"
#include "case/case.h"
#include "scheme/simulation.h"

#include <string.h>

struct efr_case {
    Case *keys;
    Callback callback;
};

struct efr_solver {
    Problem *problem; /* its own, so that the case may go */
    Simulation *simulation;
    Callback callback;
    KeptHistory history;
    size_t notes_given;
    unsigned nodal_keys; /* bit k: a host has set key k of efr_solver_set_nodal */
    double created;      /* on the wall clock */
};

/* What the program knows of a run, and a host does not say. It spares cells = auto some of its work. */
typedef struct {
    enum { NEEDS_EVERY_STEP, NEEDS_TIME_STEPS, NEEDS_END } needs; /* of the run; else it may come finished */
    const char *directory;                                        /* that will record it, or null */
    bool resumes; /* the mesh is then taken from there, if it was chosen for this case */
} Purpose;

/* efr_solver_create, for a purpose. */
efr_status api_solver_create(const efr_case *input, int threads, Purpose purpose, efr_solver **created,
                             efr_error *error);

/* Switches a host's floating-point traps off until the calling function returns. */
#define HOLD_TRAPS()                                                                                         \
    __attribute__((cleanup(floating_restore), unused)) const FloatingState held = floating_hold()

/* Opens a public function: returns from it if one of these arguments is null, and holds the traps. */
#define ENTER(...)                                                                                           \
    TRY(api_require(__func__, #__VA_ARGS__, sizeof((const void *[]){__VA_ARGS__}) / sizeof(void *),          \
                    (const void *[]){__VA_ARGS__}, error));                                                  \
    HOLD_TRAPS()

/* Sets a call's result to null, if there is a place for it. */
#define CLEAR(result) ((result) ? (void)(*(result) = NULL) : (void)0)

/* `names` lists the pointers, with ", " between them. */
static inline efr_status api_require(const char *function, const char *names, size_t count,
                                     const void *const *pointers, efr_error *error) {
    for (size_t k = 0; k < count; names += strcspn(names, " ") + (++k < count))
        if (!pointers[k])
            return FAIL(error, EFR_BAD_INPUT, "%s: the argument %.*s is null", function,
                        (int)strcspn(names, ","), names);
    return EFR_OK;
}

/* Call when the past no longer leads to the solver's state. */
efr_status api_restart_history(efr_solver *solver, efr_error *error);

/* Passes the content of text to the API's caller, or frees it if an append failed. */
efr_status api_hand_over(Text *text, char **string, efr_error *error);

#endif
