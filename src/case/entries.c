#include "case/entries.h"

#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

const char *const BUILTINS[BUILTIN_COUNT] = {"x",     "y",     "z",      "t",    "nx",   "ny",    "nz",
                                             "left",  "right", "bottom", "top",  "back", "front", "u",
                                             "bnorm", "pi",    "h",      "hmin", "all",  "none"};

const char *const SECTIONS[SECTION_COUNT] = {"mesh", "define", "data",     "equation", "boundary",
                                             "time", "method", "numerics", "output"};

int builtin_find(const char *name) {
    for (int i = 0; i < BUILTIN_COUNT; i++)
        if (strcmp(BUILTINS[i], name) == 0)
            return i;
    return -1;
}

int entry_find(const Case *input, const char *name) {
    for (int i = KEY_COUNT; i < input->count; i++)
        if (strcmp(input->entries[i].name, name) == 0)
            return i;
    const KeyId key = key_find(name);
    return key < KEY_COUNT ? (int)key : -1;
}

const char *entry_section(const Case *input, int index) {
    return index < KEY_COUNT ? KEYS[index].section
                             : SECTIONS[input->entries[index].is_table ? SECTION_DATA : SECTION_DEFINE];
}

void entry_suggest(const Case *input, Suggestion *suggestion) {
    for (int i = 0; i < input->count; i++)
        spelling_offer(suggestion, input->entries[i].name);
}

static SourceText source_of(const Case *input, const Entry *entry) {
    return (SourceText){entry->text, entry->line > 0 ? input->name : entry->name, entry->line, entry->column};
}

SourceText entry_source(const Case *input, int index) {
    SourceText source = source_of(input, &input->entries[index]);
    if (!source.text)
        source.text = KEYS[index].fallback;
    return source;
}

void entry_free(Entry *entry) {
    free(entry->text);
    table_file_release(entry->file);
}

bool entry_is_word(const char *text, const char *word) {
    char lower[NAME_SIZE];
    return spelling_lower(text, strlen(text), lower) && strcmp(lower, word) == 0;
}

void trim_spaces(const char **start, const char **end) {
    while (*start < *end && **start == ' ')
        ++*start;
    while (*start < *end && (*end)[-1] == ' ')
        --*end;
}

static void unquote(const char **start, const char **end) {
    trim_spaces(start, end);
    if (*end - *start >= 2 && (**start == '"' || **start == '\'') && (*end)[-1] == **start) {
        ++*start;
        --*end;
        trim_spaces(start, end);
    }
}

Assignment assignment_at(SourceText source, const char *start, const char *separator, const char *end) {
    Assignment assignment = {source, start, separator, separator + 1, end, false, NULL};
    unquote(&assignment.name, &assignment.name_end);
    unquote(&assignment.value, &assignment.value_end);
    return assignment;
}

Assignment table_assignment_at(SourceText source, const char *start, const char *separator, const char *end) {
    Assignment assignment = {source, start, separator, separator + 1, end, true, NULL};
    unquote(&assignment.name, &assignment.name_end);
    trim_spaces(&assignment.value, &assignment.value_end);
    return assignment;
}

static bool lower_name(const Assignment *assignment, char name[NAME_SIZE]) {
    return spelling_lower(assignment->name, (size_t)(assignment->name_end - assignment->name), name);
}

#define FAIL_NAME(assignment, error, ...)                                                                    \
    FAIL_AT(&(assignment)->source, (assignment)->name, error, __VA_ARGS__)

efr_status entry_for_key(const Case *input, const Assignment *assignment, int *index, efr_error *error) {
    char name[NAME_SIZE];
    *index = lower_name(assignment, name) ? entry_find(input, name) : -1;
    if (*index >= 0)
        return EFR_OK;
    if (!name[0])
        return FAIL_NAME(assignment, error, "a key is missing before the =");
    Suggestion suggestion = {.typed = name};
    entry_suggest(input, &suggestion);
    return FAIL_NAME(assignment, error, "unknown key '%s'%s", name,
                     suggestion.hint[0]
                         ? suggestion.hint
                         : "; 'efr keys' lists the keys, and names of your own go in [define]");
}

efr_status entry_for_setting(const Case *input, const Assignment *assignment, int *index, efr_error *error) {
    TRY(entry_for_key(input, assignment, index, error));
    const KeyId key = key_find(input->entries[*index].name);
    if (key != KEY_COUNT)
        *index = (int)key;
    return EFR_OK;
}

efr_status entry_for_definition(const Case *input, const Assignment *assignment, int *index,
                                efr_error *error) {
    char name[NAME_SIZE];
    if (!lower_name(assignment, name))
        return FAIL_NAME(assignment, error, "a name has at most %d characters", NAME_SIZE - 1);
    if (!name[0] || name[token_name_length(name)])
        return FAIL_NAME(assignment, error,
                         "'%s' is not a name: use ASCII letters, digits and _, and start with a letter",
                         name);
    const KeyId key = key_find(name);
    if (key <= KEY_PROBES && assignment->is_table) /* a later key may name a table of release 0.2.0 */
        return FAIL_NAME(assignment, error,
                         "'%s' is a key; give the table another name, and set %s to that in [%s]", name, name,
                         KEYS[key].section);
    if ((int)key < RESERVED_KEY_COUNT)
        return FAIL_NAME(assignment, error, "'%s' is a key of [%s]; set it there, or choose another name",
                         name, KEYS[key].section);
    const int builtin = builtin_find(name);
    if ((builtin >= 0 && builtin != VAR_U) || token_is_reserved(name))
        return FAIL_NAME(assignment, error, "'%s' is built in, in any letter case; choose another name",
                         name);
    *index = entry_find(input, name);
    if (*index >= KEY_COUNT)
        return EFR_OK;
    *index = input->count;
    if (input->count - KEY_COUNT == CASE_MAX_DEFINES)
        return FAIL_NAME(assignment, error, "[define] passes the limit of %d names", CASE_MAX_DEFINES);
    return EFR_OK;
}

static efr_status load_table(const Case *input, Entry *entry, efr_error *error) {
    if (!entry->is_table || entry->file)
        return EFR_OK;
    for (int i = 0; i < input->ahead_count && entry->line == 0; i++)
        if (strcmp(input->ahead[i]->source.data, entry->text) == 0) {
            entry->file = table_file_share(input->ahead[i]);
            return EFR_OK;
        }
    const SourceText source = source_of(input, entry);
    return table_file_load(&source, input->name, entry->line == 0, &entry->file, error);
}

efr_status case_load_tables(Case *input, efr_error *error) {
    for (int i = KEY_COUNT; i < input->count; i++)
        TRY(load_table(input, &input->entries[i], error));
    return EFR_OK;
}

efr_status entry_store(Case *input, int index, const Assignment *assignment, efr_error *error) {
    const SourceText *source = &assignment->source;
    const size_t length = (size_t)(assignment->value_end - assignment->value);
    Entry entry = {.line = source->line,
                   .column = 1 + source_characters(source->text, assignment->value),
                   .is_table = assignment->is_table};
    lower_name(assignment, entry.name);
    if (length == 0)
        return FAIL_AT(source, assignment->value, error, "%s has no value", entry.name);
    if (index == input->capacity) {
        Entry *entries = memory_resize(input->entries, 2 * (size_t)input->capacity, sizeof *entries, error);
        if (!entries)
            return EFR_NO_MEMORY;
        input->entries = entries;
        input->capacity *= 2;
    }
    entry.text = memory_allocate(length + 1, 1, error);
    if (!entry.text)
        return EFR_NO_MEMORY;
    memcpy(entry.text, assignment->value, length);
    entry.file = table_file_share(assignment->table);
    if (load_table(input, &entry, NULL) == EFR_NO_MEMORY) {
        free(entry.text);
        return FAIL(error, EFR_NO_MEMORY, "out of memory for the table %s", entry.name);
    }
    if (index == input->count)
        input->count++;
    else
        entry_free(&input->entries[index]);
    input->entries[index] = entry;
    return EFR_OK;
}
