#include "program.h"

#include "base/number.h"
#include "scratch.h"
#include "testing.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MAX_WORDS = 64, NAME_CAPACITY = 64, NOT_STARTED = 127 };

static void name_capture(char name[NAME_CAPACITY], pid_t process, int stream) {
    snprintf(name, NAME_CAPACITY, "stream-%d-of-%ld", stream, (long)process);
}

static void redirect(int stream, int replacement) {
    char name[NAME_CAPACITY];
    name_capture(name, getpid(), stream);
    const int capture = open(scratch_path(name).text, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    dup2(replacement ? replacement : capture, stream);
}

static void become_program(const char *const *arguments, Launch launch) {
    redirect(STDOUT_FILENO, launch.out);
    redirect(STDERR_FILENO, launch.err);
    const struct rlimit limit = {(rlim_t)launch.file_size_limit, (rlim_t)launch.file_size_limit};
    if (launch.file_size_limit > 0)
        setrlimit(RLIMIT_FSIZE, &limit);

    char runner[PATH_CAPACITY];
    snprintf(runner, sizeof runner, "%s", getenv("EFR_RUNNER") ? getenv("EFR_RUNNER") : "");
    const char *words[MAX_WORDS] = {NULL};
    int count = 0;
    for (const char *word = strtok(runner, " "); word && count < MAX_WORDS / 2; word = strtok(NULL, " "))
        words[count++] = word;
    words[count++] = EFR_PROGRAM;
    while (*arguments && count < MAX_WORDS - 1)
        words[count++] = *arguments++;
    execvp(words[0], (char *const *)words);
    perror(words[0]);
    _exit(NOT_STARTED);
}

pid_t program_start(const char *const *arguments, Launch launch) {
    scratch_path(""); /* the directory must be the parent's */
    const pid_t process = fork();
    assert_true(process >= 0);
    if (process == 0)
        become_program(arguments, launch);
    return process;
}

static const char *captured(pid_t process, int stream) {
    char name[NAME_CAPACITY];
    name_capture(name, process, stream);
    return scratch_read(name, NULL);
}

Outcome program_wait(pid_t process) {
    int status = 0;
    assert_int_equal(waitpid(process, &status, 0), process);
    return (Outcome){WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status),
                     captured(process, STDOUT_FILENO), captured(process, STDERR_FILENO)};
}

void check_exit(Outcome outcome, int status, const char *message, const char *file, int line) {
    if (outcome.status != status) {
        print_error("exit status %d, not %d: %s\n", outcome.status, status, outcome.err);
        _fail(file, line);
    }
    check_contains(outcome.err, message, file, line);
}

static const char *after_key(const char *json, const char *key) {
    char pattern[NAME_CAPACITY];
    snprintf(pattern, sizeof pattern, "\"%s\": ", key);
    assert_contains(json, pattern);
    const char *found = strstr(json, pattern);
    return found ? found + strlen(pattern) : "";
}

double json_number(const char *json, const char *object, const char *key) {
    const char *start = after_key(object ? after_key(json, object) : json, key);
    const char *end = NULL;
    const double number = number_parse(start, &end);
    assert_true(end > start);
    return number;
}
