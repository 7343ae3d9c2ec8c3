/* Blocks of memory that are released together, so that a failed set-up needs no unwinding. */
#ifndef EFR_BASE_ARENA_H
#define EFR_BASE_ARENA_H

#include "base/status.h"

typedef struct {
    struct ArenaBlock *last;
    char *next; /* the unused part of a block that arrays share */
    size_t room, staggered;
} Arena;

/* Uninitialized and aligned for any SIMD width. Null on failure. */
void *arena_allocate(Arena *arena, size_t count, size_t size, efr_error *error);

void arena_release(Arena *arena);

/* Points `pointer` at count items, or returns from the calling function. */
#define TRY_ALLOCATE(pointer, count, arena, error)                                                           \
    do {                                                                                                     \
        (pointer) = arena_allocate(arena, (size_t)(count), sizeof *(pointer), error);                        \
        if (!(pointer))                                                                                      \
            return EFR_NO_MEMORY;                                                                            \
    } while (0)

#endif
