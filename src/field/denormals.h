/* Ahead of a front, corrections decay below the smallest normal float, where many CPUs slow down a
 * hundredfold. A thread treats such numbers as 0 in a kernel, and then restores its caller's mode. */
#ifndef EFR_FIELD_DENORMALS_H
#define EFR_FIELD_DENORMALS_H

#include <stdint.h>

#if defined(__SSE2__)
#include <xmmintrin.h>

typedef unsigned FloatingMode;
enum { FLUSH_BITS = 0x8040 }; /* flush to zero, denormals are zero */

static inline FloatingMode floating_mode(void) {
    return _mm_getcsr();
}

static inline void denormals_restore(FloatingMode mode) {
    _mm_setcsr(mode);
}
#elif defined(__aarch64__)
typedef uint64_t FloatingMode;
enum { FLUSH_BITS = 1 << 24 };

static inline FloatingMode floating_mode(void) {
    FloatingMode mode;
    __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
    return mode;
}

static inline void denormals_restore(FloatingMode mode) {
    __asm__ volatile("msr fpcr, %0" : : "r"(mode) : "memory");
}
#else
typedef unsigned FloatingMode;
enum { FLUSH_BITS = 0 };

static inline FloatingMode floating_mode(void) {
    return 0;
}

static inline void denormals_restore(FloatingMode mode) {
    (void)mode;
}
#endif

/* Returns the mode to restore. */
static inline FloatingMode denormals_flush(void) {
    const FloatingMode mode = floating_mode();
    denormals_restore(mode | FLUSH_BITS);
    return mode;
}

#endif
