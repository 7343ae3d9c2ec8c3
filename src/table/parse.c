#include "table/parse.h"

#include "base/decode.h"
#include "table/grid.h"
#include "table/missing.h"
#include "table/raster.h"

#include <math.h>
#include <stdlib.h>

/* Which headings are axes. */
typedef struct {
    Claim least;
    bool takes_capital_t;
} Policy;

/* If the rows form no grid with every column that is named like an axis, some of those are values. */
static const Policy POLICIES[] = {{CLAIM_FAINT, true}, {CLAIM_FAINT, false}, {CLAIM_CAPITAL_T, true}};

/* Of a row while it is sorted: for each axis a number, a point and a place, and the rest once. */
static const double BYTES_OF_AXIS = 20, BYTES_OF_ROW = 48;

static efr_status refuse_binary(const Reading *reading, const char *bytes, size_t size) {
    static const char *const FORMATS[][2] = {
        {"PK\3\4",
         "a workbook or an archive, such as .xlsx, .ods or .npz; save the sheet or the array as CSV"},
        {"\xD0\xCF\x11\xE0", "an Excel workbook; save the sheet as CSV"},
        {"\x93NUMPY", "a NumPy array; write its coordinates and values as columns with numpy.savetxt, or "
                      "pass it from Python as efr.Table"},
        {"\x89HDF",
         "an HDF5 or NetCDF file; export the variable as CSV, or pass it from Python as efr.Table"},
        {"CDF\1", "a NetCDF file; export the variable as CSV, or pass it from Python as efr.Table"},
        {"CDF\2", "a NetCDF file; export the variable as CSV, or pass it from Python as efr.Table"},
        {"II*", "a TIFF image; convert it to an ESRI grid with gdal_translate -of AAIGrid"},
        {"\x1F\x8B", "compressed; unpack it first"}};
    for (size_t i = 0; i < sizeof FORMATS / sizeof *FORMATS; i++)
        if (size >= strlen(FORMATS[i][0]) && memcmp(bytes, FORMATS[i][0], strlen(FORMATS[i][0])) == 0)
            return FAIL_LINE(reading, 0, "a table is plain text, and this file is %s", FORMATS[i][1]);
    return EFR_OK;
}

static bool is_in_order(const double *numbers, size_t count) {
    bool rises = false, falls = false;
    for (size_t i = 1; i < count; i++) {
        rises |= numbers[i] > numbers[i - 1];
        falls |= numbers[i] < numbers[i - 1];
    }
    return !rises || !falls;
}

/* T is the only axis, but its rows are out of order; or as in "depth,T" the values stand where an axis would,
 * and look like one. */
static void doubt_capital_t(const Reading *reading, const Columns *columns, const Rows *rows) {
    if (!columns->has_capital_t || rows->numbers[VAR_X] || rows->numbers[VAR_Y] || rows->numbers[VAR_Z])
        return;
    if (!is_in_order(rows->numbers[VAR_T], rows->count) ||
        (columns->of[ROLE_VALUE] < columns->of[VAR_T] && is_in_order(rows->numbers[ROLE_VALUE], rows->count)))
        reading_warn(reading,
                     "the column T is taken as the time, and '%s' as the values. If T is a temperature, name "
                     "the axis, as in x=%d; if not, add t=T",
                     reading->account->headings[ROLE_VALUE].text, columns->of[ROLE_VALUE] + 1);
}

static efr_status read_columns(const Reading *reading, const Layout *layout, const Columns *columns,
                               bool is_first, Table *table) {
    const bool is_sure = !columns->has_capital_t && (columns->guessed & ~(1U << VAR_T)) == 0;
    const GridRules rules = {.optional = columns->guessed,
                             .takes_steps = is_first,
                             .takes_gaps = is_first && is_sure && reading->options.missing != MISSING_REFUSED,
                             .has_others = columns->has_others};
    Rows rows;
    int *lines = NULL;
    efr_status status = rows_read(reading, layout, columns, &rows);
    if (status == EFR_OK) {
        doubt_capital_t(reading, columns, &rows);
        status = grid_from_rows(reading, &rows, rules, table, &lines);
    }
    for (int role = 0; role < ROLES; role++)
        if (rows.numbers[role])
            reading->account->bytes +=
                (double)rows.count * (role < TABLE_AXES ? BYTES_OF_AXIS : BYTES_OF_ROW);
    rows_free(&rows);
    if (status == EFR_OK)
        status = missing_settle(reading, table, lines);
    free(lines);
    return status;
}

static void start_over(const Reading *reading, Table *table) {
    table_free(table);
    table->name = reading->name;
    *reading->account = (TableAccount){0};
}

/* The first policy's fault is the one that is reported. */
static efr_status read_text(const Reading *reading, TextSpan text, Table *table) {
    if (raster_is_one(text)) {
        TRY(raster_read(reading, text, table));
        return missing_settle(reading, table, NULL);
    }
    const size_t policies = options_name_axes(&reading->options) ? 1 : sizeof POLICIES / sizeof *POLICIES;
    Columns first = {0};
    int first_line = 0;
    Reading trial = *reading;
    for (size_t i = 0; i < policies; i++, trial.error = NULL) {
        Layout layout;
        Columns columns;
        start_over(reading, table);
        efr_status status = layout_find(&trial, text, POLICIES[i].least, &layout);
        if (status == EFR_OK)
            status =
                columns_choose(&trial, &layout, POLICIES[i].least, POLICIES[i].takes_capital_t, &columns);
        if (status == EFR_OK && memcmp(columns.of, first.of, sizeof first.of) == 0 &&
            layout.header_line == first_line)
            continue;
        if (status == EFR_OK && i == 0) {
            first = columns;
            first_line = layout.header_line;
        }
        if (status == EFR_OK)
            status = read_columns(&trial, &layout, &columns, i == 0, table);
        if (status == EFR_NO_MEMORY)
            return FAIL(reading->error, status, "out of memory for the table %s", reading->name);
        if (status == EFR_OK)
            return EFR_OK;
    }
    return EFR_BAD_INPUT;
}

/* A heading such as "x=0.5" is a column, and no option. */
static bool is_heading(const Reading *reading, TextSpan text, TextSpan choice) {
    Layout layout;
    Reading quiet = {.name = reading->name, .account = reading->account};
    if (span_find(choice, "=") == choice.end ||
        layout_find(&quiet, text, CLAIM_CAPITAL_T, &layout) != EFR_OK || span_is_empty(layout.headings))
        return false;
    Cells cells = {.rest = layout.headings, .dialect = layout.of_headings};
    for (TextSpan cell; cells_next(&cells, &cell);)
        if (heading_fit(cell, choice) >= FIT_BUT_FOR_UNIT)
            return true;
    return false;
}

efr_status table_parse(const char *name, const char *bytes, size_t size, TextSpan choice,
                       TableOptions *options, Table *table, TableAccount *account, efr_error *error) {
    *table = (Table){.name = name};
    *account = (TableAccount){0};
    Reading reading = {
        .name = name, .options.columns[ROLE_VALUE] = span_trim(choice), .account = account, .error = error};
    TRY(refuse_binary(&reading, bytes, size));
    Text decoded = {0};
    efr_status status = decode_table(name, bytes, size, &decoded, error);
    const TextSpan text = {text_string(&decoded), text_string(&decoded) + decoded.length};
    if (status == EFR_OK && !is_heading(&reading, text, span_trim(choice)))
        status = options_read(name, choice, &reading.options, error);
    if (status == EFR_OK)
        status = read_text(&reading, text, table);
    *options = reading.options;
    account->bytes += (double)(size + decoded.length);
    text_free(&decoded);
    return status;
}

efr_status table_from_arrays(const char *name, const TableArrays *arrays, TextSpan choice, Table *table,
                             TableAccount *account, efr_error *error) {
    *table = (Table){.name = name};
    *account = (TableAccount){0};
    Reading reading = {.name = name, .account = account, .error = error};
    TRY(options_read(name, choice, &reading.options, error));
    TRY(arrays_read(&reading, arrays, table));
    return missing_settle(&reading, table, NULL);
}
