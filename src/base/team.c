#include "base/team.h"

#include "base/crowding.h"
#include "base/floating.h"
#include "base/pinning.h"
#include "base/platform.h"

#include <math.h>
#include <omp.h>
#include <stdatomic.h>
#include <time.h>

/* In seconds: shorter than any scheduler's time slice, and longer than waking a thread. */
static const double NOTICEABLE = 4e-4;

/* How long a thread spins for its next job: through the serial parts of a step, but not through output. */
static const double SPIN_SECONDS = 3e-4;

static bool insists;

/* OpenMP keeps a pool of workers for each calling thread, which all its solvers share. So do they this. */
static _Thread_local struct {
    Crowding crowding;
    const Crew *crew; /* while the team is kept together */
    bool has_pool;
} own;

/* The CPU time that this thread had used at a recent moment. */
static _Thread_local struct { double moment, seconds; } used;

static double cpu_seconds(void) {
    struct timespec time = {0};
    (void)clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/* Once LIKWID has pinned the first thread, omp_get_num_procs sees only that thread's processor. */
static int processors(void) {
    return pinning_processors() > 0 ? pinning_processors() : omp_get_num_procs();
}

static bool can_fork(void) {
    return omp_get_active_level() < omp_get_max_active_levels();
}

int team_available(int wanted) {
    if (!own.crew && !can_fork())
        return 1;
    const double asked = fmin(wanted > 0 ? wanted : omp_get_max_threads(), omp_get_thread_limit());
    return asked <= 1 ? 1 : (int)fmin(asked, fmin(processors(), ceil(platform_cpu_quota(""))));
}

void team_insist(void) {
    insists = true;
}

/* A forked child would wait for ever for the workers in libgomp's pool, which exist only in its parent. */
static void release_pool(void) {
    if (own.has_pool && omp_get_level() == 0)
        own.has_pool = omp_pause_resource_all(omp_pause_soft) != 0;
}

__attribute__((constructor)) static void prepare_process(void) {
    (void)pthread_atfork(release_pool, NULL, NULL);
    if (pinning_processors() > 0)
        team_insist();
}

static int size_now(int threads) {
    return threads <= 1 || insists
               ? threads
               : crowding_team_size(&own.crowding, omp_get_wtime(), threads, platform_idle_processors);
}

/* Gathering */

typedef struct {
    void (*work)(void *context);
    void *context;
    int size;
    double seconds; /* of the work alone */
} Gathering;

static void take_seat(void *pins, Seat seat) {
    if (*(const bool *)pins && seat.thread > 0)
        pinning_seat(seat.thread);
}

static void lead(const Crew *crew, void *context) {
    Gathering *gathering = context;
    crew_run(crew, crew->size, take_seat, &(bool){pinning_applies()});
    const double start = omp_get_wtime();
    own.crew = crew;
    gathering->work(gathering->context);
    own.crew = NULL;
    gathering->size = crew->size;
    gathering->seconds = omp_get_wtime() - start;
}

/* What it costs to wake the threads and to dismiss them counts as lost, so work that is too short to repay
 * that ends up on fewer threads. */
static void with_crew(int size, void (*work)(void *context), void *context) {
    Gathering gathering = {.work = work, .context = context};
    const double start = omp_get_wtime();
    const int is_dynamic = omp_get_dynamic();
    own.has_pool = true;
    omp_set_dynamic(is_dynamic && !insists);
    crew_gather(size, size <= processors() ? SPIN_SECONDS : 0, lead, &gathering);
    omp_set_dynamic(is_dynamic);
    const double now = omp_get_wtime();
    if (gathering.size > 1 && !insists)
        crowding_note(&own.crowding, now, gathering.size, now - start - gathering.seconds, 1);
}

/* Jobs */

typedef struct {
    TeamJob *job;
    void *context;
    int size;
    double start;
    _Alignas(CACHE_LINE) _Atomic double finish; /* of the last thread */
    double lost;                                /* the longest that a thread was without a processor */
    int late;                                   /* how many were */
} Task;

static void run_watched(void *context, Seat seat) {
    Task *task = context;
    /* The CPU clock takes a system call, which would weigh on short jobs if each made one. */
    if (task->start - used.moment > NOTICEABLE) {
        used.moment = task->start;
        used.seconds = cpu_seconds();
    }
    task->job(task->context, seat);
    const double now = omp_get_wtime(), elapsed = now - task->start;
    const double lost = elapsed > NOTICEABLE ? elapsed - (cpu_seconds() - used.seconds) : 0;
    if (lost > NOTICEABLE) {
#pragma omp critical(efr_team)
        {
            task->lost = fmax(task->lost, lost);
            task->late++;
        }
    }
    atomic_store_explicit(&task->finish, now, memory_order_relaxed);
}

static void watch_task(const Crew *crew, Task *task) {
    task->start = omp_get_wtime();
    crew_run(crew, task->size, run_watched, task);
    /* A thread can also lose its processor while it waits for the others to finish. */
    const double now = omp_get_wtime(), delay = now - task->finish;
    crowding_note(&own.crowding, now, task->size, task->lost + (delay > NOTICEABLE ? delay : 0), task->late);
}

static void run_task(void *context) {
    Task *task = context;
    const Crew *crew = own.crew;
    own.crew = NULL; /* it is busy, should the job start another */
    task->size = task->size < crew->size ? task->size : crew->size;
    if (insists || task->size == 1)
        crew_run(crew, task->size, task->job, task->context);
    else
        watch_task(crew, task);
    own.crew = crew;
}

int team_run(int threads, TeamJob *job, void *context) {
    Task task = {.job = job, .context = context, .size = own.crew || can_fork() ? size_now(threads) : 1};
    if (own.crew) {
        run_task(&task);
    } else if (task.size > 1) {
        with_crew(task.size, run_task, &task);
    } else {
        const FloatingState held = floating_hold();
        job(context, (Seat){0, 1});
        floating_restore(&held);
    }
    return task.size;
}

/* Steps */

typedef struct {
    bool (*step)(void *context);
    void *context;
    int threads;
    bool goes_on;
} Steps;

static void step_while_parallel(void *context) {
    Steps *steps = context;
    do
        steps->goes_on = steps->step(steps->context);
    while (steps->goes_on && own.crew->size > 1 && size_now(steps->threads) > 1);
}

/* The crew has all the threads, so that jobs can grow again. Those that a job leaves out fall asleep. */
void team_keep(int threads, bool (*step)(void *context), void *context) {
    Steps steps = {step, context, threads, true};
    while (steps.goes_on) {
        if (!own.crew && can_fork() && size_now(threads) > 1)
            with_crew(threads, step_while_parallel, &steps);
        else
            steps.goes_on = step(context);
    }
}
