#include "table/file.h"

#include "base/decode.h"
#include "base/file.h"
#include "base/memory.h"
#include "base/number.h"
#include "base/platform.h"
#include "table/cells.h"
#include "table/parse.h"
#include "table/write.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
    const SourceText *source;
    const char *case_path;
    bool may_be_here;
    efr_error *error;
} Request;

/* The choice of a column and of options is all that follows the first comma outside quotes. */
static void split_value(const char *value, TextSpan *name, TextSpan *choice) {
    Cells cells = {.rest = span_of(value), .dialect = {',', false}};
    cells_next(&cells, name);
    *choice = span_trim(cells.rest);
}

static bool is_regular_file(const char *path) {
    struct stat facts;
    return stat(path, &facts) == 0 && S_ISREG(facts.st_mode);
}

static void set_path(const char *beside, TextSpan name, Text *path) {
    const char *slash = *name.start == '/' ? NULL : strrchr(beside, '/');
    path->length = 0;
    text_append_bytes(path, beside, slash ? (size_t)(slash + 1 - beside) : 0);
    text_append_bytes(path, name.start, (size_t)(name.end - name.start));
}

/* True if the file that the value names exists. If not, path is where it should have been. */
static bool find_file(const Request *request, const char *value, Text *path, TextSpan *choice) {
    TextSpan name;
    split_value(value, &name, choice);
    set_path(request->case_path, name, path);
    if (file_exists(text_string(path)))
        return true;
    if (!request->may_be_here && is_regular_file(request->case_path)) /* a pipe or a text has no folder */
        return false;
    set_path("", name, path);
    if (file_exists(text_string(path)))
        return true;
    set_path(request->case_path, name, path);
    return false;
}

/* The value as it may have been meant: in ASCII, with / for \, and without quotes around the whole of it. */
static void retype(const char *value, Text *plain) {
    decode_line(value, strlen(value), plain);
    if (plain->failed)
        return;
    char *text = plain->data;
    for (char *at = strchr(text, '\\'); at; at = strchr(at, '\\'))
        *at = '/';
    if ((*text == '"' || *text == '\'') && strchr(text + 1, *text) == text + plain->length - 1)
        text[0] = text[plain->length - 1] = ' ';
}

static void append_quoted(Text *text, const char *folder, TextSpan name) {
    const char *quote = strchr(folder, '"') || span_find(name, "\"") != name.end ? "'" : "\"";
    text_format(text, "%s%s%s%.*s%s", quote, folder, *folder ? "/" : "", (int)span_length(name), name.start,
                quote);
}

/* Each name is quoted, since a # or a ; in it would start a comment. */
static void append_choice(Text *text, const TableOptions *options) {
    const struct {
        const char *key;
        TextSpan name;
    } names[] = {{"", options->columns[ROLE_VALUE]}, {"x=", options->columns[VAR_X]},
                 {"y=", options->columns[VAR_Y]},    {"z=", options->columns[VAR_Z]},
                 {"t=", options->columns[VAR_T]},    {"no_data=", options->no_data},
                 {"start=", options->start}};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        if (span_is_empty(names[i].name))
            continue;
        text_format(text, ", %s", names[i].key);
        append_quoted(text, "", names[i].name);
    }
    if (options->missing != MISSING_REFUSED)
        text_format(text, ", missing=%s",
                    options->missing == MISSING_SKIPPED ? "skip" : number_text(options->replacement).text);
    if (options->has_order)
        text_format(text, ", dates=%.3s", &DATE_ORDER_NAMES[4 * options->order]);
}

static efr_status name_copy(TableFile *file, efr_error *error) {
    number_format(file->copy_name, sizeof file->copy_name, "table-%016" PRIx64 ".csv", file->table.hash);
    text_append(&file->in_folder, file->copy_name);
    table_append_options(&file->table, &file->in_folder);
    return text_status(&file->in_folder, error);
}

static efr_status write_absolute(TableFile *file, const TableOptions *options, efr_error *error) {
    Path here = {""};
    if (file->path.data[0] != '/' && !getcwd(here.text, sizeof here.text))
        here.text[0] = '\0';
    append_quoted(&file->absolute, here.text, span_of(file->path.data));
    append_choice(&file->absolute, options);
    table_append_options(&file->table, &file->absolute);
    return text_status(&file->absolute, error);
}

static efr_status read_bytes(const Request *request, const char *path, char **bytes, size_t *size) {
    const SourceText *source = request->source;
    struct stat facts;
    char buffer[128];
    if (stat(path, &facts) != 0 || access(path, R_OK) != 0)
        return FAIL_AT(source, source->text, request->error, "cannot read the table %s: %s", path,
                       platform_error_text(errno, buffer, sizeof buffer));
    if (!S_ISREG(facts.st_mode))
        return FAIL_AT(source, source->text, request->error, "the table %s is not a regular file", path);
    if (facts.st_size > TABLE_MAX_BYTES)
        return FAIL_AT(source, source->text, request->error, "the table %s passes the limit of %d MiB", path,
                       TABLE_MAX_BYTES >> 20);
    return file_read(path, bytes, size, request->error);
}

static efr_status read_table(const Request *request, TableFile *file, const Text *choice) {
    TRY(text_status(&file->path, request->error));
    TRY(text_status(choice, request->error));
    char *bytes = NULL;
    size_t size = 0;
    TRY(read_bytes(request, file->path.data, &bytes, &size));
    TableOptions options;
    const efr_status status = table_parse(file->path.data, bytes, size, span_of(text_string(choice)),
                                          &options, &file->table, &file->account, request->error);
    free(bytes);
    TRY(status);
    TRY(name_copy(file, request->error));
    return write_absolute(file, &options, request->error);
}

static efr_status load(const Request *request, TableFile *file) {
    const char *value = request->source->text;
    text_append(&file->source, value);
    TRY(text_status(&file->source, request->error));
    Text plain = {0};
    Text choice = {0};
    TextSpan typed;
    if (!find_file(request, value, &file->path, &typed)) {
        retype(value, &plain);
        find_file(request, plain.failed ? value : plain.data, &file->path, &typed);
    }
    decode_line(typed.start, (size_t)(typed.end - typed.start), &choice);
    efr_status status = text_status(&plain, request->error);
    if (status == EFR_OK)
        status = read_table(request, file, &choice);
    text_free(&plain);
    text_free(&choice);
    return status;
}

efr_status table_file_load(const SourceText *source, const char *case_path, bool may_be_here,
                           TableFile **loaded, efr_error *error) {
    *loaded = NULL;
    TableFile *file = memory_allocate(1, sizeof *file, error);
    if (!file)
        return EFR_NO_MEMORY;
    atomic_init(&file->users, 1);
    const efr_status status = load(&(Request){source, case_path, may_be_here, error}, file);
    if (status == EFR_OK)
        *loaded = file;
    else
        table_file_release(file);
    return status;
}

static efr_status adopt(const char *name, const TableArrays *arrays, const char *options, TableFile *file,
                        efr_error *error) {
    text_append(&file->path, name);
    TRY(text_status(&file->path, error));
    TRY(table_from_arrays(file->path.data, arrays, span_of(options ? options : ""), &file->table,
                          &file->account, error));
    TRY(name_copy(file, error));
    text_append(&file->absolute, file->in_folder.data);
    return text_status(&file->absolute, error);
}

efr_status table_file_create(const char *name, const TableArrays *arrays, const char *options,
                             TableFile **created, efr_error *error) {
    *created = NULL;
    TableFile *file = memory_allocate(1, sizeof *file, error);
    if (!file)
        return EFR_NO_MEMORY;
    atomic_init(&file->users, 1);
    const efr_status status = adopt(name, arrays, options, file, error);
    if (status == EFR_OK)
        *created = file;
    else
        table_file_release(file);
    return status;
}

efr_status table_file_write_copy(const TableFile *file, const char *folder, bool keeps, efr_error *error) {
    enum { ROWS_AT_ONCE = 10000 };
    Path path;
    TRY(path_join(&path, folder, file->copy_name, error));
    if (keeps && file_exists(path.text))
        return EFR_OK;
    FileDraft draft;
    TRY(file_begin(&draft, path.text, error));
    Text rows = {0};
    for (size_t first = 0; first < file->table.size && !rows.failed; first += ROWS_AT_ONCE) {
        rows.length = 0;
        table_append_rows(&file->table, first, first + ROWS_AT_ONCE, &rows);
        file_append(&draft, rows.data, rows.length);
    }
    const efr_status status = text_status(&rows, error);
    text_free(&rows);
    return file_end(&draft, status, error);
}

double table_file_bytes(const TableFile *file) {
    double numbers = (double)file->table.size;
    for (int axis = 0; axis < TABLE_AXES; axis++)
        numbers += file->table.counts[axis];
    return numbers * sizeof(double);
}

TableFile *table_file_share(TableFile *file) {
    if (file)
        atomic_fetch_add(&file->users, 1);
    return file;
}

void table_file_release(TableFile *file) {
    if (!file || atomic_fetch_sub(&file->users, 1) > 1)
        return;
    table_free(&file->table);
    text_free(&file->source);
    text_free(&file->path);
    text_free(&file->absolute);
    text_free(&file->in_folder);
    free(file);
}
