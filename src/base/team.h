/* The library's parallel regions:
 *
 *     PARALLEL(threads) {
 *     #pragma omp for schedule(static) reduction(+ : count) nowait
 *         for (...)
 *     }
 *
 * This is `omp parallel` with at most that many threads, and fewer while other programs hold the processors
 * (crowding.h). So results must not depend on omp_get_num_threads(). Each thread has the default
 * floating-point environment inside. Leave the block only at its end, and let no thread wait in it: a loop
 * needs `nowait`. */
#ifndef EFR_BASE_TEAM_H
#define EFR_BASE_TEAM_H

#include "base/floating.h"

#include <stdbool.h>

// clang-format off
#define PARALLEL(threads) \
    for (Team team = team_gather(threads); team.open; team_dismiss(&team)) \
        _Pragma("omp parallel num_threads(team.size)") \
        for (Seat seat = team_join(&team); seat.open; team_leave(&team, &seat))
// clang-format on

/* The most threads that are of use here: `wanted`, or OpenMP's default for 0, within the processors, the
 * cgroup's quota, OMP_THREAD_LIMIT and the rules on nested regions. */
int team_available(int wanted);

/* From now on every team in the process keeps the size that it asks for, however busy the machine. For pinned
 * threads, measurements and tests. Call it while no solver runs. */
void team_insist(void);

/* The parts of PARALLEL. */

typedef struct {
    int size;
    bool open, watched;
    double start;
    _Atomic double finish; /* of the last thread */
    double lost;           /* the longest that a thread was without a processor */
    int late;              /* how many were */
} Team;

typedef struct {
    bool open;
    FloatingState held;
} Seat;

Team team_gather(int threads);
Seat team_join(const Team *team);
void team_leave(Team *team, Seat *seat);
void team_dismiss(Team *team);

#endif
