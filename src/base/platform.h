/* All that POSIX does not offer. platform.c is the only file that knows of Linux or glibc, and each function
 * has a plain answer on other systems. */
#ifndef EFR_BASE_PLATFORM_H
#define EFR_BASE_PLATFORM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Limits. `root` is "" for this machine; a test gives a folder with its own proc/ and sys/. */

/* The least of physical memory and the cgroup's limit, in bytes. Infinite if neither is known. */
double platform_memory_limit(const char *root);

/* The processors' worth of time that the cgroup grants. Infinite if there is no quota. */
double platform_cpu_quota(const char *root);

/* How many processors have nothing to run at this moment. INT_MAX if the system does not tell, or
 * if this thread may use only some of them. */
int platform_idle_processors(void);

/* The one that the calling thread runs on, or -1 if the system does not tell. */
int platform_processor(void);

/* Confines the calling thread to one processor, if the system allows that. */
void platform_pin_thread(int processor);

/* The size of a core's level 2 cache, or 0 if it is not known. */
size_t platform_cache_bytes(void);

/* Only advice, which a system without huge pages ignores. */
void platform_advise_huge_pages(void *block, size_t bytes);

/* Files and programs */

/* Describes an error number, in buffer or in static storage. Safe in threads. */
const char *platform_error_text(int number, char *buffer, size_t size);

/* Waits until a file's contents are on the disk. Returns 0, or -1 with errno. */
int platform_sync(int descriptor);

/* A file without a name, which is gone once closed and is not inherited. Returns -1 with errno on failure. */
int platform_scratch_file(void);

/* Locks an open file or directory until it is closed. False only if somebody else holds the lock: a file
 * system without locks is still worth writing to. */
bool platform_try_lock(int descriptor);

/* Starts arguments[0] from the PATH in `directory` ("" for this one), with no input and with these two
 * descriptors for its output and messages. Returns 0 or an error number. */
int platform_spawn(char *const arguments[], const char *directory, int output, int messages, int *child);

/* To little-endian byte order, or back. */
static inline uint64_t platform_little_endian(uint64_t word) {
    return __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? word : __builtin_bswap64(word);
}

/* The kernel's generic event counters, for the calling thread in user mode */

typedef enum {
    EVENT_CYCLES,
    EVENT_INSTRUCTIONS,
    EVENT_CACHE_MISSES,
    EVENT_CPU_NANOSECONDS,
    EVENT_PAGE_FAULTS,
    EVENTS
} Event;

/* The count, and the nanoseconds for which it was wanted and for which the hardware really counted. */
typedef struct {
    uint64_t count, enabled, running;
} EventReading;

static inline bool event_is_hardware(Event event) {
    return event < EVENT_CPU_NANOSECONDS;
}

enum { MOST_CORE_KINDS = 4 };

/* A hybrid CPU counts each kind of core apart. Lists the kinds and returns how many there are. Any other CPU
 * has the one kind 0. */
int platform_core_kinds(const char *root, uint32_t kind[MOST_CORE_KINDS]);

/* A descriptor, or -1 with errno. A hardware event counts only while the thread is on that kind of core. */
int platform_open_event(Event event, uint32_t core_kind);

bool platform_read_event(int descriptor, EventReading *reading);

#endif
