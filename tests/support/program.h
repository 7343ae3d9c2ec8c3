/* Runs the built efr, through EFR_RUNNER if that is set. */
#ifndef EFR_TESTS_PROGRAM_H
#define EFR_TESTS_PROGRAM_H

#include <sys/types.h>

typedef struct {
    int status;            /* the exit status, or minus the signal that killed it */
    const char *out, *err; /* valid until the test program ends */
} Outcome;

/* What to do otherwise than usual; 0 keeps the usual. */
typedef struct {
    int out, err;         /* descriptors that take the place of the captured streams */
    long file_size_limit; /* in bytes: a full disk */
} Launch;

#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})
#define RUN_EFR(...) program_wait(program_start(WORDS(__VA_ARGS__), (Launch){0}))

pid_t program_start(const char *const *arguments, Launch launch);
Outcome program_wait(pid_t process);

/* Asserts the status, and that standard error contains the message. */
#define assert_outcome(outcome, status, message) check_exit(outcome, status, message, __FILE__, __LINE__)
void check_exit(Outcome outcome, int status, const char *message, const char *file, int line);

/* The number after "key": inside the first object of this name, or anywhere if object is null. */
double json_number(const char *json, const char *object, const char *key);

#endif
