/* Reads the rows below the header, and writes a table out again. */
#include "table/csv.h"

#include "base/decode.h"
#include "base/memory.h"
#include "base/number.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Up to this size a table is written with the fewest digits, which takes three times as long as all 17. */
enum { LARGEST_TIDY_TABLE = 100000 };

/* The first cell of a kind, or line 0. */
typedef struct {
    int line;
    TextSpan cell;
} Witness;

/* What the numbers so far say of the decimal mark: [is a comma][is doubtful]. */
typedef struct {
    Witness of[2][2];
    bool has_groups; /* a number surely separates its thousands */
    char thousands;  /* the doubtful mark that is read as doing so, or 0 */
} Marks;

/* A spreadsheet's #N/A, #DIV/0! or ### is a value that is missing, not a comment. */
static bool is_comment(TextSpan line) {
    const char *text = span_trim(line).start;
    if (*text != '#')
        return *text == '%';
    return strspn(text + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/") < 2 && strncmp(text, "###", 3) != 0;
}

/* True if every cell is empty or, above the data, a unit such as [s]. */
static bool holds_nothing(const Csv *csv) {
    CsvCells cells = {.rest = csv->lines.line, .separator = csv->separator};
    TextSpan cell;
    while (cells_next(&cells, &cell)) {
        const bool is_unit = csv->rows == 0 && cell.end - cell.start > 2 && strchr("[(", *cell.start) &&
                             !strchr("0123456789.", cell.start[1]);
        if (!span_is_empty(cell) && !is_unit)
            return false;
    }
    return true;
}

static efr_status read_number(Csv *csv, int role, TextSpan cell, Marks *marks) {
    const int line = csv->lines.number;
    Numeral numeral;
    if (span_is_empty(cell))
        return FAIL_CSV(csv, line, "the column '%.*s' has no value in this row",
                        CSV_SHOWN(csv->titles[role]));
    if (!numeral_read(cell, &numeral))
        return FAIL_CSV(csv, line, "'%.*s' in the column '%.*s' is not a finite number", CSV_SHOWN(cell),
                        CSV_SHOWN(csv->titles[role]));
    if (numeral.is_doubtful && numeral.mark == marks->thousands)
        numeral = (Numeral){.value = round(1000 * numeral.value)};
    marks->has_groups |= numeral.is_grouped;
    Witness *witness = &marks->of[numeral.mark == ','][numeral.is_doubtful];
    if (numeral.mark && witness->line == 0)
        *witness = (Witness){line, cell};
    csv->numbers[role][csv->rows] = numeral.value;
    return EFR_OK;
}

static efr_status read_row(Csv *csv, Marks *marks) {
    const int line = csv->lines.number;
    CsvCells cells = {.rest = csv->lines.line, .separator = csv->separator};
    TextSpan wanted[CSV_ROLES] = {0};
    TextSpan cell;
    int count = 0;
    for (; cells_next(&cells, &cell); count++) {
        if (count >= csv->width && !span_is_empty(cell))
            return FAIL_CSV(
                csv, line, "this row has more cells than the %d of the header%s", csv->width,
                csv->separator == ',' ? "; with decimal commas, separate the columns by semicolons" : "");
        for (int role = 0; role < CSV_ROLES; role++)
            if (csv->columns[role] == count)
                wanted[role] = cell;
    }
    if (cells.has_stray_quote)
        return FAIL_CSV(csv, line, "%s",
                        "a quote does not close at the end of its cell; a cell stays on one line");
    for (int role = 0; role < CSV_ROLES; role++)
        if (csv->columns[role] >= 0)
            TRY(read_number(csv, role, wanted[role], marks));
    if (count < csv->width) /* the missing cell may be any, and the others have then moved */
        return FAIL_CSV(csv, line, "this row has %d cells, but the header has %d", count, csv->width);
    csv->row_lines[csv->rows++] = line;
    return EFR_OK;
}

/* A file has one decimal mark. A number like 1,234 needs another number to show which, or else the custom of
 * the separator: a comma with semicolons, and a point with any other. */
static efr_status check_marks(const Csv *csv, const Marks *marks) {
    const Witness *point = &marks->of[0][0];
    const Witness *comma = &marks->of[1][0];
    if (point->line > 0 && comma->line > 0) {
        const Witness *early = point->line <= comma->line ? point : comma;
        const Witness *late = early == point ? comma : point;
        return FAIL_CSV(csv, late->line,
                        "'%.*s' has another decimal mark than '%.*s' on line %d; use one of them throughout",
                        CSV_SHOWN(late->cell), CSV_SHOWN(early->cell), early->line);
    }
    const bool is_comma = comma->line > 0 || (point->line == 0 && csv->separator == ';');
    const Witness *odd = &marks->of[!is_comma][1];
    if (odd->line > 0)
        return FAIL_CSV(csv, odd->line,
                        "'%.*s' is ambiguous: its %s may mark decimals or thousands; save the numbers "
                        "without thousands separators, and with a decimal %s",
                        CSV_SHOWN(odd->cell), is_comma ? "point" : "comma", is_comma ? "comma" : "point");
    return EFR_OK;
}

static efr_status allocate_rows(Csv *csv) {
    size_t most = 0;
    for (CsvLines lines = csv->lines; csv_next_line(&lines);)
        most++;
    for (int role = 0; role < CSV_ROLES; role++) {
        if (csv->columns[role] < 0)
            continue;
        csv->numbers[role] = memory_allocate(most + 1, sizeof(double), csv->error);
        if (!csv->numbers[role])
            return EFR_NO_MEMORY;
    }
    csv->row_lines = memory_allocate(most + 1, sizeof *csv->row_lines, csv->error);
    return csv->row_lines ? EFR_OK : EFR_NO_MEMORY;
}

static efr_status read_rows(Csv *csv, CsvLines header, Marks *marks) {
    csv->lines = header;
    csv->rows = 0;
    while (csv_next_line(&csv->lines))
        if (!is_comment(csv->lines.line) && !holds_nothing(csv))
            TRY(read_row(csv, marks));
    return EFR_OK;
}

static efr_status read_table(Csv *csv, TextSpan column, Table *table) {
    TRY(csv_read_header(csv, column));
    TRY(allocate_rows(csv));
    const CsvLines header = csv->lines;
    Marks marks = {0};
    TRY(read_rows(csv, header, &marks));
    if (marks.has_groups) { /* 1,234.5 has shown what 2,000 means */
        marks = (Marks){.thousands = marks.of[0][0].line > 0 ? ',' : '.'};
        TRY(read_rows(csv, header, &marks));
    }
    if (csv->rows == 0)
        return FAIL_CSV(csv, csv->header_line, "%s", "the table has no rows below this header");
    TRY(check_marks(csv, &marks));
    return csv_fill_grid(csv, table);
}

efr_status csv_parse(const char *name, const char *bytes, size_t size, TextSpan column, Table *table,
                     efr_error *error) {
    *table = (Table){.name = name};
    Text text = {0};
    efr_status status = decode_table(name, bytes, size, &text, error);
    const char *start = text_string(&text);
    Csv csv = {.name = name, .error = error, .lines = {.next = start, .end = start + text.length}};
    if (status == EFR_OK)
        status = read_table(&csv, column, table);
    for (int role = 0; role < CSV_ROLES; role++)
        free(csv.numbers[role]);
    free(csv.row_lines);
    text_free(&text);
    return status;
}

static void append_cell(const Table *table, double value, char end, Text *text) {
    if (table->size <= LARGEST_TIDY_TABLE)
        text_format(text, "%s%c", number_text(value).text, end);
    else
        text_format(text, "%.17g%c", value, end);
}

void csv_append(const Table *table, Text *text) {
    for (int axis = 0; axis < TABLE_AXES; axis++)
        if (table->counts[axis] > 0)
            text_format(text, "%c,", TABLE_AXIS_NAMES[axis]);
    text_append(text, "value\n");
    for (size_t node = 0; node < table->size; node++) {
        size_t rest = node;
        for (int axis = 0; axis < TABLE_AXES; axis++) {
            if (table->counts[axis] == 0)
                continue;
            append_cell(table, table->points[axis][rest % (size_t)table->counts[axis]], ',', text);
            rest /= (size_t)table->counts[axis];
        }
        append_cell(table, table->values[node], '\n', text);
    }
}
