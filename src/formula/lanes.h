/* The widest vector of doubles, and the math library on it: glibc's libmvec on x86-64, and else lane by lane.
 * Calling libmvec by its ABI names makes gcc and clang alike use it, and gives every point the same code. */
#ifndef EFR_FORMULA_LANES_H
#define EFR_FORMULA_LANES_H

#include <math.h>
#include <stdint.h>

#if defined(__x86_64__)
#include <immintrin.h>
#endif

#if defined(__AVX512F__)
#define LANE_COUNT 8
#define LANE_ABI "_ZGVeN8"
#define LANE_SQRT _mm512_sqrt_pd
#elif defined(__AVX2__)
#define LANE_COUNT 4
#define LANE_ABI "_ZGVdN4"
#define LANE_SQRT _mm256_sqrt_pd
#elif defined(__x86_64__)
#define LANE_COUNT 2
#define LANE_ABI "_ZGVbN2"
#define LANE_SQRT _mm_sqrt_pd
#else
#define LANE_COUNT 2
#endif

typedef double Lanes __attribute__((vector_size(LANE_COUNT * sizeof(double))));
typedef int64_t LaneMask __attribute__((vector_size(sizeof(Lanes)))); /* all bits set where true */

/* Defines lanes_NAME by calls of NAME with these arguments, in which i is the lane. */
#define LANE_BY_LANE(name, parameters, ...)                                                                  \
    static inline Lanes lanes_##name parameters {                                                            \
        Lanes result = {0};                                                                                  \
        for (int i = 0; i < LANE_COUNT; i++)                                                                 \
            result[i] = name(__VA_ARGS__);                                                                   \
        return result;                                                                                       \
    }

#if defined(LANE_ABI) && defined(__GLIBC__) && __GLIBC__ * 100 + __GLIBC_MINOR__ >= 235
#define LANE_UNARY(name) Lanes lanes_##name(Lanes a) __asm__(LANE_ABI "v_" #name);
#define LANE_BINARY(name) Lanes lanes_##name(Lanes a, Lanes b) __asm__(LANE_ABI "vv_" #name);
#else
#define LANE_UNARY(name) LANE_BY_LANE(name, (Lanes a), a[i])
#define LANE_BINARY(name) LANE_BY_LANE(name, (Lanes a, Lanes b), a[i], b[i])
#endif

LANE_BINARY(pow)
LANE_BINARY(atan2)
LANE_UNARY(sin)
LANE_UNARY(cos)
LANE_UNARY(tan)
LANE_UNARY(asin)
LANE_UNARY(acos)
LANE_UNARY(atan)
LANE_UNARY(sinh)
LANE_UNARY(cosh)
LANE_UNARY(tanh)
LANE_UNARY(exp)
LANE_UNARY(log)
LANE_UNARY(erf)
LANE_UNARY(erfc)

#ifdef LANE_SQRT
static inline Lanes lanes_sqrt(Lanes a) {
    return LANE_SQRT(a);
}
#else
LANE_BY_LANE(sqrt, (Lanes a), a[i])
#endif

static inline Lanes lanes_broadcast(double value) {
    return value - (Lanes){0};
}

static inline Lanes lanes_select(LaneMask mask, Lanes a, Lanes b) {
    return (Lanes)((mask & (LaneMask)a) | (~mask & (LaneMask)b));
}

#endif
