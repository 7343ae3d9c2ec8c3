#ifndef EFR_BASE_TEAM_H
#define EFR_BASE_TEAM_H
/* The library's parallel work:
 *
 *     static void job(void *context, Seat seat) {
 *         const Share share = seat_share(seat, count);
 *         for (size_t k = share.first; k < share.end; k++) ...
 *     }
 *     team_run(threads, job, &context);
 *
 * A job gets at most that many threads, and fewer while other programs hold the processors (crowding.h). So
 * results must not depend on seat.threads. It may use `omp atomic` and `omp critical`, but not `omp for` or a
 * barrier: its threads may be only a part of their OpenMP team (crew.h). */

#include "base/crew.h"

#include <stddef.h>

/* Returns how many threads took part. Each has the default floating-point environment in the job. */
int team_run(int threads, TeamJob *job, void *context);

/* Calls `step` on this thread until it returns false. Meanwhile the team stays together, which makes
 * team_run cheap. */
void team_keep(int threads, bool (*step)(void *context), void *context);

typedef struct {
    size_t first, end;
} Share;

/* A thread's equal part of `count` items. */
static inline Share seat_share(Seat seat, size_t count) {
    const size_t thread = (size_t)seat.thread, threads = (size_t)seat.threads;
    return (Share){count * thread / threads, count * (thread + 1) / threads};
}

/* The most threads that are of use here: `wanted`, or OpenMP's default for 0, within the processors, the
 * cgroup's quota, OMP_THREAD_LIMIT and the rules on nested regions. */
int team_available(int wanted);

/* From now on every team in the process keeps the size that it asks for, however busy the machine. For pinned
 * threads, measurements and tests. Call it while no solver runs. */
void team_insist(void);

#endif
