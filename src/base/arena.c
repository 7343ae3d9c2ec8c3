#include "base/arena.h"

#include "base/debug.h"
#include "base/memory.h"

#include <stdlib.h>

enum {
    STAGGER = 37 * CACHE_LINE,
    STAGGER_PERIOD = 27,
    PAGE = 4096,
    LARGE_ARRAY = 1 << 16,
    SHARED_BLOCK = 4 * HUGE_PAGE
};

struct ArenaBlock {
    struct ArenaBlock *previous;
};

static char *new_block(Arena *arena, size_t bytes, efr_error *error) {
    struct ArenaBlock *block = memory_allocate_aligned(CACHE_LINE + bytes, error);
    if (!block)
        return NULL;
    block->previous = arena->last;
    arena->last = block;
    return (char *)block + CACHE_LINE;
}

/* Arrays that are too small for huge pages of their own share them, which saves thousands of page faults. */
static char *share_block(Arena *arena, size_t bytes, efr_error *error) {
    if (bytes > arena->room) {
        char *block = new_block(arena, SHARED_BLOCK - CACHE_LINE, error);
        if (!block)
            return NULL;
        arena->next = block;
        arena->room = SHARED_BLOCK - CACHE_LINE;
    }
    arena->room -= bytes;
    arena->next += bytes;
    return arena->next - bytes;
}

void *arena_allocate(Arena *arena, size_t count, size_t size, efr_error *error) {
    const size_t bytes = count * size;
    if (bytes < LARGE_ARRAY)
        return new_block(arena, bytes, error);
    /* Staggering keeps equal indices of large arrays out of one cache set. */
    if (bytes < HUGE_PAGE && !DEBUG_BUILD) /* a sanitizer sees an overrun only at the end of a block */
        return share_block(arena, (bytes + PAGE - 1) / PAGE * PAGE + STAGGER, error);
    const size_t stagger = arena->staggered++ % STAGGER_PERIOD * STAGGER;
    char *start = new_block(arena, stagger + bytes, error);
    return start ? start + stagger : NULL;
}

void arena_release(Arena *arena) {
    while (arena->last) {
        struct ArenaBlock *previous = arena->last->previous;
        free(arena->last);
        arena->last = previous;
    }
    *arena = (Arena){0};
}
