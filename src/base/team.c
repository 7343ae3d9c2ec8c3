#include "base/team.h"

#include "base/crowding.h"
#include "base/platform.h"

#include <math.h>
#include <omp.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

/* In seconds: shorter than any scheduler's time slice, and longer than waking a thread. */
static const double NOTICEABLE = 4e-4;

static bool insists;

/* OpenMP keeps a pool of workers for each calling thread, which all its solvers share. So do they this. */
static _Thread_local Crowding crowding;

/* The CPU time that this thread had used at a recent moment. */
static _Thread_local struct { double moment, seconds; } used;

static double cpu_seconds(void) {
    struct timespec time = {0};
    (void)clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/* likwid-pin and likwid-perfctr list their processors here, as in "1,2,3,0". They pin the first thread when
 * the second appears, and from then on omp_get_num_procs sees only that thread's one. */
static const char *pinned_processors(void) {
    return getenv("LIKWID_PIN");
}

static int processors(void) {
    const char *list = pinned_processors();
    if (!list)
        return omp_get_num_procs();
    int count = 1;
    for (; (list = strchr(list, ',')); list++)
        count++;
    return count;
}

int team_available(int wanted) {
    if (omp_get_active_level() >= omp_get_max_active_levels())
        return 1;
    const double asked = fmin(wanted > 0 ? wanted : omp_get_max_threads(), omp_get_thread_limit());
    return asked <= 1 ? 1 : (int)fmin(asked, fmin(processors(), ceil(platform_cpu_quota(""))));
}

void team_insist(void) {
    insists = true;
}

/* A smaller team lets threads end, and LIKWID would pin their successors to other processors. */
__attribute__((constructor)) static void keep_pinned_threads(void) {
    if (pinned_processors())
        team_insist();
}

Team team_gather(int threads) {
    if (threads == 1 || insists)
        return (Team){.size = threads, .open = true};
    const double now = omp_get_wtime();
    const int size = crowding_team_size(&crowding, now, threads, platform_idle_processors);
    return (Team){.size = size, .open = true, .watched = size > 1, .start = now};
}

Seat team_join(const Team *team) {
    const Seat seat = {.open = true, .held = floating_hold()};
    /* The CPU clock takes a system call, which would weigh on short regions if each made one. */
    if (team->watched && team->start - used.moment > NOTICEABLE) {
        used.moment = team->start;
        used.seconds = cpu_seconds();
    }
    return seat;
}

static void report_loss(Team *team, double lost) {
    if (lost < NOTICEABLE)
        return;
#pragma omp critical(efr_team)
    {
        team->lost = fmax(team->lost, lost);
        team->late++;
    }
}

void team_leave(Team *team, Seat *seat) {
    if (team->watched) {
        const double now = omp_get_wtime(), elapsed = now - team->start;
        if (elapsed > NOTICEABLE)
            report_loss(team, elapsed - (cpu_seconds() - used.seconds));
        atomic_store_explicit(&team->finish, now, memory_order_relaxed);
    }
    floating_restore(&seat->held);
    seat->open = false;
}

void team_dismiss(Team *team) {
    team->open = false;
    if (!team->watched)
        return;
    /* A thread can also lose its processor while it waits for the others to finish. */
    const double now = omp_get_wtime(), delay = now - team->finish;
    crowding_note(&crowding, now, team->size, team->lost + (delay > NOTICEABLE ? delay : 0), team->late);
}
