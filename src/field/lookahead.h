/* Within a pass, some stages wait for memory and others for arithmetic. So that both proceed at once, every
 * stage fetches, a few lines at a time, the slabs that are new to the next front. The slabs take turns:
 * memory delivers several streams faster than one. */
#ifndef EFR_FIELD_LOOKAHEAD_H
#define EFR_FIELD_LOOKAHEAD_H

#include "base/memory.h"
#include "base/simd.h"

#include <stddef.h>

enum { LOOKAHEAD_SLABS = 16, LINES_PER_TURN = 4 };

/* A slab in single precision is one stream, and one in double is two. */
typedef struct {
    size_t length, offset; /* of every stream in bytes, and how far they have been fetched */
    int streams, next;
    const char *start[2 * LOOKAHEAD_SLABS];
} Lookahead;

/* Into the L2 cache. An address past the end of a field does no harm. */
INLINE void prefetch(const void *address) {
    __builtin_prefetch(address, 0, 2);
}

INLINE void lookahead_fetch(Lookahead *lookahead, int lines) {
    size_t offset = lookahead->offset;
    int next = lookahead->next;
    if (offset >= lookahead->length)
        return;
    for (int fetched = 0; fetched < lines; fetched += LINES_PER_TURN) {
        UNROLL
        for (size_t line = 0; line < LINES_PER_TURN; line++)
            prefetch(lookahead->start[next] + offset + line * CACHE_LINE);
        const bool is_last = next + 1 == lookahead->streams;
        next = is_last ? 0 : next + 1;
        offset += is_last * (size_t)LINES_PER_TURN * CACHE_LINE;
    }
    lookahead->offset = offset;
    lookahead->next = next;
}

#endif
