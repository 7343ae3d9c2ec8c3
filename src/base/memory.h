/* Every allocation of the library goes through here. A failure returns null and fills in error. */
#ifndef EFR_BASE_MEMORY_H
#define EFR_BASE_MEMORY_H

#include "base/status.h"

enum { CACHE_LINE = 64, HUGE_PAGE = 2 << 20 };

/* count zeroed items. Release with free. */
void *memory_allocate(size_t count, size_t size, efr_error *error);

/* Like realloc: on failure the old block is still the caller's. */
void *memory_resize(void *block, size_t count, size_t size, efr_error *error);

/* Uninitialized, so that threads touch their own part first, and aligned for any SIMD width.
 * Large blocks ask for huge pages. Release with free. */
void *memory_allocate_aligned(size_t bytes, efr_error *error);

/* The bytes that this process may use: the least of physical memory, its cgroup's limit and its rlimits. */
double memory_limit(void);

/* Makes room for `count` values in an array from malloc, which may be null, and keeps its contents. */
efr_status memory_reserve(double **values, size_t *capacity, size_t count, efr_error *error);

#endif
