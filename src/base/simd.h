/* SIMD through the compiler's vector extensions: one source for AVX-512, AVX2, SSE2 and NEON. */
#ifndef EFR_BASE_SIMD_H
#define EFR_BASE_SIMD_H

#include <stdint.h>

#if defined(__AVX512F__)
#define SIMD_BYTES 64
#elif defined(__AVX__)
#define SIMD_BYTES 32
#else
#define SIMD_BYTES 16
#endif

enum { DOUBLE_LANES = SIMD_BYTES / 8, FLOAT_LANES = SIMD_BYTES / 4 };

/* Aligned like their elements, so that a pointer into any array of them may be cast. */
typedef double Doubles __attribute__((vector_size(SIMD_BYTES), aligned(8)));
typedef float Floats __attribute__((vector_size(SIMD_BYTES), aligned(4)));
typedef float HalfFloats __attribute__((vector_size(SIMD_BYTES / 2), aligned(4))); /* DOUBLE_LANES of them */
typedef int64_t DoubleBits __attribute__((vector_size(SIMD_BYTES)));
typedef int32_t FloatBits __attribute__((vector_size(SIMD_BYTES)));

/* Loops over the nodes of an element are unrolled so that their tables fold into constants. */
#ifdef EFR_NO_UNROLL
#define UNROLL
#define INLINE static inline
#else
#ifdef __clang__ /* given a count, it unrolls a loop before inlining has shown its length */
#define UNROLL _Pragma("clang loop unroll(full)")
#else
#define UNROLL _Pragma("GCC unroll 32")
#endif
#define INLINE static inline __attribute__((always_inline))
#endif

/* gcc 12 converts a generic vector in halves, so name the instruction. Its intrinsic would need immintrin.h,
 * which takes longer to read than most of our files take to compile. */
INLINE Doubles widen(HalfFloats values) {
#if SIMD_BYTES == 64 && !defined(__clang__)
    enum { ALL_LANES = -1, CURRENT_ROUNDING = 4 };
    return __builtin_ia32_cvtps2pd512_mask(values, (Doubles){0}, ALL_LANES, CURRENT_ROUNDING);
#elif SIMD_BYTES == 32 && !defined(__clang__)
    return __builtin_ia32_cvtps2pd256(values);
#else
    return __builtin_convertvector(values, Doubles);
#endif
}

INLINE HalfFloats narrow(Doubles values) {
    return __builtin_convertvector(values, HalfFloats);
}

INLINE Doubles absolute(Doubles values) {
    return (Doubles)((DoubleBits)values & INT64_MAX);
}

INLINE double sum_lanes(Doubles values) {
    double lanes[DOUBLE_LANES];
    *(Doubles *)lanes = values;
    UNROLL
    for (int half = DOUBLE_LANES / 2; half > 0; half /= 2) {
        UNROLL
        for (int lane = 0; lane < half; lane++)
            lanes[lane] += lanes[lane + half];
    }
    return lanes[0];
}

#endif
