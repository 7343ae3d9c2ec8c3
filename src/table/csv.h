/* From the bytes of a CSV file to a Table, in three stages that each have a file. */
#ifndef EFR_TABLE_CSV_H
#define EFR_TABLE_CSV_H

#include "base/text.h"
#include "formula/table.h"
#include "table/cells.h"

enum { CSV_MAX_BYTES = 512 << 20 };

/* The table of one column, or with an empty name of the only column that is no axis. Messages call the file
 * name. Release the table with table_free, also after a failure. */
efr_status csv_parse(const char *name, const char *bytes, size_t size, TextSpan column, Table *table,
                     efr_error *error);

/* Appends a file that gives this table again, bit for bit. */
void csv_append(const Table *table, Text *text);

/* The rest is for the stages. */

enum { CSV_VALUE = TABLE_AXES, CSV_ROLES }; /* a column's role is an axis, or the value */

/* A place in the decoded text. */
typedef struct {
    TextSpan line;
    int number; /* of the line, from 1 */
    const char *next, *end;
} CsvLines;

typedef struct {
    const char *name;
    efr_error *error;
    CsvLines lines;

    char separator;
    int header_line, width; /* the header's number, and its count of columns */
    int columns[CSV_ROLES]; /* -1 for an axis that is absent */
    TextSpan titles[CSV_ROLES];

    size_t rows;
    double *numbers[CSV_ROLES]; /* [rows], or null for an axis that is absent */
    int *row_lines;             /* [rows] */
} Csv;

#define FAIL_CSV(csv, line, format, ...)                                                                     \
    FAIL((csv)->error, EFR_BAD_INPUT, "%s:%d: " format, (csv)->name, line, __VA_ARGS__)

/* The arguments of "%.*s" for a cell, of which a message shows only the start. */
#define CSV_SHOWN(span) csv_shown_length(span), (span).start
int csv_shown_length(TextSpan span);

/* csv_header.c: moves to the next line that is not blank. False at the end. */
bool csv_next_line(CsvLines *lines);

/* csv_header.c: finds the header, the separator and the columns, and leaves lines at the header. */
efr_status csv_read_header(Csv *csv, TextSpan column);

/* csv_grid.c: sorts the rows into their grid. */
efr_status csv_fill_grid(Csv *csv, Table *table);

#endif
