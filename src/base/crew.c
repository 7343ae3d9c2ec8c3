#include "base/crew.h"

#include "base/floating.h"
#include "base/platform.h"

#include <omp.h>
#include <stdatomic.h>

enum { SPINS_PER_CLOCK_READING = 64 };

struct Order {
    TeamJob *job;
    void *context;
    int threads;
};

static const Order DISMISSAL = {0};

/* Leaves the core's units to its other hardware thread for a moment. */
static void relax(void) {
#if defined(__x86_64__) || defined(__i386__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("yield");
#endif
}

/* Spinning would then only keep the other thread from its work. */
static bool shares_processor(const Mailbox *mailbox, bool with_filler) {
    const int own = platform_processor();
    return own >= 0 && own == atomic_load_explicit(&mailbox->processor[with_filler], memory_order_relaxed);
}

/* Returns once the mailbox holds an order, or with `filled` false once it is empty. */
static void await(Mailbox *mailbox, bool filled, double spin_seconds) {
    const double start = omp_get_wtime();
    do {
        for (int spin = 0; spin < SPINS_PER_CLOCK_READING; spin++) {
            if ((atomic_load(&mailbox->order) != NULL) == filled)
                return;
            relax();
        }
    } while (omp_get_wtime() - start < spin_seconds && !shares_processor(mailbox, filled));
    pthread_mutex_lock(&mailbox->lock);
    atomic_fetch_add(&mailbox->sleepers, 1);
    while ((atomic_load(&mailbox->order) != NULL) != filled)
        pthread_cond_wait(&mailbox->changed, &mailbox->lock);
    atomic_fetch_sub(&mailbox->sleepers, 1);
    pthread_mutex_unlock(&mailbox->lock);
}

/* A sleeper is counted before it looks at the order, so either it sees this one or it is seen here. */
static void post(Mailbox *mailbox, const Order *order) {
    atomic_store_explicit(&mailbox->processor[order != NULL], platform_processor(), memory_order_relaxed);
    atomic_store(&mailbox->order, order);
    if (atomic_load(&mailbox->sleepers) == 0)
        return;
    pthread_mutex_lock(&mailbox->lock);
    pthread_cond_broadcast(&mailbox->changed);
    pthread_mutex_unlock(&mailbox->lock);
}

static void serve(Mailbox *mailbox, int thread, double spin_seconds) {
    for (;;) {
        await(mailbox, true, spin_seconds);
        const Order *order = atomic_load(&mailbox->order);
        if (order == &DISMISSAL)
            return;
        order->job(order->context, (Seat){thread, order->threads});
        post(mailbox, NULL);
    }
}

void crew_gather(int size, double spin_seconds, void (*lead)(const Crew *crew, void *context),
                 void *context) {
    Mailbox mailbox[size];
    for (int thread = 1; thread < size; thread++)
        mailbox[thread] = (Mailbox){
            .processor = {-1, -1}, .lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};
#pragma omp parallel num_threads(size)
    {
        const FloatingState held = floating_hold();
        if (omp_get_thread_num() == 0) {
            const Crew crew = {omp_get_num_threads(), spin_seconds, mailbox};
            lead(&crew, context);
            for (int thread = 1; thread < crew.size; thread++)
                post(&mailbox[thread], &DISMISSAL);
        } else {
            serve(&mailbox[omp_get_thread_num()], omp_get_thread_num(), spin_seconds);
        }
        floating_restore(&held);
    }
    for (int thread = 1; thread < size; thread++) {
        pthread_cond_destroy(&mailbox[thread].changed);
        pthread_mutex_destroy(&mailbox[thread].lock);
    }
}

void crew_run(const Crew *crew, int threads, TeamJob *job, void *context) {
    const Order order = {job, context, threads};
    for (int thread = 1; thread < threads; thread++)
        post(&crew->mailbox[thread], &order);
    job(context, (Seat){0, threads});
    for (int thread = 1; thread < threads; thread++)
        await(&crew->mailbox[thread], false, crew->spin_seconds);
}
