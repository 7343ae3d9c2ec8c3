#include "base/pinning.h"

#include "base/platform.h"

#include <stdlib.h>
#include <string.h>

static _Thread_local bool is_first_thread;

__attribute__((constructor)) static void note_first_thread(void) {
    is_first_thread = true;
}

/* As in "1,2,3,0": the workers' processors, and then the first thread's. */
static const char *processor_list(void) {
    return getenv("LIKWID_PIN");
}

int pinning_processors(void) {
    int count = 0;
    for (const char *at = processor_list(); at && *at; at = strchr(at + 1, ','))
        count++;
    return count;
}

bool pinning_applies(void) {
    return is_first_thread && processor_list();
}

void pinning_seat(int thread) {
    static _Thread_local int seated;
    if (seated == thread)
        return;
    seated = thread;
    const char *entry = processor_list();
    for (int k = 1; k < thread && entry; k++)
        entry = strchr(entry, ',') ? strchr(entry, ',') + 1 : NULL;
    if (entry)
        platform_pin_thread((int)strtol(entry, NULL, 10));
}
