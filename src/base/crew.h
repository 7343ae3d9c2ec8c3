#ifndef EFR_BASE_CREW_H
#define EFR_BASE_CREW_H
/* One OpenMP parallel region that serves many jobs.
 *
 * A step on a small mesh has some twenty parallel jobs of 10 us each. A region for each would cost 3 us, or
 * far more where OpenMP lets its threads sleep at once, as it does on hybrid CPUs. So the first thread runs
 * the serial code inside the region, and posts each job to the others. */

#include "base/memory.h"

#include <pthread.h>
#include <stdbool.h>

/* A thread's place in a job. */
typedef struct {
    int thread, threads;
} Seat;

typedef void TeamJob(void *context, Seat seat);

typedef struct Order Order;

/* Between the first thread and one other. Whoever waits for it spins at first, and then sleeps. */
typedef struct {
    _Alignas(2 * CACHE_LINE) const Order *_Atomic order; /* null when the last one has been carried out */
    _Atomic int sleepers;
    _Atomic int processor[2]; /* on which it was last emptied, and last filled */
    pthread_mutex_t lock;
    pthread_cond_t changed;
} Mailbox;

typedef struct {
    int size;
    double spin_seconds;
    Mailbox *mailbox; /* [size] */
} Crew;

/* Calls `lead` on this thread, with a crew of at most `size` threads that counts it. Each has the default
 * floating-point environment meanwhile. */
void crew_gather(int size, double spin_seconds, void (*lead)(const Crew *crew, void *context), void *context);

/* Runs a job on the first `threads` of the crew, and waits for them. */
void crew_run(const Crew *crew, int threads, TeamJob *job, void *context);

#endif
