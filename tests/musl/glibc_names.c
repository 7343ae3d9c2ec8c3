/* Debian has libgomp only as built for glibc, where it calls two functions that musl lacks.
 * A distribution that is based on musl needs none of this. */
#include <errno.h>
#include <pthread.h>
#include <unistd.h>

long __sysconf(int name);
int pthread_attr_setaffinity_np(pthread_attr_t *attributes, size_t size, const void *processors);

long __sysconf(int name) {
    return sysconf(name);
}

/* Only called to pin threads. */
int pthread_attr_setaffinity_np(pthread_attr_t *attributes, size_t size, const void *processors) {
    (void)attributes, (void)size, (void)processors;
    return ENOSYS;
}
