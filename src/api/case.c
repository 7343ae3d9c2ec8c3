#include "api/handles.h"
#include "base/memory.h"
#include "base/spelling.h"

#include <stdlib.h>
#include <string.h>

const char *efr_version(void) {
    return EFR_VERSION;
}

void efr_free(void *string) {
    free(string);
}

int efr_key_describe(size_t index, efr_key *key) {
    if (index >= KEY_COUNT || !key)
        return 0;
    *key = (efr_key){KEYS[index].section, KEYS[index].name, key_default((KeyId)index), KEYS[index].help};
    return 1;
}

const char *efr_key_choice(size_t index, int choice) {
    return index < KEY_COUNT && choice >= 0 ? key_choice((KeyId)index, choice) : NULL;
}

efr_status api_hand_over(Text *text, char **string, efr_error *error) {
    text_append(text, ""); /* an empty text has no storage yet */
    const efr_status status = text_status(text, error);
    if (status != EFR_OK)
        text_free(text);
    *string = text->data;
    return status;
}

/* Puts a handle around keys, which a call that returned status has made. */
static efr_status wrap(efr_status status, Case *const *keys, efr_case **handle, efr_error *error) {
    TRY(status);
    *handle = memory_allocate(1, sizeof **handle, error);
    if (!*handle) {
        case_destroy(*keys);
        return EFR_NO_MEMORY;
    }
    (*handle)->keys = *keys;
    return EFR_OK;
}

efr_status efr_case_create(efr_case **created, efr_error *error) {
    CLEAR(created);
    ENTER(created);
    Case *keys = NULL;
    return wrap(case_create(&keys, error), &keys, created, error);
}

efr_status efr_case_load(const char *path, efr_case **loaded, efr_error *error) {
    CLEAR(loaded);
    ENTER(path, loaded);
    Case *keys = NULL;
    return wrap(case_read(path, &keys, error), &keys, loaded, error);
}

efr_status efr_case_parse(const char *name, const char *text, efr_case **parsed, efr_error *error) {
    CLEAR(parsed);
    ENTER(name, text, parsed);
    Case *keys = NULL;
    return wrap(case_parse(name, text, strlen(text), &keys, error), &keys, parsed, error);
}

efr_status efr_case_copy(const efr_case *original, efr_case **copy, efr_error *error) {
    CLEAR(copy);
    ENTER(original, copy);
    Case *keys = NULL;
    TRY(wrap(case_copy(original->keys, &keys, error), &keys, copy, error));
    (*copy)->callback = original->callback;
    return EFR_OK;
}

void efr_case_destroy(efr_case *input) {
    if (input)
        case_destroy(input->keys);
    free(input);
}

efr_status efr_case_set(efr_case *input, const char *key, const char *value, efr_error *error) {
    ENTER(input, key, value);
    return case_set(input->keys, key, value, error);
}

efr_status efr_case_define(efr_case *input, const char *name, const char *formula, efr_error *error) {
    ENTER(input, name, formula);
    return case_define(input->keys, name, formula, error);
}

efr_status efr_case_set_data(efr_case *input, const char *name, const char *value, efr_error *error) {
    ENTER(input, name, value);
    return case_set_data(input->keys, name, value, error);
}

efr_status efr_case_set_table(efr_case *input, const char *name, const size_t counts[4],
                              const double *const points[4], const double *values, const char *options,
                              efr_error *error) {
    ENTER(input, name, counts, points, values);
    TableArrays arrays = {.values = values};
    for (int axis = 0; axis < TABLE_AXES; axis++) {
        if (counts[axis] > 0)
            TRY(api_require(__func__, "points[a]", 1, (const void *[]){points[axis]}, error));
        arrays.counts[axis] = counts[axis];
        arrays.points[axis] = points[axis];
    }
    return case_set_table(input->keys, name, &arrays, options, error);
}

efr_status efr_case_set_callback(efr_case *input, efr_callback *callback, void *context, double seconds,
                                 efr_error *error) {
    ENTER(input);
    if (!(seconds >= 0))
        return FAIL(error, EFR_BAD_INPUT, "the time between callbacks is %g, but must be 0 or more", seconds);
    input->callback = (Callback){.function = callback, .context = context, .interval = seconds};
    return EFR_OK;
}

static efr_status plan_case(const efr_case *input, bool whole_run, efr_plan *plan, efr_error *error) {
    Problem *problem = NULL;
    TRY(case_resolve(input->keys, &problem, error));
    const efr_status status = simulation_plan(problem, whole_run, plan, error);
    problem_destroy(problem);
    return status;
}

efr_status efr_case_plan(const efr_case *input, efr_plan *plan, efr_error *error) {
    ENTER(input, plan);
    return plan_case(input, false, plan, error);
}

efr_status efr_case_check(const efr_case *input, efr_plan *plan, efr_error *error) {
    ENTER(input, plan);
    return plan_case(input, true, plan, error);
}

efr_status efr_case_number(const efr_case *input, const char *key, double *value, efr_error *error) {
    ENTER(input, key, value);
    Problem *problem = NULL;
    TRY(case_check_name(input->keys, key, error));
    TRY(case_resolve(input->keys, &problem, error));
    const ProblemSetting *setting = problem_setting(problem, 0);
    for (size_t i = 1; setting && !spelling_equal(setting->key, key); i++)
        setting = problem_setting(problem, i);
    const bool is_number = setting && setting->is_number;
    if (is_number)
        *value = setting->number;
    problem_destroy(problem);
    return is_number ? EFR_OK : FAIL(error, EFR_BAD_INPUT, "%.200s is not one number in this case", key);
}

efr_status efr_case_identity(const efr_case *input, uint64_t *identity, efr_error *error) {
    ENTER(input, identity);
    Problem *problem = NULL;
    TRY(case_resolve(input->keys, &problem, error));
    *identity = problem_report_identity(problem);
    problem_destroy(problem);
    return EFR_OK;
}

static void append_resolved(Text *text, const Problem *problem) {
    text_append(text, problem_text(problem));
}

static void append_notes(Text *text, const Problem *problem) {
    for (size_t i = 0; problem_note(problem, i); i++)
        text_format(text, "%s\n", problem_note(problem, i));
}

static efr_status describe(const efr_case *input, void (*append)(Text *, const Problem *), char **string,
                           efr_error *error) {
    Problem *problem = NULL;
    TRY(case_resolve(input->keys, &problem, error));
    Text text = {0};
    append(&text, problem);
    problem_destroy(problem);
    return api_hand_over(&text, string, error);
}

efr_status efr_case_resolved(const efr_case *input, char **text, efr_error *error) {
    CLEAR(text);
    ENTER(input, text);
    return describe(input, append_resolved, text, error);
}

efr_status efr_case_notes(const efr_case *input, char **text, efr_error *error) {
    CLEAR(text);
    ENTER(input, text);
    return describe(input, append_notes, text, error);
}
