/* Any text is either refused, or is differentiated, split and compiled to programs whose values do not
 * depend on the batch. */
#include "base/text.h"
#include "case/case.h"

#include <math.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void check_batches(const Formula *formula) {
    static const double X[] = {0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1};
    enum { POINTS = sizeof X / sizeof *X };
    FormulaInput input = {.array[VAR_X] = X, .value = {[VAR_Y] = 0.25, [VAR_Z] = 1, [VAR_T] = 0.5}};
    double values[POINTS];
    formula_evaluate(formula, &input, POINTS, values);
    input.array[VAR_X] = NULL;
    for (int i = 0; i < POINTS; i++) {
        double alone = 0;
        input.value[VAR_X] = X[i];
        formula_evaluate(formula, &input, 1, &alone);
        if (alone != values[i] && !(isnan(alone) && isnan(values[i])))
            abort();
    }
}

static void check_problem(const Problem *problem) {
    check_batches(problem->equation.exact);
    check_batches(problem->equation.f.whole);
    for (int k = 0; k < problem->equation.f.terms; k++) {
        if (formula_varies_in_space(problem->equation.f.time[k]) ||
            formula_varies_in_time(problem->equation.f.space[k]))
            abort();
        check_batches(problem->equation.f.space[k]);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const char CASE[] = "dim = 3\ncells = 2\nmu = 0.1\nbx = 1 + y\ndt = 1\nt_end = 1\n";
    Text text = {0};
    text_append_bytes(&text, data, size);
    Case *input = NULL;
    Problem *problem = NULL;
    if (case_parse("fuzz.ini", CASE, sizeof CASE - 1, &input, NULL) != EFR_OK)
        abort();
    static const double POINTS[] = {-1, 0, 2}, TIMES[] = {0, 0.5, 0.5},
                        VALUES[] = {1, 2, 0, 3, 1, 1, 5, 2, 4};
    if (case_set_table(input, "a", &(TableArrays){{3, 0, 0, 3}, {POINTS, NULL, NULL, TIMES}, VALUES},
                       "outside=hold", NULL) != EFR_OK ||
        case_set_table(input, "b", &(TableArrays){{0, 3}, {NULL, POINTS}, VALUES}, "between=nearest", NULL) !=
            EFR_OK)
        abort();
    efr_error error;
    if (case_set(input, "exact", text_string(&text), &error) == EFR_OK &&
        case_resolve(input, &problem, &error) == EFR_OK)
        check_problem(problem);
    problem_destroy(problem);
    case_destroy(input);
    text_free(&text);
    return 0;
}
