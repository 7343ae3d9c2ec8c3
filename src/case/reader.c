/* The INI format: sections, "key = value" lines and comments. */
#include "base/decode.h"
#include "base/platform.h"
#include "case/entries.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

typedef struct {
    Case *input;
    const char *section; /* null before the first header, where any key may stand */
    SourceText line;
    bool has_setting;
} CaseReader;

static efr_status read_section(CaseReader *reader, const char *start, const char *end, efr_error *error) {
    const char *close = strchr(start, ']');
    if (!close)
        return FAIL_AT(&reader->line, start, error, "this '[' is never closed");
    if (close + 1 < end)
        return FAIL_AT(&reader->line, close + 1, error, "a section's header must be alone on its line");
    start++;
    trim_spaces(&start, &close);
    char name[NAME_SIZE];
    spelling_lower(start, (size_t)(close - start), name);
    Suggestion suggestion = {.typed = name};
    for (int section = 0; section < SECTION_COUNT; section++) {
        reader->section = SECTIONS[section];
        if (strcmp(reader->section, name) == 0)
            return EFR_OK;
        spelling_offer(&suggestion, reader->section);
    }
    return FAIL_AT(&reader->line, start, error, "unknown section [%s]%s", name,
                   suggestion.hint[0] ? suggestion.hint : "; 'efr keys' lists the sections");
}

static efr_status read_setting(CaseReader *reader, const char *start, const char *end, efr_error *error) {
    const char *separator = strpbrk(start, "=:");
    if (!separator)
        return FAIL_AT(
            &reader->line, start, error,
            "expected 'key = value' or '[section]'; a value stays on one line, and a comment starts with #");
    const bool is_table = reader->section == SECTIONS[SECTION_DATA];
    const bool defines = is_table || reader->section == SECTIONS[SECTION_DEFINE];
    const Assignment assignment =
        (is_table ? table_assignment_at : assignment_at)(reader->line, start, separator, end);
    Case *input = reader->input;
    int index = 0;
    TRY((defines ? entry_for_definition : entry_for_setting)(input, &assignment, &index, error));
    if (index < input->count && input->entries[index].text)
        return FAIL_AT(&reader->line, start, error, "%s is given twice, first on line %d",
                       input->entries[index].name, input->entries[index].line);
    if (index < KEY_COUNT && reader->section && strcmp(reader->section, KEYS[index].section) != 0)
        return FAIL_AT(&reader->line, start, error, "%s belongs in [%s], not in [%s]", KEYS[index].name,
                       KEYS[index].section, reader->section);
    reader->has_setting = true;
    return entry_store(input, index, &assignment, error);
}

/* No formula holds a # or a ;. So in "2 # cells" the quotes enclose a comment, and go with it. */
static void cut_comment(char *line) {
    const char *last = line + strlen(line);
    const char *comment = line + strcspn(line, "#;");
    trim_spaces(&comment, &last);
    const char closing = comment < last ? last[-1] : ' ';
    line[comment - line] = '\0';
    char *opening = strpbrk(line, "\"'");
    if (opening && *opening == closing && !strchr(opening + 1, closing))
        *opening = ' ';
}

/* The name of a file or a column may hold a # or a ; within its quotes. */
static void cut_comment_after_names(char *line) {
    for (char *at = line; *at; at++) {
        const bool opens = (*at == '"' || *at == '\'') && at > line && strchr("=:, ", at[-1]);
        char *closing = opens ? strchr(at + 1, *at) : NULL;
        if (closing) {
            at = closing;
        } else if (*at == '#' || *at == ';') {
            *at = '\0';
            return;
        }
    }
}

/* A line is read in its plain form, with ASCII for look-alikes. Only a table's keeps them, for a file's name.
 */
static efr_status read_line(CaseReader *reader, char *typed, Text *plain, efr_error *error) {
    plain->length = 0;
    decode_line(typed, strlen(typed), plain);
    TRY(text_status(plain, error));
    const char *line = plain->data;
    cut_comment(plain->data);
    const char first = line[strspn(line, " ")];
    if (!first)
        return EFR_OK;
    if (first != '[' && reader->section == SECTIONS[SECTION_DATA]) {
        cut_comment_after_names(typed);
        line = typed;
    }
    reader->line.text = line;
    const char *end = line + strlen(line);
    trim_spaces(&line, &end);
    return (first == '[' ? read_section : read_setting)(reader, line, end, error);
}

/* Cuts the text into lines, in place. */
static efr_status read_lines(Case *input, Text *text, efr_error *error) {
    CaseReader reader = {.input = input, .line = {.name = input->name, .column = 1}};
    Text plain = {0};
    efr_status status = EFR_OK;
    for (size_t at = 0; at < text->length && status == EFR_OK;) {
        char *line = text->data + at;
        at += strcspn(line, "\n");
        text->data[at++] = '\0';
        reader.line.line++;
        status = read_line(&reader, line, &plain, error);
    }
    text_free(&plain);
    if (status == EFR_OK && !reader.has_setting)
        return FAIL(error, EFR_BAD_INPUT, "%s: the case is empty: it sets no key", input->name);
    return status;
}

efr_status case_parse(const char *name, const char *bytes, size_t size, Case **created, efr_error *error) {
    *created = NULL;
    if (size > CASE_MAX_BYTES)
        return FAIL(error, EFR_BAD_INPUT, "%s: the case passes the limit of %d MiB", name,
                    CASE_MAX_BYTES >> 20);
    Text text = {0};
    Case *input = NULL;
    efr_status status = decode_prose(name, bytes, size, &text, error);
    if (status == EFR_OK)
        status = case_create_named(name, KEY_COUNT, &input, error);
    if (status == EFR_OK)
        status = read_lines(input, &text, error);
    text_free(&text);
    if (status == EFR_OK)
        *created = input;
    else
        case_destroy(input);
    return status;
}

static efr_status unreadable(const char *path, int number, efr_error *error) {
    char buffer[128];
    if (number == EISDIR)
        return FAIL(error, EFR_BAD_INPUT, "%s: this is a directory, not a case file", path);
    return FAIL(error, EFR_BAD_INPUT, "%s: cannot read the case file: %s", path,
                platform_error_text(number, buffer, sizeof buffer));
}

/* Stops just past the limit, and never seeks, so that a pipe will do. */
static efr_status read_bytes(const char *path, Text *bytes, efr_error *error) {
    FILE *file = fopen(path, "rbe");
    if (!file)
        return unreadable(path, errno, error);
    while (!feof(file) && !ferror(file) && !bytes->failed && bytes->length <= CASE_MAX_BYTES) {
        char block[BUFSIZ];
        text_append_bytes(bytes, block, fread(block, 1, sizeof block, file));
    }
    const efr_status status = ferror(file) ? unreadable(path, errno, error) : text_status(bytes, error);
    (void)fclose(file);
    return status;
}

efr_status case_read(const char *path, Case **created, efr_error *error) {
    *created = NULL;
    Text bytes = {0};
    efr_status status = read_bytes(path, &bytes, error);
    if (status == EFR_OK)
        status = case_parse(path, text_string(&bytes), bytes.length, created, error);
    text_free(&bytes);
    return status;
}
