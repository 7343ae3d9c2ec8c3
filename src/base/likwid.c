#include "base/likwid.h"

#ifdef EFR_LIKWID
#include <dlfcn.h>
#include <likwid.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Null, unless the host program has brought these functions along. */
#pragma weak likwid_markerInit
#pragma weak likwid_markerClose
#pragma weak likwid_markerRegisterRegion
#pragma weak likwid_markerStartRegion
#pragma weak likwid_markerStopRegion

/* ISO C has no cast from what dlsym returns to a pointer to a function. */
static bool find(void *library, const char *name, void *function) {
    void *address = dlsym(library, name);
    memcpy(function, &address, sizeof address);
    return address != NULL;
}

bool likwid_load(Likwid *likwid) {
    if (!getenv("LIKWID_FILEPATH")) /* where the tool expects the counts */
        return false;
    *likwid = (Likwid){likwid_markerInit, likwid_markerClose, likwid_markerRegisterRegion,
                       likwid_markerStartRegion, likwid_markerStopRegion};
    if (likwid->init && likwid->close && likwid->register_region && likwid->start && likwid->stop)
        return true;
    void *library = dlopen("liblikwid.so", RTLD_LAZY | RTLD_GLOBAL);
    if (library && find(library, "likwid_markerInit", &likwid->init) &&
        find(library, "likwid_markerClose", &likwid->close) &&
        find(library, "likwid_markerRegisterRegion", &likwid->register_region) &&
        find(library, "likwid_markerStartRegion", &likwid->start) &&
        find(library, "likwid_markerStopRegion", &likwid->stop))
        return true;
    fprintf(stderr, "efr has no LIKWID markers: %s\n",
            dlerror()); /* before main, there is no caller to tell */
    return false;
}
#else
bool likwid_load(Likwid *likwid) {
    (void)likwid;
    return false;
}
#endif
