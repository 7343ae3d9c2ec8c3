#include "base/callback.h"

#include <omp.h>

static _Thread_local Callback *current;

void callback_begin(Callback *callback) {
    callback->has_stopped = false;
    callback->outer = current;
    current = callback;
}

efr_status callback_end(Callback *callback, efr_status status, efr_error *error) {
    if (callback->has_stopped)
        status = callback_check(error);
    current = callback->outer;
    return status;
}

void callback_report(efr_progress progress) {
    if (current)
        current->progress = progress;
}

bool callback_stops(void) {
    Callback *callback = current;
    if (!callback || !callback->function)
        return false;
    if (!callback->has_stopped && omp_get_wtime() - callback->last_call >= callback->interval) {
        current = NULL; /* the host may use other solvers meanwhile */
        callback->has_stopped = callback->function(&callback->progress, callback->context) != 0;
        current = callback;
        callback->last_call = omp_get_wtime();
    }
    return callback->has_stopped;
}

bool callback_stops_team(_Atomic bool *is_stopped) {
    if (callback_stops())
        *is_stopped = true;
    return *is_stopped;
}

efr_status callback_check(efr_error *error) {
    return callback_stops() ? FAIL(error, EFR_INTERRUPTED, "the host's callback has stopped the work")
                            : EFR_OK;
}
