#include "base/memory.h"

#include "base/number.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

enum { HUGE_PAGE = 2 << 20 };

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
    if (alignment == HUGE_PAGE) /* only advice: a kernel without huge pages refuses, which is fine */
        (void)madvise(block, bytes - bytes % HUGE_PAGE, MADV_HUGEPAGE);
    return block;
}

/* The number that a file starts with. Infinite if there is no such file, or it says "max". */
static double limit_in_file(const char *path) {
    FILE *file = fopen(path, "re");
    if (!file)
        return INFINITY;
    char line[64];
    const double limit = fgets(line, sizeof line, file) ? number_parse(line, NULL) : 0;
    (void)fclose(file);
    return limit > 0 ? limit : INFINITY;
}

/* The least limit of a group and the groups above it. Consumes group. */
static double limit_of_group(const char *mount, char *group, const char *name) {
    double limit = INFINITY;
    for (char *end = group + strcspn(group, "\n"); end; end = strrchr(group, '/')) {
        char path[PATH_MAX];
        *end = '\0';
        number_format(path, sizeof path, "%s%s/%s", mount, group, name);
        limit = fmin(limit, limit_in_file(path));
    }
    return limit;
}

static double cgroup_limit(void) {
    static const char VERSION_2[] = "0::";
    static const char VERSION_1[] = ":memory:";
    double limit = INFINITY;
    FILE *file = fopen("/proc/self/cgroup", "re");
    if (!file)
        return limit;
    char line[PATH_MAX];
    while (fgets(line, sizeof line, file)) {
        char *controller = strstr(line, VERSION_1);
        if (strncmp(line, VERSION_2, strlen(VERSION_2)) == 0)
            limit = fmin(limit, limit_of_group("/sys/fs/cgroup", line + strlen(VERSION_2), "memory.max"));
        else if (controller)
            limit = fmin(limit, limit_of_group("/sys/fs/cgroup/memory", controller + strlen(VERSION_1),
                                               "memory.limit_in_bytes"));
    }
    (void)fclose(file);
    return limit;
}

static double resource_limit(int resource) {
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
        return INFINITY;
    return (double)limit.rlim_cur;
}

double memory_limit(void) {
    const long pages = sysconf(_SC_PHYS_PAGES);
    const double physical = pages > 0 ? (double)pages * (double)sysconf(_SC_PAGESIZE) : INFINITY;
    return fmin(fmin(physical, cgroup_limit()), fmin(resource_limit(RLIMIT_AS), resource_limit(RLIMIT_DATA)));
}
