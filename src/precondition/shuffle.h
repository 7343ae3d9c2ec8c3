/* SHUFFLE(a, b, PICK) is the vector whose lane l is lane PICK(l) of the two Floats a and b, laid end to end.
 */
#ifndef EFR_PRECONDITION_SHUFFLE_H
#define EFR_PRECONDITION_SHUFFLE_H

#include "base/simd.h"

#define FOUR_LANES(PICK, l) PICK(l), PICK((l) + 1), PICK((l) + 2), PICK((l) + 3)
#if SIMD_BYTES == 64
#define ALL_LANES(PICK) FOUR_LANES(PICK, 0), FOUR_LANES(PICK, 4), FOUR_LANES(PICK, 8), FOUR_LANES(PICK, 12)
#elif SIMD_BYTES == 32
#define ALL_LANES(PICK) FOUR_LANES(PICK, 0), FOUR_LANES(PICK, 4)
#else
#define ALL_LANES(PICK) FOUR_LANES(PICK, 0)
#endif

#ifdef __clang__
#define SHUFFLE(a, b, PICK) __builtin_shufflevector(a, b, ALL_LANES(PICK))
#else
#define SHUFFLE(a, b, PICK) __builtin_shuffle(a, b, (FloatBits){ALL_LANES(PICK)})
#endif

/* Consecutive lanes, from this one of a on. */
#define FROM_SECOND(l) ((l) + 1)
#define FROM_THIRD(l) ((l) + 2)
#define FROM_LAST(l) ((l) + FLOAT_LANES - 1)

#define EVENS(l) (2 * (l))
#define ODDS(l) (2 * (l) + 1)

/* The low or the high halves of a and b, in turns. */
#define ZIP_LOW(l) ((l) / 2 + (l) % 2 * FLOAT_LANES)
#define ZIP_HIGH(l) (ZIP_LOW(l) + FLOAT_LANES / 2)

#endif
