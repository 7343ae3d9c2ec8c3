/* What the commands share. A new one is a file that defines a Command, and a row of COMMANDS in main.c. */
#ifndef EFR_CLI_CLI_H
#define EFR_CLI_CLI_H

#include "efr.h"

#include <stdbool.h>

enum { EXIT_DONE = 0, EXIT_FAILED = 1, EXIT_BAD_INPUT = 2, EXIT_INTERRUPTED = 130 };

/* Each is a row of OPTIONS in arguments.c. */
enum {
    OPTION_JSON = 1 << 0,
    OPTION_OUT = 1 << 1,
    OPTION_RESUME = 1 << 2,
    OPTION_THREADS = 1 << 3,
    OPTION_PROFILE = 1 << 4,
    OPTION_QUIET = 1 << 5,
    OPTION_SHARD = 1 << 6,
    OPTION_HELP = 1 << 7
};

typedef struct {
    const char *path; /* the first operand */
    char **settings;  /* the other operands, each of the form key=value */
    int setting_count;
    const char *out, *shard; /* null when not given */
    int threads;             /* 0 when not given */
    bool json, resume, profile, quiet, help;
} Arguments;

typedef struct {
    const char *name;
    const char *operand; /* what the required first operand is called, such as "CASE"; null for no operands */
    const char *usage;   /* what follows "efr NAME" */
    const char *summary; /* one line, for efr --help */
    const char *help;    /* whole lines that follow the usage in efr NAME --help */
    unsigned options;    /* those it accepts, besides --help */
    int (*run)(const Arguments *arguments); /* returns the exit status */
} Command;

extern const Command RUN_COMMAND, SWEEP_COMMAND, REPORT_COMMAND, CHECK_COMMAND, KEYS_COMMAND;

/* ---- arguments.c ---- */

/* argv[0] is the command's name. */
efr_status arguments_parse(const Command *command, int argc, char **argv, Arguments *arguments,
                           efr_error *error);

/* Loads the case file and applies the settings. */
efr_status arguments_load_case(const Arguments *arguments, efr_case **loaded, efr_error *error);

/* ---- console.c ---- */

/* Prints "efr: " and a line on standard error. */
void console_note(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Prints the message of a failure, and returns the exit status for any status. */
int console_report(efr_status status, const efr_error *error);

/* Flushes standard output, and fails if any of it was lost. main does so after every command. */
efr_status console_flush(efr_error *error);

/* ---- interrupt.c ---- */

/* From here on SIGINT and SIGTERM end the program with EXIT_INTERRUPTED. main starts with this. */
void interrupt_exit_at_once(void);

/* From here on SIGINT and SIGTERM only ask the program to stop. If one comes again later, it ends at once. */
void interrupt_catch(void);

/* Any thread may ask. */
bool interrupt_requested(void);

/* ---- progress.c ---- */

static const double PROGRESS_SECONDS = 0.1; /* between two drawings */

/* A bar with the time left, on standard error if that is a terminal. One thread at a time may use it. */
typedef struct {
    double first;          /* the share that was done at the start */
    double started, drawn; /* on the clock */
    bool enabled, visible;
} Progress;

/* This share of the work, from 0 to 1, was done earlier. */
Progress progress_start(double share, bool quiet);

/* The words follow the bar, as in "step 3 of 12". */
void progress_update(Progress *progress, double share, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* The share of one of the runs by which cells = auto chooses. How many will follow is not known. */
void progress_show_search(Progress *progress, double share, int64_t dofs);

/* Wipes the bar before other text is printed, and at the end. The next update draws it again. */
void progress_clear(Progress *progress);

#endif
