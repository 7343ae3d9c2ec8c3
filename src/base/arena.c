#include "base/arena.h"

#include "base/memory.h"

#include <stdlib.h>

enum { STAGGER = 37 * CACHE_LINE, STAGGER_PERIOD = 27, LARGE_BLOCK = 1 << 16 };

struct ArenaBlock {
    struct ArenaBlock *previous;
};

void *arena_allocate(Arena *arena, size_t count, size_t size, efr_error *error) {
    /* Large blocks all start on a page boundary. Staggering keeps equal indices out of one cache set. */
    const size_t bytes = count * size;
    const size_t header = CACHE_LINE + (bytes >= LARGE_BLOCK ? arena->blocks % STAGGER_PERIOD * STAGGER : 0);
    struct ArenaBlock *block = memory_allocate_aligned(header + bytes, error);
    if (!block)
        return NULL;
    block->previous = arena->last;
    arena->last = block;
    arena->blocks++;
    return (char *)block + header;
}

void arena_release(Arena *arena) {
    while (arena->last) {
        struct ArenaBlock *previous = arena->last->previous;
        free(arena->last);
        arena->last = previous;
    }
    arena->blocks = 0;
}
