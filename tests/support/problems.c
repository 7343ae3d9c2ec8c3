#include "problems.h"

#include "base/text.h"
#include "testing.h"

#include <stdlib.h>
#include <string.h>

/* Everything handed out so far. */
static Problem **problems;
static size_t problem_count;

static void release_problems(void) {
    while (problem_count > 0)
        problem_destroy(problems[--problem_count]);
    free(problems);
}

static const Problem *keep(Problem *problem) {
    if (!problems)
        assert_int_equal(atexit(release_problems), 0);
    Problem **grown = realloc(problems, (problem_count + 1) * sizeof(Problem *));
    if (!grown)
        abort();
    problems = grown;
    problems[problem_count++] = problem;
    return problem;
}

efr_status resolve_with(Case *input, const char *overrides, Problem **problem, efr_error *error) {
    char *words = text_duplicate(overrides ? overrides : "", error);
    efr_status status = words ? EFR_OK : EFR_NO_MEMORY;
    for (char *rest = words; rest && status == EFR_OK;) {
        char *value = strsep(&rest, " ");
        const char *key = strsep(&value, "=");
        if (*key)
            status = case_set(input, key, value ? value : "", error);
    }
    if (status == EFR_OK)
        status = case_resolve(input, problem, error);
    free(words);
    case_destroy(input);
    return status;
}

const Problem *problem_from_text(const char *text, const char *overrides) {
    efr_error error;
    Case *input = NULL;
    Problem *problem = NULL;
    assert_ok(case_parse("test.ini", text, strlen(text), &input, &error), error);
    assert_ok(resolve_with(input, overrides, &problem, &error), error);
    return keep(problem);
}

const Problem *problem_from_file(const char *path, const char *overrides) {
    efr_error error;
    Case *input = NULL;
    Problem *problem = NULL;
    assert_ok(case_read(path, &input, &error), error);
    assert_ok(resolve_with(input, overrides, &problem, &error), error);
    return keep(problem);
}

double formula_value_at(const Formula *formula, const double point[4]) {
    const FormulaInput input = {.value = {point[0], point[1], point[2], point[3]}};
    double value = 0;
    formula_evaluate(formula, &input, 1, &value);
    return value;
}

const ProblemSetting *problem_find_setting(const Problem *problem, const char *key) {
    for (size_t i = 0; problem_setting(problem, i); i++)
        if (strcmp(problem_setting(problem, i)->key, key) == 0)
            return problem_setting(problem, i);
    return NULL;
}
