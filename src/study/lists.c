#include "study/lists.h"

#include "base/decode.h"
#include "base/memory.h"
#include "base/spelling.h"

#include <stdlib.h>
#include <string.h>

char *list_cut(char *text, char separator) {
    int depth = 0;
    for (; *text; text++) {
        depth += (*text == '(') - (*text == ')');
        if (*text == separator && depth <= 0) {
            *text = '\0';
            return text + 1;
        }
    }
    return NULL;
}

/* Drops the blanks at both ends, in place. */
static char *trim(char *text) {
    const char *start = text + strspn(text, " ");
    size_t length = strlen(start);
    while (length > 0 && start[length - 1] == ' ')
        length--;
    memmove(text, start, length);
    text[length] = '\0';
    return text;
}

/* Points have commas between them, and so may a table's file and column. */
static char separator_of(const char *key, const char *values) {
    const bool takes_points = spelling_equal(key, "probes") || spelling_equal(key, "line");
    return strchr(values, ';') || (takes_points && strchr(values, '(')) ? ';' : ',';
}

static efr_status parse_list(List *list, const char *setting, efr_error *error) {
    Text decoded = {0};
    decode_line(setting, strlen(setting), &decoded);
    list->key = decoded.data;
    TRY(text_status(&decoded, error));
    list->values = memory_allocate(decoded.length / 2 + 1, sizeof *list->values, error);
    if (!list->values)
        return EFR_NO_MEMORY;
    char *rest = strchr(list->key, '=');
    if (!rest)
        return FAIL(error, EFR_BAD_INPUT, "%.200s: expected key=value, or key=a,b,c", setting);
    *rest++ = '\0';
    trim(list->key);
    const char separator = separator_of(list->key, rest);
    while (rest) {
        char *value = rest;
        rest = list_cut(value, separator);
        if (!*trim(value) && !rest && separator == ';' && list->count > 0)
            break; /* a last semicolon only marks the kind of list */
        if (!*trim(value))
            return FAIL(error, EFR_BAD_INPUT, "%.200s: value %zu of the list is empty", setting,
                        list->count + 1);
        list->values[list->count++] = value;
    }
    return EFR_OK;
}

static void set_strides(Lists *lists) {
    size_t stride = 1;
    for (size_t i = lists->count; i-- > 0;) {
        lists->items[i].stride = stride;
        stride *= lists->items[i].count;
    }
}

efr_status lists_add(Lists *lists, const char *setting, efr_error *error) {
    List *items = memory_resize(lists->items, lists->count + 1, sizeof *items, error);
    if (!items)
        return EFR_NO_MEMORY;
    lists->items = items;
    List *list = &items[lists->count++];
    *list = (List){0};
    TRY(parse_list(list, setting, error));
    if (lists_find(lists, list->key) != list)
        return FAIL(error, EFR_BAD_INPUT,
                    "%.200s is given twice; join its values in one list, as in %.200s=a,b", list->key,
                    list->key);
    set_strides(lists);
    if (lists_combinations(lists) > MAX_COMBINATIONS)
        return FAIL(error, EFR_BAD_INPUT, "the lists up to %.200s make %zu runs, and the limit is %d",
                    list->key, lists_combinations(lists), MAX_COMBINATIONS);
    return EFR_OK;
}

efr_status lists_add_all(Lists *lists, char *const *settings, int count, efr_error *error) {
    for (int i = 0; i < count; i++)
        TRY(lists_add(lists, settings[i], error));
    return EFR_OK;
}

void lists_free(Lists *lists) {
    for (size_t i = 0; i < lists->count; i++) {
        free(lists->items[i].key);
        free(lists->items[i].values);
    }
    free(lists->items);
    *lists = (Lists){0};
}

const List *lists_find(const Lists *lists, const char *key) {
    for (size_t i = 0; i < lists->count; i++)
        if (spelling_equal(lists->items[i].key, key))
            return &lists->items[i];
    return NULL;
}

bool list_has(const List *list, const char *value) {
    for (size_t i = 0; i < list->count; i++)
        if (spelling_equal(list->values[i], value))
            return true;
    return false;
}

void lists_restrict(Lists *lists, const Lists *only) {
    for (size_t index = 0; index < lists->count; index++) {
        List *list = &lists->items[index];
        const List *allowed = lists_find(only, list->key);
        if (!allowed || list->count == 1)
            continue;
        size_t kept = 0;
        for (size_t i = 0; i < list->count; i++)
            if (list_has(allowed, list->values[i]))
                list->values[kept++] = list->values[i];
        list->count = kept;
    }
    set_strides(lists);
}

size_t lists_combinations(const Lists *lists) {
    return lists->count > 0 ? lists->items[0].count * lists->items[0].stride : 1;
}

size_t list_position(const List *list, size_t combination) {
    return combination / list->stride % list->count;
}

const char *list_value(const List *list, size_t combination) {
    return list->values[list_position(list, combination)];
}

void lists_describe(const Lists *lists, size_t combination, ListsChoice choice, const List *except,
                    Text *text) {
    for (size_t i = 0; i < lists->count; i++) {
        const List *list = &lists->items[i];
        if (list != except && (choice & (list->count > 1 ? LISTS_VARYING : LISTS_FIXED)))
            text_format(text, "%s%s=%s", text->length > 0 ? " " : "", list->key,
                        list_value(list, combination));
    }
}
