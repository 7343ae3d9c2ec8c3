#include "base/spelling.h"
#include "cli/cli.h"

#include <signal.h>
#include <stdio.h>
#include <string.h>

static const Command *const COMMANDS[] = {&RUN_COMMAND,   &SWEEP_COMMAND, &REPORT_COMMAND,
                                          &CHECK_COMMAND, &KEYS_COMMAND,  NULL};

static void print_help(FILE *stream) {
    fputs("Usage: efr COMMAND [ARGUMENTS]\n\n"
          "Solves advection-diffusion-reaction problems with P2 finite elements, stabilized by\n"
          "evolve-filter-relax or by a classical method. With method=auto there is nothing to "
          "tune.\n\nCommands:\n",
          stream);
    for (const Command *const *command = COMMANDS; *command; command++)
        fprintf(stream, "  %-8s%s\n", (*command)->name, (*command)->summary);
    fputs("\nExample: efr run configs/hump.ini cells=100 method=supg\n"
          "See also: efr COMMAND --help, efr --version, man efr\n"
          "Exit status: 0 done, 1 the run failed, 2 bad input, 130 interrupted\n",
          stream);
}

static int run_command(const Command *command, int argc, char **argv) {
    Arguments arguments;
    efr_error error;
    const efr_status status = arguments_parse(command, argc, argv, &arguments, &error);
    if (status != EFR_OK) {
        console_note("%s (see efr %s --help)", error.message, command->name);
        return EXIT_BAD_INPUT;
    }
    if (!arguments.help)
        return command->run(&arguments);
    printf("Usage: efr %s %s\n\n%s", command->name, command->usage, command->help);
    return EXIT_DONE;
}

static int dispatch(int argc, char **argv) {
    if (argc < 2) {
        print_help(stderr);
        return EXIT_BAD_INPUT;
    }
    const char *word = argv[1];
    for (const Command *const *command = COMMANDS; *command; command++)
        if (strcmp(word, (*command)->name) == 0)
            return run_command(*command, argc - 1, argv + 1);
    if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0 || strcmp(word, "help") == 0) {
        print_help(stdout);
        return EXIT_DONE;
    }
    if (strcmp(word, "--version") == 0) {
        printf("efr %s\n", efr_version());
        return EXIT_DONE;
    }
    if (spelling_contains(word, ".ini"))
        console_note("a command must come first, as in: efr run %s", word);
    else
        console_note("unknown command \"%s\" (see efr --help)", word);
    return EXIT_BAD_INPUT;
}

int main(int argc, char **argv) {
    /* A closed pipe and a file past its size limit then fail like any other write. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    interrupt_exit_at_once();
    const int exit_status = dispatch(argc, argv);
    if (exit_status != EXIT_DONE)
        return exit_status;
    efr_error error;
    return console_report(console_flush(&error), &error);
}
