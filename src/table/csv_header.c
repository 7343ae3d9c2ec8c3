/* The header is the last line before the data that names an axis. Whatever stands above it is a title. */
#include "base/utf8.h"
#include "table/csv.h"

#include <string.h>

enum { LONGEST_SHOWN = 40, MOST_LISTED = 12 };

/* In the order of trial. A comma comes late, since a name or a title may hold one. */
static const char SEPARATORS[] = "\t;|, ";

int csv_shown_length(TextSpan span) {
    return (int)utf8_fit(span.start, (size_t)(span.end - span.start), LONGEST_SHOWN);
}

bool csv_next_line(CsvLines *lines) {
    while (lines->next < lines->end) {
        lines->line = (TextSpan){lines->next, memchr(lines->next, '\n', (size_t)(lines->end - lines->next))};
        lines->next = lines->line.end + 1;
        lines->number++;
        if (!span_is_empty(span_trim(lines->line)))
            return true;
    }
    return false;
}

/* Takes a character of the Latin, Greek or Cyrillic alphabet in lower case, or else a byte as it is. */
static unsigned take_lower(TextSpan *span) {
    static const struct {
        unsigned first, last, lower_first;
    } CAPITALS[] = {{'A', 'Z', 'a'},       {0xC0, 0xDE, 0xE0}, {0x391, 0x3A9, 0x3B1}, {0x400, 0x40F, 0x450},
                    {0x410, 0x42F, 0x430}, {0xB5, 0xB5, 0x3BC} /* the micro sign is mu */};
    unsigned code = (unsigned char)*span->start++;
    if (code >> 5 == 6 && span->start < span->end) /* two bytes of UTF-8 */
        code = (code & 0x1F) << 6 | ((unsigned char)*span->start++ & 0x3F);
    else if (code >= 0x80)
        return code << 16;
    for (size_t i = 0; i < sizeof CAPITALS / sizeof *CAPITALS; i++)
        if (code >= CAPITALS[i].first && code <= CAPITALS[i].last)
            return code - CAPITALS[i].first + CAPITALS[i].lower_first;
    return code;
}

static bool is_same_name(TextSpan a, TextSpan b) {
    while (!span_is_empty(a) && !span_is_empty(b))
        if (take_lower(&a) != take_lower(&b))
            return false;
    return span_is_empty(a) && span_is_empty(b);
}

/* "t" for "t (s)" and "t [s]". */
static TextSpan without_unit(TextSpan title) {
    const char *at = title.start;
    while (at < title.end && *at != '(' && *at != '[')
        at++;
    const bool has_unit = at < title.end && (title.end[-1] == ')' || title.end[-1] == ']');
    return has_unit ? span_trim((TextSpan){title.start, at}) : title;
}

/* The axis that a column's title names, or -1. */
static int axis_of(TextSpan title) {
    const char *names = TABLE_AXIS_NAMES;
    for (int axis = 0; axis < TABLE_AXES; axis++)
        if (is_same_name(without_unit(title), (TextSpan){names + axis, names + axis + 1}))
            return axis;
    return -1;
}

typedef struct {
    CsvLines lines;
    TextSpan titles; /* the line, without the # that numpy puts first, or a % */
    char separator;
    int axis_column; /* the first that is an axis */
    int doubt;       /* a comment, or words with blanks between them, may well be prose */
} CsvHeader;

static bool names_an_axis(CsvHeader *header) {
    CsvCells cells = {.rest = header->titles, .separator = header->separator};
    TextSpan cell;
    Numeral numeral;
    int count = 0;
    header->axis_column = -1;
    for (; cells_next(&cells, &cell); count++) {
        if (!span_is_empty(cell) && (cell.end[-1] == ',' || cell.end[-1] == ';'))
            return false; /* the separator is another */
        if (header->separator == ' ' && numeral_read(cell, &numeral))
            return false; /* a title, such as: inlet at x = 0 */
        if (header->axis_column < 0 && axis_of(cell) >= 0)
            header->axis_column = count;
    }
    return header->axis_column >= 0 && count >= 2;
}

static bool could_be_header(const CsvLines *lines, CsvHeader *header) {
    *header = (CsvHeader){.lines = *lines, .titles = lines->line};
    const char *first = span_trim(lines->line).start;
    const bool is_comment = *first == '#' || *first == '%';
    if (is_comment)
        header->titles.start = first + 1;
    for (const char *separator = SEPARATORS; *separator; separator++) {
        header->separator = *separator;
        header->doubt = is_comment + (*separator == ' ');
        if (names_an_axis(header))
            return true;
    }
    return false;
}

static bool is_data(const CsvHeader *header, TextSpan line) {
    CsvCells cells = {.rest = line, .separator = header->separator};
    TextSpan cell = {0};
    Numeral numeral;
    for (int column = 0; column <= header->axis_column; column++)
        if (!cells_next(&cells, &cell))
            return false;
    return numeral_read(cell, &numeral);
}

static efr_status find_header(const Csv *csv, CsvHeader *header) {
    CsvLines lines = csv->lines;
    CsvLines first = {0};
    bool is_found = false;
    while (csv_next_line(&lines) && !(is_found && is_data(header, lines.line))) {
        CsvHeader candidate;
        if (first.number == 0)
            first = lines;
        if (could_be_header(&lines, &candidate) && (!is_found || candidate.doubt <= header->doubt)) {
            *header = candidate;
            is_found = true;
        }
    }
    if (first.number == 0)
        return FAIL_CSV(csv, 1, "%s", "the table is empty");
    if (!is_found)
        return FAIL_CSV(csv, first.number,
                        "found no header that names a column x, y, z or t beside a column of values, as in "
                        "'t,inlet'; the table starts with '%.*s'",
                        CSV_SHOWN(first.line));
    return EFR_OK;
}

/* Refuses the choice of a column, and lists those that could be chosen. */
static efr_status reject_column(const Csv *csv, const CsvHeader *header, TextSpan column, int matches) {
    Text list = {0};
    CsvCells cells = {.rest = header->titles, .separator = header->separator};
    TextSpan cell;
    for (int listed = 0; listed < MOST_LISTED && cells_next(&cells, &cell);)
        if (!span_is_empty(cell) && axis_of(cell) < 0)
            text_format(&list, "%s'%.*s'", listed++ > 0 ? ", " : "", CSV_SHOWN(cell));
    const int line = csv->header_line;
    efr_status status = EFR_OK;
    if (list.failed)
        status = text_status(&list, csv->error);
    else if (list.length == 0)
        status =
            FAIL_CSV(csv, line, "%s",
                     "the table has no column of values: x, y, z and t are its axes, in any letter case");
    else if (span_is_empty(column))
        status = FAIL_CSV(csv, line,
                          "the table has several columns of values (%s); choose one with NAME = FILE, COLUMN",
                          list.data);
    else
        status = FAIL_CSV(csv, line, "%s column of values is named '%.*s'; they are %s",
                          matches > 1 ? "more than one" : "no", CSV_SHOWN(column), list.data);
    text_free(&list);
    return status;
}

/* How well a title fits the column that is asked for: 2 in full, 1 but for its unit, else 0. */
static int fit(TextSpan title, TextSpan column) {
    return span_is_empty(column) || is_same_name(title, column) ? 2
                                                                : is_same_name(without_unit(title), column);
}

efr_status csv_read_header(Csv *csv, TextSpan column) {
    CsvHeader header = {0};
    TRY(find_header(csv, &header));
    csv->lines = header.lines;
    csv->header_line = header.lines.number;
    csv->separator = header.separator;
    for (int role = 0; role < CSV_ROLES; role++)
        csv->columns[role] = -1;
    CsvCells cells = {.rest = header.titles, .separator = header.separator};
    TextSpan title;
    int best_fit = 1;
    int matches = 0;
    for (int index = 0; cells_next(&cells, &title); index++) {
        if (span_is_empty(title)) /* such as the row numbers that pandas writes */
            continue;
        csv->width = index + 1;
        const int axis = axis_of(title);
        if (axis >= 0 && csv->columns[axis] >= 0)
            return FAIL_CSV(csv, csv->header_line,
                            "two columns are named %c, in any letter case; rename the one that is no axis",
                            TABLE_AXIS_NAMES[axis]);
        if (axis < 0 && fit(title, column) < best_fit)
            continue;
        if (axis < 0) {
            matches = fit(title, column) > best_fit ? 1 : matches + 1;
            best_fit = fit(title, column);
        }
        csv->columns[axis < 0 ? CSV_VALUE : axis] = index;
        csv->titles[axis < 0 ? CSV_VALUE : axis] = title;
    }
    return matches == 1 ? EFR_OK : reject_column(csv, &header, column, matches);
}
