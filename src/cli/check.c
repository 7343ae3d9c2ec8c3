#include "api/handles.h"
#include "base/status.h"
#include "cli/cli.h"
#include "cli/summary.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static efr_status print_notes(const efr_case *input, efr_error *error) {
    char *notes = NULL;
    TRY(efr_case_notes(input, &notes, error));
    char *rest = NULL;
    for (const char *note = strtok_r(notes, "\n", &rest); note; note = strtok_r(NULL, "\n", &rest))
        console_note("%s", note);
    free(notes);
    return EFR_OK;
}

static efr_status describe(const efr_case *input, efr_error *error) {
    TRY(print_notes(input, error));
    efr_plan plan;
    TRY(efr_case_check(input, &plan, error));
    Problem *problem = NULL;
    TRY(case_resolve(input->keys, &problem, error));
    puts(problem_text(problem));
    summary_print_plan(problem, &plan, 0, "# ");
    problem_destroy(problem);
    return EFR_OK;
}

static int check_case(const Arguments *arguments) {
    efr_error error;
    efr_case *input = NULL;
    efr_status status = arguments_load_case(arguments, &input, &error);
    if (status == EFR_OK)
        status = describe(input, &error);
    efr_case_destroy(input);
    return console_report(status, &error);
}

const Command CHECK_COMMAND = {
    .name = "check",
    .operand = "CASE",
    .usage = "CASE [key=value ...]",
    .summary = "validate a case and show its settings, without solving",
    .help =
        "Validates the case file CASE without solving it. Prints the settings with every default filled in,\n"
        "then Pe_h, the Courant number and the memory needed. The output is itself a case file.\n",
    .run = check_case,
};
