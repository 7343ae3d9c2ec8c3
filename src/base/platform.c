#define _GNU_SOURCE

#include "base/platform.h"

#include "base/number.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <math.h>
#include <sched.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <unistd.h>

#if defined(__linux__) && __has_include(<linux/perf_event.h>)
#include <linux/perf_event.h>
#include <sys/syscall.h>
#define HAS_PERF_EVENTS
#endif

#ifndef __linux__
extern char **environ;
#endif

enum { LINE_BYTES = 4096 };

/* The first line of folder/name, or "" if there is no such file. */
static const char *first_line(const char *folder, const char *name, char line[LINE_BYTES]) {
    number_format(line, LINE_BYTES, "%s/%s", folder, name);
    const int descriptor = open(line, O_RDONLY | O_CLOEXEC);
    const ssize_t length = descriptor < 0 ? 0 : read(descriptor, line, LINE_BYTES - 1);
    if (descriptor >= 0)
        close(descriptor);
    line[length > 0 ? length : 0] = '\0';
    line[strcspn(line, "\n")] = '\0';
    return line;
}

/* "max", -1 and a missing file all mean no limit. */
static double limit_in(const char *line, const char **end) {
    const double limit = number_parse(line, end);
    return limit > 0 ? limit : INFINITY;
}

static double memory_of_group(const char *folder, int version) {
    char line[LINE_BYTES];
    return limit_in(first_line(folder, version == 2 ? "memory.max" : "memory.limit_in_bytes", line), NULL);
}

/* Version 2 has "QUOTA PERIOD" in one file, and version 1 a file for each. */
static double processors_of_group(const char *folder, int version) {
    char line[LINE_BYTES];
    const char *rest = NULL;
    const double quota =
        limit_in(first_line(folder, version == 2 ? "cpu.max" : "cpu.cfs_quota_us", line), &rest);
    const double period = limit_in(version == 2 ? rest : first_line(folder, "cpu.cfs_period_us", line), NULL);
    return isfinite(period) ? quota / period : INFINITY;
}

static bool is_listed(const char *list, const char *word) {
    const size_t length = strlen(word);
    for (const char *at = list; (at = strstr(at, word)); at += length)
        if ((at == list || at[-1] == ',') && (at[length] == ',' || at[length] == '\0'))
            return true;
    return false;
}

/* The least limit of this process's group and of the groups above it. The process has a line
 * "NUMBER:CONTROLLERS:/GROUP" for each hierarchy, and that of version 2 lists no controllers. */
static double cgroup_limit(const char *root, const char *controller, double (*of_group)(const char *, int)) {
    double limit = INFINITY;
    char line[LINE_BYTES], folder[LINE_BYTES];
    number_format(line, sizeof line, "%s/proc/self/cgroup", root);
    FILE *file = fopen(line, "re");
    while (file && fgets(line, sizeof line, file)) {
        char *controllers = strchr(line, ':'), *group = controllers ? strchr(++controllers, ':') : NULL;
        if (!group)
            continue;
        *group++ = '\0';
        const int version = *controllers ? 1 : 2;
        if (version == 1 && !is_listed(controllers, controller))
            continue;
        for (char *end = group + strcspn(group, "\n"); end; end = strrchr(group, '/')) {
            *end = '\0';
            number_format(folder, sizeof folder, "%s/sys/fs/cgroup/%s%s", root,
                          version == 1 ? controller : "", group);
            limit = fmin(limit, of_group(folder, version));
        }
    }
    if (file)
        (void)fclose(file);
    return limit;
}

double platform_memory_limit(const char *root) {
    const long pages = sysconf(_SC_PHYS_PAGES);
    const double physical = pages > 0 ? (double)pages * (double)sysconf(_SC_PAGESIZE) : INFINITY;
    return fmin(physical, cgroup_limit(root, "memory", memory_of_group));
}

double platform_cpu_quota(const char *root) {
    return cgroup_limit(root, "cpu", processors_of_group);
}

static bool has_whole_machine(long processors) {
#ifdef __linux__
    cpu_set_t allowed;
    return sched_getaffinity(0, sizeof allowed, &allowed) == 0 && CPU_COUNT(&allowed) == processors;
#else
    return processors > 0;
#endif
}

/* The line is "0.10 0.20 0.30 RUNNABLE/ALL 1234". */
int platform_idle_processors(void) {
    char line[LINE_BYTES];
    char *slash = strchr(first_line("/proc", "loadavg", line), '/');
    const long processors = sysconf(_SC_NPROCESSORS_ONLN);
    if (!slash || !has_whole_machine(processors))
        return INT_MAX;
    *slash = '\0';
    const char *runnable = strrchr(line, ' ');
    const long idle = processors - (runnable ? strtol(runnable, NULL, 10) : 0);
    return idle > 0 ? (int)idle : 0;
}

int platform_processor(void) {
#ifdef __linux__
    return sched_getcpu();
#else
    return -1;
#endif
}

void platform_pin_thread(int processor) {
#ifdef __linux__
    cpu_set_t only;
    CPU_ZERO(&only);
    CPU_SET((size_t)processor, &only);
    (void)sched_setaffinity(0, sizeof only, &only);
#else
    (void)processor;
#endif
}

size_t platform_cache_bytes(void) {
#ifdef _SC_LEVEL2_CACHE_SIZE
    const long bytes = sysconf(_SC_LEVEL2_CACHE_SIZE);
    if (bytes > 0)
        return (size_t)bytes;
#endif
    return 0;
}

void platform_advise_huge_pages(void *block, size_t bytes) {
#ifdef MADV_HUGEPAGE
    (void)madvise(block, bytes, MADV_HUGEPAGE);
#else
    (void)block, (void)bytes;
#endif
}

const char *platform_error_text(int number, char *buffer, size_t size) {
#ifdef __GLIBC__
    return strerror_r(number, buffer, size);
#else
    return strerror_r(number, buffer, size) == 0 ? buffer : "unknown error";
#endif
}

int platform_sync(int descriptor) {
#ifdef __linux__
    return fdatasync(descriptor);
#elif defined(                                                                                               \
    F_FULLFSYNC) /* macOS's fsync leaves the data in the drive's cache. Not every file system has this */
    return fcntl(descriptor, F_FULLFSYNC) == 0 ? 0 : fsync(descriptor);
#else
    return fsync(descriptor);
#endif
}

int platform_scratch_file(void) {
#ifdef MFD_CLOEXEC /* in memory, so it needs no folder to write in */
    return memfd_create("efr", MFD_CLOEXEC);
#else
    FILE *file = tmpfile();
    if (!file)
        return -1;
    const int descriptor = fcntl(fileno(file), F_DUPFD_CLOEXEC, 0);
    (void)fclose(file);
    return descriptor;
#endif
}

bool platform_try_lock(int descriptor) {
    return flock(descriptor, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK;
}

int platform_spawn(char *const arguments[], const char *directory, int output, int messages, int *child) {
    posix_spawn_file_actions_t actions;
    int failure = posix_spawn_file_actions_init(&actions);
    if (failure)
        return failure;
    if (posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO) ||
        posix_spawn_file_actions_adddup2(&actions, messages, STDERR_FILENO) ||
        posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0) ||
        (*directory && posix_spawn_file_actions_addchdir_np(&actions, directory)))
        failure = ENOMEM;
    else
        failure = posix_spawnp(child, arguments[0], &actions, NULL, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    return failure;
}

/* A kind is the type of a performance monitoring unit. Those that count cores list their `cpus`. */
int platform_core_kinds(const char *root, uint32_t kind[MOST_CORE_KINDS]) {
    char devices[LINE_BYTES], folder[LINE_BYTES], line[LINE_BYTES];
    number_format(devices, sizeof devices, "%s/sys/bus/event_source/devices", root);
    DIR *units = opendir(devices);
    int count = 0;
    for (const struct dirent *unit = NULL; units && count < MOST_CORE_KINDS && (unit = readdir(units));) {
        number_format(folder, sizeof folder, "%s/%s", devices, unit->d_name);
        if (*first_line(folder, "cpus", line))
            kind[count++] = (uint32_t)strtoul(first_line(folder, "type", line), NULL, 10);
    }
    if (units)
        closedir(units);
    if (count < 2)
        kind[0] = 0;
    return count < 2 ? 1 : count;
}

int platform_open_event(Event event, uint32_t core_kind) {
#ifdef HAS_PERF_EVENTS
    static const uint64_t CONFIGS[EVENTS] = {PERF_COUNT_HW_CPU_CYCLES, PERF_COUNT_HW_INSTRUCTIONS,
                                             PERF_COUNT_HW_CACHE_MISSES, PERF_COUNT_SW_TASK_CLOCK,
                                             PERF_COUNT_SW_PAGE_FAULTS};
    struct perf_event_attr request = {
        .size = sizeof request,
        .type = event_is_hardware(event) ? PERF_TYPE_HARDWARE : PERF_TYPE_SOFTWARE,
        .config = CONFIGS[event] | (uint64_t)core_kind << 32,
        .read_format = PERF_FORMAT_TOTAL_TIME_ENABLED | PERF_FORMAT_TOTAL_TIME_RUNNING,
        .exclude_kernel = 1, /* which an ordinary user may not count */
        .exclude_hv = 1};
    const long this_thread = 0, any_processor = -1, no_group = -1;
    return (int)syscall(SYS_perf_event_open, &request, this_thread, any_processor, no_group,
                        PERF_FLAG_FD_CLOEXEC);
#else
    (void)event, (void)core_kind;
    errno = ENOSYS;
    return -1;
#endif
}

bool platform_read_event(int descriptor, EventReading *reading) {
    return read(descriptor, reading, sizeof *reading) == sizeof *reading;
}
