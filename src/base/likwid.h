/* LIKWID's marker functions. The library is loaded only under `likwid-perfctr -m`: its tables of events take
 * longer to load than a small problem takes to solve. */
#ifndef EFR_BASE_LIKWID_H
#define EFR_BASE_LIKWID_H

#include <stdbool.h>

typedef struct {
    void (*init)(void), (*close)(void);
    int (*register_region)(const char *tag), (*start)(const char *tag), (*stop)(const char *tag);
} Likwid;

/* False outside that tool, and in a build without LIKWID. */
bool likwid_load(Likwid *likwid);

#endif
