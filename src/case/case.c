/* Creating, copying and changing a case. */
#include "base/decode.h"
#include "base/memory.h"
#include "base/spelling.h"
#include "case/entries.h"

#include <stdlib.h>
#include <string.h>

efr_status case_create_named(const char *name, int capacity, Case **created, efr_error *error) {
    *created = NULL;
    Case *input = memory_allocate(1, sizeof *input, error);
    if (!input)
        return EFR_NO_MEMORY;
    *input = (Case){.capacity = capacity};
    input->name = text_duplicate(name, error);
    input->entries = memory_allocate((size_t)capacity, sizeof *input->entries, error);
    if (!input->name || !input->entries) {
        case_destroy(input);
        return EFR_NO_MEMORY;
    }
    for (; input->count < KEY_COUNT; input->count++) {
        const char *key = KEYS[input->count].name;
        spelling_lower(key, strlen(key), input->entries[input->count].name);
    }
    *created = input;
    return EFR_OK;
}

efr_status case_create(Case **created, efr_error *error) {
    return case_create_named("case", KEY_COUNT, created, error);
}

static efr_status keep_ahead(Case *input, TableFile *const *files, int count, efr_error *error) {
    if (count == 0)
        return EFR_OK;
    TableFile **ahead =
        memory_resize(input->ahead, (size_t)input->ahead_count + (size_t)count, sizeof(TableFile *), error);
    if (!ahead)
        return EFR_NO_MEMORY;
    input->ahead = ahead;
    for (int i = 0; i < count; i++)
        ahead[input->ahead_count++] = table_file_share(files[i]);
    return EFR_OK;
}

efr_status case_copy(const Case *original, Case **created, efr_error *error) {
    TRY(case_create_named(original->name, original->count, created, error));
    Case *copy = *created;
    copy->count = original->count;
    efr_status status = keep_ahead(copy, original->ahead, original->ahead_count, error);
    for (int i = 0; i < original->count; i++) {
        const char *text = original->entries[i].text;
        copy->entries[i] = original->entries[i];
        table_file_share(copy->entries[i].file);
        copy->entries[i].text = text ? text_duplicate(text, error) : NULL;
        status = text && !copy->entries[i].text ? EFR_NO_MEMORY : status;
    }
    if (status != EFR_OK) {
        case_destroy(copy);
        *created = NULL;
    }
    return status;
}

void case_destroy(Case *input) {
    if (!input)
        return;
    for (int i = 0; i < input->count; i++)
        entry_free(&input->entries[i]);
    for (int i = 0; i < input->ahead_count; i++)
        table_file_release(input->ahead[i]);
    free(input->ahead);
    free(input->entries);
    free(input->name);
    free(input);
}

typedef efr_status EntryFinder(const Case *input, const Assignment *assignment, int *index, efr_error *error);

/* Writes "name=value" in line, cleaned as a line of a file would be, and finds the entry. */
static efr_status locate(const Case *input, EntryFinder *find, const char *name, const char *value,
                         Text *line, Assignment *assignment, int *index, efr_error *error) {
    decode_line(name, strlen(name), line);
    const size_t separator = line->length;
    text_append(line, "=");
    decode_line(value, strlen(value), line);
    TRY(text_status(line, error));
    *assignment = assignment_at((SourceText){.text = line->data}, line->data, line->data + separator,
                                line->data + line->length);
    return find(input, assignment, index, error);
}

/* Writes the line again, with the file's name as it was typed. */
static efr_status write_table_line(const char *name, const char *value, Text *line, Assignment *assignment,
                                   efr_error *error) {
    text_free(line);
    decode_line(name, strlen(name), line);
    const size_t separator = line->length;
    text_append(line, "=");
    decode_prose_line(value, strlen(value), line);
    TRY(text_status(line, error));
    *assignment = table_assignment_at((SourceText){.text = line->data}, line->data, line->data + separator,
                                      line->data + line->length);
    return EFR_OK;
}

static efr_status assign(Case *input, EntryFinder *find, const char *name, const char *value,
                         efr_error *error) {
    Text line = {0};
    Assignment assignment;
    int index = 0;
    efr_status status = locate(input, find, name, value, &line, &assignment, &index, error);
    if (status == EFR_OK && find == entry_for_key && input->entries[index].is_table)
        status = write_table_line(input->entries[index].name, value, &line, &assignment, error);
    if (status == EFR_OK)
        status = entry_store(input, index, &assignment, error);
    text_free(&line);
    return status;
}

efr_status case_set(Case *input, const char *name, const char *value, efr_error *error) {
    return assign(input, entry_for_key, name, value, error);
}

static efr_status entry_of_key(const Case *input, const Assignment *assignment, int *index,
                               efr_error *error) {
    (void)input;
    (void)error;
    char name[NAME_SIZE];
    spelling_lower(assignment->name, (size_t)(assignment->name_end - assignment->name), name);
    *index = (int)key_find(name);
    return EFR_OK;
}

efr_status case_set_key(Case *input, KeyId key, const char *value, efr_error *error) {
    return assign(input, entry_of_key, KEYS[key].name, value, error);
}

efr_status case_define(Case *input, const char *name, const char *formula, efr_error *error) {
    return assign(input, entry_for_definition, name, formula, error);
}

/* Without a table, value names its file. */
static efr_status assign_table(Case *input, const char *name, const char *value, TableFile *table,
                               efr_error *error) {
    Text line = {0};
    Assignment assignment;
    int index = 0;
    efr_status status = write_table_line(name, value, &line, &assignment, error);
    assignment.table = table;
    if (status == EFR_OK)
        status = entry_for_definition(input, &assignment, &index, error);
    if (status == EFR_OK)
        status = entry_store(input, index, &assignment, error);
    text_free(&line);
    return status;
}

efr_status case_set_table(Case *input, const char *name, const TableArrays *arrays, const char *options,
                          efr_error *error) {
    TableFile *table = NULL;
    TRY(table_file_create(name, arrays, options, &table, error));
    const efr_status status = assign_table(input, name, table->absolute.data, table, error);
    table_file_release(table);
    return status;
}

efr_status case_set_data(Case *input, const char *name, const char *value, efr_error *error) {
    return assign_table(input, name, value, NULL, error);
}

efr_status case_read_ahead(Case *input, const char *name, const char *value, efr_error *error) {
    char lower[NAME_SIZE];
    const int index = spelling_lower(name, strlen(name), lower) ? entry_find(input, lower) : -1;
    if (index < 0 || !input->entries[index].is_table)
        return EFR_OK;
    Case *copy = NULL;
    TRY(case_copy(input, &copy, error));
    efr_status status = case_set(copy, name, value, error);
    if (status == EFR_OK && copy->entries[index].file)
        status = keep_ahead(input, &copy->entries[index].file, 1, error);
    case_destroy(copy);
    return status == EFR_BAD_INPUT ? EFR_OK : status;
}

efr_status case_check_name(const Case *input, const char *name, efr_error *error) {
    Text line = {0};
    Assignment assignment;
    int index = 0;
    const efr_status status = locate(input, entry_for_key, name, "...", &line, &assignment, &index, error);
    text_free(&line);
    return status;
}
