#include "table/file.h"

#include "base/decode.h"
#include "base/file.h"
#include "base/memory.h"
#include "base/number.h"
#include "base/platform.h"
#include "table/csv.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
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

/* The column is all that follows the first comma outside quotes. */
static void split_value(const char *value, TextSpan *name, TextSpan *column) {
    CsvCells cells = {.rest = {value, value + strlen(value)}, .separator = ','};
    cells_next(&cells, name);
    *column = span_trim(cells.rest);
    TextSpan first;
    if (cells_next(&cells, &first) && cells.is_done)
        *column = first;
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
static bool find_file(const Request *request, const char *value, Text *path, TextSpan *column) {
    TextSpan name;
    split_value(value, &name, column);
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

static void append_quoted(Text *text, const char *folder, const char *name) {
    const char *quote = strchr(folder, '"') || strchr(name, '"') ? "'" : "\"";
    text_format(text, "%s%s%s%s%s", quote, folder, *folder ? "/" : "", name, quote);
}

static efr_status write_absolute(TableFile *file, const char *column, efr_error *error) {
    Path here = {""};
    if (file->path.data[0] != '/' && !getcwd(here.text, sizeof here.text))
        here.text[0] = '\0';
    append_quoted(&file->absolute, here.text, file->path.data);
    if (*column) {
        text_append(&file->absolute, ", ");
        append_quoted(&file->absolute, "", column);
    }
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
    if (facts.st_size > CSV_MAX_BYTES)
        return FAIL_AT(source, source->text, request->error, "the table %s passes the limit of %d MiB", path,
                       CSV_MAX_BYTES >> 20);
    return file_read(path, bytes, size, request->error);
}

static efr_status read_column(const Request *request, TableFile *file, const Text *column) {
    TRY(text_status(&file->path, request->error));
    TRY(text_status(column, request->error));
    char *bytes = NULL;
    size_t size = 0;
    TRY(read_bytes(request, file->path.data, &bytes, &size));
    const TextSpan title = {column->data, column->data + column->length};
    const efr_status status = csv_parse(file->path.data, bytes, size, title, &file->table, request->error);
    free(bytes);
    TRY(status);
    number_format(file->copy_name, sizeof file->copy_name, "table-%016" PRIx64 ".csv", file->table.hash);
    return write_absolute(file, column->data, request->error);
}

static efr_status load(const Request *request, TableFile *file) {
    const char *value = request->source->text;
    Text plain = {0};
    Text column = {0};
    TextSpan typed;
    if (!find_file(request, value, &file->path, &typed)) {
        retype(value, &plain);
        find_file(request, plain.failed ? value : plain.data, &file->path, &typed);
    }
    decode_line(typed.start, (size_t)(typed.end - typed.start), &column);
    efr_status status = text_status(&plain, request->error);
    if (status == EFR_OK)
        status = read_column(request, file, &column);
    text_free(&plain);
    text_free(&column);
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

static efr_status copy_arrays(const TableArrays *arrays, Table *table, efr_error *error) {
    int counts[TABLE_AXES];
    double size = 1;
    for (int axis = 0; axis < TABLE_AXES; axis++) {
        size *= fmax(1, (double)arrays->counts[axis]);
        counts[axis] = size > INT32_MAX ? 0 : (int)arrays->counts[axis];
    }
    if (size > INT32_MAX || (counts[0] | counts[1] | counts[2] | counts[3]) == 0)
        return FAIL(error, EFR_BAD_INPUT, "%s: a table needs an axis, and fewer than 2^31 values",
                    table->name);
    TRY(table_allocate(table, counts, error));
    for (int axis = 0; axis < TABLE_AXES; axis++)
        for (int i = 0; i < counts[axis]; i++) {
            const double point = table->points[axis][i] = arrays->points[axis][i] + 0.0;
            if (!isfinite(point) || (i > 0 && point <= table->points[axis][i - 1]))
                return FAIL(error, EFR_BAD_INPUT, "%s: %c must be finite and rise", table->name,
                            TABLE_AXIS_NAMES[axis]);
        }
    for (size_t i = 0; i < table->size; i++) {
        table->values[i] = arrays->values[i] + 0.0;
        if (!isfinite(table->values[i]))
            return FAIL(error, EFR_BAD_INPUT, "%s: value %zu is not finite", table->name, i);
    }
    table_complete(table);
    return EFR_OK;
}

static efr_status adopt(const char *name, const TableArrays *arrays, const char *options, TableFile *file,
                        efr_error *error) {
    if (options && *options)
        return FAIL(error, EFR_BAD_INPUT, "%s: unknown option '%.100s'", name, options);
    text_append(&file->path, name);
    TRY(text_status(&file->path, error));
    file->table.name = file->path.data;
    TRY(copy_arrays(arrays, &file->table, error));
    number_format(file->copy_name, sizeof file->copy_name, "table-%016" PRIx64 ".csv", file->table.hash);
    text_append(&file->absolute, file->copy_name);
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

TableFile *table_file_share(TableFile *file) {
    if (file)
        atomic_fetch_add(&file->users, 1);
    return file;
}

void table_file_release(TableFile *file) {
    if (!file || atomic_fetch_sub(&file->users, 1) > 1)
        return;
    table_free(&file->table);
    text_free(&file->path);
    text_free(&file->absolute);
    free(file);
}
