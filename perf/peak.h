/* The arithmetic peak with the SIMD width of this build, for CPUs on which likwid-bench has only scalar
 * kernels. */
#ifndef EFR_PERF_PEAK_H
#define EFR_PERF_PEAK_H

#include <stdbool.h>

/* Flops a second on all threads together, measured for about that long. */
double peak_flops(int threads, bool single, double seconds);

#endif
