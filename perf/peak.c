#include "peak.h"

#include "base/simd.h"
#include "base/team.h"

#include <omp.h>

/* Enough independent chains of multiply-adds to hide their latency, and few enough to stay in registers. */
#if defined(__aarch64__) || defined(__AVX512F__)
enum { CHAINS = 24 };
#else
enum { CHAINS = 12 };
#endif
enum { ROUNDS = 10000 };

/* Volatile, so that the compiler can neither foresee nor drop the arithmetic. */
static volatile float factor = 0.5F;
static _Thread_local volatile double sink;

#define DEFINE_BURST(name, Vector, lanes)                                                                    \
    static double name(void) {                                                                               \
        const Vector a = factor + (Vector){0};                                                               \
        Vector chain[CHAINS];                                                                                \
        for (int k = 0; k < CHAINS; k++)                                                                     \
            chain[k] = a * (float)k;                                                                         \
        for (int round = 0; round < ROUNDS; round++) {                                                       \
            UNROLL                                                                                           \
            for (int k = 0; k < CHAINS; k++)                                                                 \
                chain[k] = chain[k] * a + a;                                                                 \
        }                                                                                                    \
        for (int k = 0; k < CHAINS; k++)                                                                     \
            for (int lane = 0; lane < (lanes); lane++)                                                       \
                sink = chain[k][lane];                                                                       \
        return 2.0 * ROUNDS * CHAINS * (lanes);                                                              \
    }

/* Each returns its flops. */
DEFINE_BURST(burst_double, Doubles, DOUBLE_LANES)
DEFINE_BURST(burst_single, Floats, FLOAT_LANES)

typedef struct {
    double (*burst)(void);
    double end, flops;
} PeakJob;

static void repeat_bursts(void *context, Seat seat) {
    (void)seat;
    PeakJob *job = context;
    double flops = 0;
    do
        flops += job->burst();
    while (omp_get_wtime() < job->end);
#pragma omp atomic
    job->flops += flops;
}

double peak_flops(int threads, bool single, double seconds) {
    const double start = omp_get_wtime();
    PeakJob job = {single ? burst_single : burst_double, start + seconds, 0};
    team_run(threads, repeat_bursts, &job);
    return job.flops / (omp_get_wtime() - start);
}
