/* Within a pass, vector stages wait for memory and kernels for arithmetic. So that both proceed at once,
 * a kernel fetches, a few lines for each chunk of cells, the slabs that are new to the next front. */
#ifndef EFR_FIELD_LOOKAHEAD_H
#define EFR_FIELD_LOOKAHEAD_H

#include "base/memory.h"
#include "base/simd.h"

#include <stddef.h>

enum { LOOKAHEAD_SLABS = 16 };

typedef struct {
    int count; /* slabs still to fetch; the last one is under way */
    struct {
        const char *next, *end;
    } slab[LOOKAHEAD_SLABS];
} Lookahead;

/* Into the L2 cache. An address past the end of a field does no harm. */
INLINE void prefetch(const void *address) {
    __builtin_prefetch(address, 0, 2);
}

INLINE void lookahead_fetch(Lookahead *lookahead, int lines) {
    if (lookahead->count == 0)
        return;
    const char *next = lookahead->slab[lookahead->count - 1].next;
    UNROLL
    for (int line = 0; line < lines; line++)
        prefetch(next + line * CACHE_LINE);
    lookahead->slab[lookahead->count - 1].next = next += lines * CACHE_LINE;
    if (next >= lookahead->slab[lookahead->count - 1].end)
        lookahead->count--;
}

#endif
