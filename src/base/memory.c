#include "base/memory.h"

#include "base/platform.h"

#include <math.h>
#include <stdlib.h>
#include <sys/resource.h>

static void *checked(void *block, double bytes, efr_error *error) {
    if (!block)
        error_describe(error, EFR_NO_MEMORY, "out of memory: could not allocate %.0f bytes", bytes);
    return block;
}

/* count times size, at least 1 so that null always means failure, and 0 on overflow. */
static size_t total_bytes(size_t count, size_t size) {
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > PTRDIFF_MAX)
        return 0;
    return bytes > 0 ? bytes : 1;
}

void *memory_allocate(size_t count, size_t size, efr_error *error) {
    const size_t bytes = total_bytes(count, size);
    return checked(bytes ? calloc(1, bytes) : NULL, (double)count * (double)size, error);
}

void *memory_resize(void *block, size_t count, size_t size, efr_error *error) {
    const size_t bytes = total_bytes(count, size);
    return checked(bytes ? realloc(block, bytes) : NULL, (double)count * (double)size, error);
}

void *memory_allocate_aligned(size_t bytes, efr_error *error) {
    const size_t alignment = bytes >= HUGE_PAGE ? HUGE_PAGE : CACHE_LINE;
    const size_t size = total_bytes(bytes, 1);
    void *block = NULL;
    if (size == 0 || posix_memalign(&block, alignment, size) != 0)
        return checked(NULL, (double)bytes, error);
    if (alignment == HUGE_PAGE)
        platform_advise_huge_pages(block, bytes - bytes % HUGE_PAGE);
    return block;
}

static double resource_limit(int resource) {
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
        return INFINITY;
    return (double)limit.rlim_cur;
}

double memory_limit(void) {
    return fmin(platform_memory_limit(""), fmin(resource_limit(RLIMIT_AS), resource_limit(RLIMIT_DATA)));
}

efr_status memory_reserve(double **values, size_t *capacity, size_t count, efr_error *error) {
    if (count <= *capacity)
        return EFR_OK;
    double *grown = memory_resize(*values, 2 * count, sizeof *grown, error);
    if (!grown)
        return EFR_NO_MEMORY;
    *values = grown;
    *capacity = 2 * count;
    return EFR_OK;
}
