#include "table/rows.h"

#include "base/memory.h"
#include "table/numeral.h"
#include "table/timeline.h"

#include <math.h>
#include <stdlib.h>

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

typedef struct {
    const Reading *reading;
    const Layout *layout;
    const Columns *columns;
    Rows *rows;
    Stamp *stamps; /* [rows], if the time is no number */
    Marks marks;
} RowReader;

/* One line, taken apart. */
typedef struct {
    TextSpan text;
    int line;
    TextSpan cells[ROLES + PARTS];
    TextSpan first;       /* that is not empty */
    TextSpan last, extra; /* the table's last column, and the one after it */
    int count, filled;
    bool has_stray_quote;
} Row;

static void split(const RowReader *reader, const Lines *lines, Row *row) {
    const Columns *columns = reader->columns;
    *row = (Row){.text = lines->line, .line = lines->number};
    Cells cells = {.rest = lines->line, .dialect = reader->layout->dialect};
    const int roles = columns->time == TIME_NUMBER ? ROLES : ROLES + PARTS;
    for (TextSpan cell; row->count <= columns->width && cells_next(&cells, &cell); row->count++) {
        for (int role = 0; role < roles; role++)
            if (columns->of[role] == row->count)
                row->cells[role] = cell;
        if (!span_is_empty(cell) && row->filled++ == 0)
            row->first = cell;
        if (row->count >= columns->width - 1)
            *(row->count < columns->width ? &row->last : &row->extra) = cell;
        if (row->count < columns->least_width)
            row->has_stray_quote = cells.has_stray_quote;
    }
}

/* A comment may follow the number. */
static bool read_numeral(TextSpan cell, Numeral *numeral) {
    if (numeral_read(cell, numeral))
        return true;
    const char *comment = span_find(cell, "#");
    return comment != cell.start && is_blank(comment[-1]) &&
           numeral_read(span_trim((TextSpan){cell.start, comment}), numeral);
}

static efr_status reject_cell(const RowReader *reader, const Row *row, int role, TextSpan cell,
                              const char *wanted) {
    const char *heading = reader->reading->account->headings[role].text;
    if (span_is_empty(cell))
        return FAIL_LINE(reader->reading, row->line, "the column '%s' has no value in this row", heading);
    return FAIL_LINE(reader->reading, row->line, "'%s' in the column '%s' is not %s", span_show(cell).text,
                     heading, wanted);
}

static efr_status read_number(RowReader *reader, const Row *row, int role) {
    const TextSpan cell = row->cells[role];
    double *number = &reader->rows->numbers[role][reader->rows->count];
    Marks *marks = &reader->marks;
    Numeral numeral;
    if (!read_numeral(cell, &numeral)) {
        *number = NAN;
        if (role == ROLE_VALUE &&
            (numeral_is_missing(cell) || span_is_like(cell, reader->reading->options.no_data)))
            return EFR_OK;
        return reject_cell(reader, row, role, cell,
                           role == ROLE_VALUE ? "a finite number; no_data= would make it a missing value"
                           : role == VAR_T    ? "a finite number, nor a date such as 2031-03-04 08:00"
                                              : "a finite number");
    }
    if (numeral.is_doubtful && numeral.mark == marks->thousands)
        numeral = (Numeral){.value = round(1000 * numeral.value)};
    marks->has_groups |= numeral.is_grouped;
    Witness *witness = &marks->of[numeral.mark == ','][numeral.is_doubtful];
    if (numeral.mark && witness->line == 0)
        *witness = (Witness){row->line, cell};
    *number = numeral.value;
    return EFR_OK;
}

static bool read_whole(TextSpan cell, int most, int16_t *whole) {
    Numeral numeral;
    if (!numeral_read(cell, &numeral) || numeral.value < 0 || numeral.value > most ||
        numeral.value != floor(numeral.value))
        return false;
    *whole = (int16_t)numeral.value;
    return true;
}

static bool add_part(TimePart part, TextSpan cell, Stamp *stamp) {
    Stamp clock;
    Numeral numeral;
    switch (part) {
    case PART_MONTH:
    case PART_DAY:
        return read_whole(cell, 31, &stamp->fields[1 + part]);
    case PART_CLOCK:
        if (!stamp_read(cell, &clock) || clock.has_date)
            return false;
        stamp->clock += clock.clock;
        stamp->zone = clock.zone;
        stamp->has_zone = clock.has_zone;
        return true;
    case PART_ZONE:
        return stamp_read_zone(cell, stamp);
    default:
        if (!numeral_read(cell, &numeral) || numeral.value < 0 ||
            numeral.value > (part == PART_HOUR ? 24 : 60))
            return false;
        stamp->clock += numeral.value * (part == PART_HOUR ? 3600 : part == PART_MINUTE ? 60 : 1);
        return true;
    }
}

static efr_status read_stamp(const RowReader *reader, const Row *row) {
    const Columns *columns = reader->columns;
    const TextSpan cell = row->cells[VAR_T];
    Stamp *stamp = &reader->stamps[reader->rows->count];
    *stamp = (Stamp){.fields = {0, 1, 1}, .has_date = true};
    if (!(columns->time == TIME_YEAR
              ? read_whole(cell, 9999, stamp->fields)
              : (columns->time == TIME_DIGITS ? stamp_read_digits : stamp_read)(cell, stamp)))
        return reject_cell(reader, row, VAR_T, cell, "a date or a clock time");
    const char *colon = span_find(cell, ":");
    if (columns->counts_minutes && !stamp->has_date &&
        span_find((TextSpan){colon + 1, cell.end}, ":.,") == cell.end)
        stamp->clock /= 60;
    for (TimePart part = 0; part < PARTS; part++)
        if (columns->of[ROLES + part] >= 0 && !add_part(part, row->cells[ROLES + part], stamp))
            return FAIL_LINE(reader->reading, row->line, "'%s' in column %d does not complete the time '%s'",
                             span_show(row->cells[ROLES + part]).text, columns->of[ROLES + part] + 1,
                             span_show(cell).text);
    return EFR_OK;
}

/* Words may follow a row. A number there, or where the words belong, shows that a cell was split in two. */
static bool is_too_long(const Columns *columns, const Row *row) {
    return !span_is_empty(row->extra) &&
           (is_numeral(row->extra) || (columns->ends_with_words && is_numeral(row->last)));
}

static efr_status read_row(RowReader *reader, const Row *row) {
    const Columns *columns = reader->columns;
    if (is_too_long(columns, row))
        return FAIL_LINE(reader->reading, row->line, "this row has more cells than the %d of the header%s",
                         columns->width,
                         reader->layout->dialect.separator == ','
                             ? "; with decimal commas, separate the columns by semicolons"
                             : "; if one has no heading, give the columns by number");
    if (row->has_stray_quote)
        return FAIL_LINE(reader->reading, row->line, "a quote does not close at the end of its cell");
    for (int role = 0; role < ROLES; role++)
        if (columns->of[role] >= 0)
            TRY(role == VAR_T && reader->stamps ? read_stamp(reader, row) : read_number(reader, row, role));
    if (row->count < columns->least_width) /* the missing cell may be any, and the others have then moved */
        return FAIL_LINE(reader->reading, row->line, "this row has %d cells, but the header has %d",
                         row->count, columns->width);
    reader->rows->lines[reader->rows->count++] = row->line;
    return EFR_OK;
}

static bool is_word(TextSpan cell) {
    return span_find(cell, "0123456789") == cell.end && !numeral_is_missing(cell);
}

/* Between the header and the data stand units, and settings such as ZONE I=2. The unit of a ratio is 1. */
static bool is_preface(const RowReader *reader, const Row *row) {
    if (span_find(row->text, "=") != row->text.end)
        return true;
    bool has_words = true, has_units = true;
    for (int axis = 0; axis < TABLE_AXES; axis++) {
        has_words &= span_find(row->cells[axis], "0123456789") == row->cells[axis].end;
        has_units &= heading_may_be_unit(row->cells[axis]) || (axis == VAR_T && reader->stamps);
    }
    const TextSpan value = row->cells[ROLE_VALUE];
    return has_units && (!is_numeral(value) || (has_words && span_equals(value, span_of("1"))));
}

static bool has_no_axis(const Row *row) {
    for (int axis = 0; axis < TABLE_AXES; axis++)
        if (layout_is_datum(row->cells[axis]))
            return false;
    return true;
}

/* A line that can be passed over anywhere: a note by itself or beside the table, or the header again. */
static bool is_aside(const RowReader *reader, const Row *row) {
    bool is_empty = true;
    for (int role = 0; role < ROLES; role++)
        is_empty &= span_is_empty(row->cells[role]);
    return is_empty || (row->filled == 1 && is_letter(*row->first.start) && !layout_is_datum(row->first)) ||
           span_equals(row->text, reader->layout->body.line);
}

/* Such as "Mean,3.2" or "End of file". */
static bool is_footer(const Row *row) {
    return !span_is_empty(row->first) && !strchr("0123456789+-.", *row->first.start) && has_no_axis(row) &&
           (is_word(row->first) || !is_numeral(row->cells[ROLE_VALUE]));
}

static efr_status read_lines(RowReader *reader) {
    reader->rows->count = 0;
    Row row, footer = {0};
    for (Lines lines = reader->layout->body; lines_next(&lines);) {
        if (line_is_comment(lines.line))
            continue;
        split(reader, &lines, &row);
        if (is_aside(reader, &row) || (row.line <= reader->layout->data.passed && is_preface(reader, &row)))
            continue;
        if (reader->rows->count == 0 || !is_footer(&row))
            TRY(read_row(reader, footer.line > 0
                                     ? &footer
                                     : &row)); /* what data follow was no footer, and is refused */
        else if (footer.line == 0)
            footer = row;
    }
    return EFR_OK;
}

/* A file has one decimal mark. A number like 1,234 needs another number to show which, or else the custom of
 * the separator: a comma with semicolons, and a point with any other. */
static efr_status check_marks(const RowReader *reader) {
    const Marks *marks = &reader->marks;
    const Witness *point = &marks->of[0][0];
    const Witness *comma = &marks->of[1][0];
    if (point->line > 0 && comma->line > 0) {
        const Witness *early = point->line <= comma->line ? point : comma;
        const Witness *late = early == point ? comma : point;
        return FAIL_LINE(reader->reading, late->line,
                         "'%s' has another decimal mark than '%s' on line %d; use one of them throughout",
                         span_show(late->cell).text, span_show(early->cell).text, early->line);
    }
    const bool is_comma = comma->line > 0 || (point->line == 0 && reader->layout->dialect.separator == ';');
    const Witness *odd = &marks->of[!is_comma][1];
    if (odd->line > 0)
        return FAIL_LINE(reader->reading, odd->line,
                         "'%s' is ambiguous: its %s may mark decimals or thousands; save the numbers "
                         "without thousands separators, and with a decimal %s",
                         span_show(odd->cell).text, is_comma ? "point" : "comma",
                         is_comma ? "comma" : "point");
    return EFR_OK;
}

static efr_status allocate(RowReader *reader) {
    efr_error *error = reader->reading->error;
    Rows *rows = reader->rows;
    size_t most = 1;
    const TextSpan text = reader->layout->body.rest;
    for (const char *at = text.start; at < text.end; most++)
        at = (const char *)memchr(at, '\n', (size_t)(text.end - at)) + 1;
    for (int role = 0; role < ROLES; role++)
        if (reader->columns->of[role] >= 0 &&
            !(rows->numbers[role] = memory_allocate(most, sizeof(double), error)))
            return EFR_NO_MEMORY;
    if (reader->columns->time != TIME_NUMBER &&
        !(reader->stamps = memory_allocate(most, sizeof(Stamp), error)))
        return EFR_NO_MEMORY;
    rows->lines = memory_allocate(most, sizeof *rows->lines, error);
    return rows->lines ? EFR_OK : EFR_NO_MEMORY;
}

static efr_status count_from_start(const RowReader *reader) {
    const Reading *reading = reader->reading;
    const Rows *rows = reader->rows;
    double *times = rows->numbers[VAR_T];
    if (reader->stamps)
        return timeline_seconds(reading, reader->stamps, rows->lines, rows->count,
                                !rows->numbers[VAR_X] && !rows->numbers[VAR_Y] && !rows->numbers[VAR_Z],
                                times);
    if (span_is_empty(reading->options.start))
        return EFR_OK;
    Numeral start;
    if (!times || !numeral_read(reading->options.start, &start))
        return FAIL_LINE(reading, reader->layout->header_line, "%s",
                         times ? "the times are numbers, so start must be one too"
                               : "start is given, but no column is the time");
    for (size_t row = 0; row < rows->count; row++)
        times[row] = times[row] - start.value + 0.0;
    return EFR_OK;
}

static efr_status read_all(RowReader *reader) {
    TRY(allocate(reader));
    TRY(read_lines(reader));
    if (reader->marks.has_groups) { /* 1,234.5 has shown what 2,000 means */
        reader->marks = (Marks){.thousands = reader->marks.of[0][0].line > 0 ? ',' : '.'};
        TRY(read_lines(reader));
    }
    if (reader->rows->count == 0)
        return FAIL_LINE(reader->reading, reader->layout->header_line,
                         "the table has no rows below this header");
    TRY(check_marks(reader));
    return count_from_start(reader);
}

efr_status rows_read(const Reading *reading, const Layout *layout, const Columns *columns, Rows *rows) {
    *rows = (Rows){0};
    RowReader reader = {.reading = reading, .layout = layout, .columns = columns, .rows = rows};
    const efr_status status = read_all(&reader);
    free(reader.stamps);
    return status;
}

void rows_free(Rows *rows) {
    for (int role = 0; role < ROLES; role++)
        free(rows->numbers[role]);
    free(rows->lines);
}
