#include "cli/cli.h"

#include <signal.h>
#include <stdatomic.h>
#include <time.h>
#include <unistd.h>

/* timeout and job schedulers send one request twice in a row, which must not count as insisting. */
enum { ECHO_MILLISECONDS = 500 };

/* On the monotonic clock, in milliseconds; 0 until there is a request. */
static atomic_llong first_request;

static void exit_now(int number) {
    static const char MESSAGE[] = "\nefr: interrupted\n";
    (void)number;
    const ssize_t written = write(STDERR_FILENO, MESSAGE, sizeof MESSAGE - 1);
    (void)written;
    _exit(EXIT_INTERRUPTED);
}

static void take_request(int number) {
    struct timespec clock;
    clock_gettime(CLOCK_MONOTONIC, &clock);
    const long long now = 1000LL * clock.tv_sec + clock.tv_nsec / 1000000 + 1;
    long long first = 0;
    if (!atomic_compare_exchange_strong(&first_request, &first, now) && now - first > ECHO_MILLISECONDS)
        exit_now(number);
}

static void install(void (*handler)(int)) {
    struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESTART};
    sigemptyset(&action.sa_mask);
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
}

void interrupt_exit_at_once(void) {
    install(exit_now);
}

void interrupt_catch(void) {
    install(take_request);
}

bool interrupt_requested(void) {
    return atomic_load(&first_request) != 0;
}
