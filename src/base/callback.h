/* A host's callback, which hears of the progress and may stop the work. It belongs to the thread that has
 * called the library, for the length of that call. So any long loop can ask it, and no layer hands it down.
 */
#ifndef EFR_BASE_CALLBACK_H
#define EFR_BASE_CALLBACK_H

#include "base/status.h"

#include <stdbool.h>

typedef struct Callback {
    efr_callback *function; /* may be null */
    void *context;
    double interval, last_call; /* in seconds */
    efr_progress progress;
    bool has_stopped;
    struct Callback *outer; /* of the call that this one was made from */
} Callback;

void callback_begin(Callback *callback);

/* Returns the status of the work, or EFR_INTERRUPTED if the host has stopped it. */
efr_status callback_end(Callback *callback, efr_status status, efr_error *error);

/* What the next call will say. */
void callback_report(efr_progress progress);

/* Calls the host if that is due. Once it has said stop, this stays true until callback_end. */
bool callback_stops(void);

/* The same within a job, where only the calling thread can ask: it tells the others through a flag. */
bool callback_stops_team(_Atomic bool *is_stopped);

/* The same as a status: EFR_INTERRUPTED or EFR_OK. */
efr_status callback_check(efr_error *error);

#endif
