/* The header is the last line before the data that names an axis, and whatever stands above it is a title. If
 * there is none that fits, the data are found first, and then a line above with a heading for each of their
 * columns. */
#include "table/layout.h"

#include "table/numeral.h"

/* In lines: all that may stand above the data, comments apart; and how far up headings that name no axis are
 * sought. */
enum { LONGEST_PREAMBLE = 10000, NEAR_DATA = 200 };

/* In the order of trial. A comma comes late, since a name or a title may hold one. */
static const char SEPARATORS[] = "\t;|, ";

typedef struct {
    const Reading *reading;
    TextSpan text;
    Claim least;
} Search;

bool layout_is_datum(TextSpan cell) {
    return is_numeral(cell) || stamp_read(cell, &(Stamp){0});
}

/* How surely a heading names an axis: the one that an option names, if any does. */
static Claim claim_of(const Search *search, TextSpan heading) {
    for (int axis = 0; axis < TABLE_AXES; axis++) {
        const TextSpan name = search->reading->options.columns[axis];
        if (options_column_number(name) == 0 && heading_fit(heading, name) != FIT_NONE)
            return CLAIM_PLAIN;
    }
    const Claim claim = heading_claim(heading, (TextSpan){0}).claim;
    return claim >= search->least ? claim : CLAIM_NONE;
}

/* What follows a word and one of these signs, or nothing. */
static TextSpan after_label(TextSpan text, const char *signs) {
    const char *word = span_trim(text).start, *at = word;
    while (at < text.end && is_letter(*at))
        at++;
    const TextSpan rest = span_trim((TextSpan){at, text.end});
    return at - word >= 4 && span_length(rest) >= 2 && strchr(signs, *rest.start)
               ? span_trim((TextSpan){rest.start + 1, rest.end})
               : (TextSpan){0};
}

/* The names in quotes that the text starts with. */
static TextSpan quoted_names(TextSpan text) {
    const char *end = text.start;
    bool is_inside = false;
    for (const char *at = text.start; at < text.end && (is_inside || strchr("\",; \t", *at)); at++) {
        is_inside ^= *at == '"';
        end = *at == '"' ? at + 1 : end;
    }
    return (TextSpan){text.start, end};
}

/* Without the # that numpy puts first, or a %, or a label and other settings as in: TITLE = "a" VARIABLES =
 * "X", "Y". */
static TextSpan headings_in(TextSpan line, char separator) {
    const TextSpan trimmed = span_trim(line);
    if (line_is_comment(line) &&
        !(span_length(trimmed) > 1 && separator != BY_BLANKS && trimmed.start[1] == separator))
        line.start = trimmed.start + 1;
    TextSpan after = after_label(line, "=:");
    if (span_is_empty(after))
        return line;
    if (*after.start != '"')
        return heading_claim(cell_at(after, (Dialect){separator, true}, 0), (TextSpan){0}).claim >=
                       CLAIM_USUAL
                   ? after
                   : line;
    const TextSpan next = after_label((TextSpan){quoted_names(after).end, after.end}, "=");
    return quoted_names(!span_is_empty(next) && *next.start == '"' ? next : after);
}

static bool may_separate(TextSpan line, char separator) {
    return separator == BY_BLANKS || memchr(line.start, separator, span_length(line));
}

/* A line that may be the header. */
typedef struct {
    Layout layout;
    int axis_column; /* the one that is most surely an axis */
    int doubt;       /* a comment, or words with blanks between them, may well be prose */
} Candidate;

static bool names_an_axis(const Search *search, Candidate *candidate) {
    Cells cells = {.rest = candidate->layout.headings, .dialect = candidate->layout.of_headings};
    Claim best = CLAIM_NONE;
    int count = 0, data = 0;
    for (TextSpan cell; cells_next(&cells, &cell); count++) {
        if (!span_is_empty(cell) && (cell.end[-1] == ',' || cell.end[-1] == ';'))
            return false; /* the separator is another */
        const bool is_datum = layout_is_datum(cell);
        if (cells.dialect.separator == BY_BLANKS && (is_datum || span_equals(cell, span_of("="))))
            return false; /* a title, such as: inlet at x = 0 */
        data += is_datum;
        const Claim claim = is_datum ? CLAIM_NONE : claim_of(search, cell);
        if (claim > best) {
            best = claim;
            candidate->axis_column = count;
        }
    }
    candidate->doubt += best == CLAIM_FAINT ? 3 : 0;
    return count >= 2 && best != CLAIM_NONE &&
           (best >= CLAIM_CAPITAL_T || count > 2 || data == 0); /* not "Date,2031-03-04" */
}

static bool could_be_header(const Search *search, const Lines *lines, Candidate *candidate) {
    for (const char *separator = SEPARATORS; *separator; separator++) {
        if (!may_separate(lines->line, *separator))
            continue;
        *candidate = (Candidate){.layout = {.headings = headings_in(lines->line, *separator),
                                            .of_headings = {*separator, true},
                                            .header_line = lines->number,
                                            .body = *lines,
                                            .data = *lines,
                                            .dialect = {*separator, false}},
                                 .doubt = line_is_comment(lines->line) + (*separator == BY_BLANKS)};
        if (names_an_axis(search, candidate))
            return true;
    }
    return false;
}

/* The first row of data below it, or an empty line. Its line is 0 if none names an axis. */
static TextSpan find_named_header(const Search *search, Candidate *header) {
    Lines lines = {.rest = search->text};
    *header = (Candidate){0};
    for (int seen = 0; seen < LONGEST_PREAMBLE;) {
        const Lines before = lines;
        if (!lines_next(&lines))
            break;
        const bool is_found = header->layout.header_line > 0, is_comment = line_is_comment(lines.line);
        if (is_found && !is_comment &&
            layout_is_datum(cell_at(lines.line, header->layout.dialect, header->axis_column))) {
            header->layout.data = before;
            return lines.line;
        }
        Candidate candidate;
        if (could_be_header(search, &lines, &candidate) && (!is_found || candidate.doubt <= header->doubt))
            *header = candidate;
        seen += !is_comment;
    }
    return (TextSpan){0};
}

typedef struct {
    int cells;
    int data; /* the columns up to the last datum */
    int datum_count, word_count;
} Census;

static Census take_census(TextSpan line, Dialect dialect) {
    Census census = {0};
    Cells cells = {.rest = line, .dialect = dialect};
    for (TextSpan cell; cells_next(&cells, &cell);) {
        const bool is_datum = layout_is_datum(cell);
        census.cells++;

        census.data = is_datum ? census.cells : census.data;
        census.datum_count += is_datum;
        census.word_count += !is_datum && !numeral_is_missing(cell);
    }
    return census;
}

/* A row's name is in quotes where its numbers are not, or is no number. */
static bool starts_with_name(TextSpan row, Dialect dialect) {
    Cells cells = {.rest = row, .dialect = dialect};
    TextSpan cell = {0};
    cells_next(&cells, &cell);
    if (!cells.was_quoted)
        return !layout_is_datum(cell) && !numeral_is_missing(cell);
    while (cells_next(&cells, &cell))
        if (!cells.was_quoted && is_numeral(cell))
            return true;
    return false;
}

/* The first row of data, split without and with joining its words. */
typedef struct {
    Census census[2];
    bool starts_with_name[2];
} FirstRow;

static FirstRow examine_row(TextSpan line, char separator) {
    FirstRow row = {0};
    for (int joins = 0; joins < 2; joins++) {
        row.census[joins] = take_census(line, (Dialect){separator, joins});
        row.starts_with_name[joins] = starts_with_name(line, (Dialect){separator, joins});
    }
    return row;
}

/* Whether there is a heading for each of the row's columns. Settles how the row is to be split for that. */
static bool fit_to_row(Layout *layout, const FirstRow *row) {
    int headings = 0;
    Cells cells = {.rest = layout->headings, .dialect = layout->of_headings};
    TextSpan cell;
    for (int count = 1; cells_next(&cells, &cell); count++)
        headings = span_is_empty(cell) ? headings : count;
    for (int unnamed = 0; unnamed < 2; unnamed++)
        for (int joins = 0; joins < 2; joins++)
            if (row->census[joins].data <= unnamed + headings &&
                unnamed + headings <= row->census[joins].cells &&
                (!unnamed || row->starts_with_name[joins])) {
                layout->dialect.joins = joins;
                layout->unnamed = unnamed;
                return true;
            }
    return false;
}

/* Two or more data among words are a row if the next line has data, and none where this one has a word. */
static bool is_like_next(Lines lines, Dialect dialect) {
    Cells cells = {.rest = lines.line, .dialect = dialect};
    bool has_next = false;
    while (!has_next && lines_next(&lines))
        has_next = !line_is_comment(lines.line);
    Cells next = {.rest = lines.line, .dialect = dialect};
    int shared = 0;
    for (TextSpan a, b; has_next && cells_next(&cells, &a) && cells_next(&next, &b);) {
        if (layout_is_datum(b) && !layout_is_datum(a) && !numeral_is_missing(a))
            return false;
        shared += layout_is_datum(a) && (layout_is_datum(b) || numeral_is_missing(b));
    }
    return shared >= 2;
}

/* The separator that leaves the fewest words in a row of data, or 0 if the line is none. */
static char separator_of_row(const Lines *lines) {
    char best = 0;
    int fewest = INT32_MAX;
    for (const char *separator = SEPARATORS; *separator; separator++) {
        if (!may_separate(lines->line, *separator))
            continue;
        const Dialect dialect = {*separator, false};
        const Census census = take_census(lines->line, dialect);
        if (census.cells >= 2 && census.datum_count > 0 && census.word_count < fewest &&
            (census.word_count == 0 ||
             (span_find(lines->line, "=") == lines->line.end && is_like_next(*lines, dialect)))) {
            best = *separator;
            fewest = census.word_count;
        }
    }
    return best;
}

static TextSpan find_first_row(const Search *search, Layout *layout) {
    Lines lines = {.rest = search->text};
    for (int seen = 0; seen < LONGEST_PREAMBLE;) {
        const Lines before = lines;
        if (!lines_next(&lines))
            break;
        if (line_is_comment(lines.line))
            continue;
        const char separator = separator_of_row(&lines);
        if (separator) {
            *layout = (Layout){
                .header_line = lines.number, .body = before, .data = before, .dialect = {separator, true}};
            return lines.line;
        }
        seen++;
    }
    return (TextSpan){0};
}

/* A list of quoted names after a label may go on, a name to a line. */
static Lines past_quoted_names(Lines lines, int end_line) {
    if (span_find(lines.line, "=") == lines.line.end)
        return lines;
    for (Lines next = lines; lines_next(&next) && next.number <= end_line &&
                             *span_trim(next.line).start == '"' &&
                             span_find(next.line, "=") == next.line.end;)
        lines = next;
    return lines;
}

enum { SCORE_FITS = 1, SCORE_OWN_SEPARATOR = 2, SCORE_NAMES = 4 };

static int score_headings(const Search *search, Layout *layout, const FirstRow *row) {
    if (span_is_empty(layout->headings) || !fit_to_row(layout, row))
        return 0;
    int score =
        SCORE_FITS | (layout->of_headings.separator == layout->dialect.separator ? SCORE_OWN_SEPARATOR : 0);
    Cells cells = {.rest = layout->headings, .dialect = layout->of_headings};
    for (TextSpan cell; cells_next(&cells, &cell);) {
        if (cells.has_stray_quote || (!span_is_empty(cell) && strchr(",;\"", cell.end[-1])))
            return 0;
        if (claim_of(search, cell) > CLAIM_FAINT ||
            heading_fit(cell, search->reading->options.columns[ROLE_VALUE]) != FIT_NONE)
            score |= SCORE_NAMES;
    }
    return score;
}

/* Headings may be parted otherwise than the data. Of lines that fit alike, the first of the last run wins,
 * since the rest are units. Gives the score. */
static int find_headings(const Search *search, Layout *layout, TextSpan row) {
    static const Dialect WAYS[] = {
        {'\t', false},           {';', false},      {'|', false},       {',', false},
        {BY_WIDE_BLANKS, false}, {BY_BLANKS, true}, {BY_BLANKS, false}, {BY_QUOTES, false}};
    const Layout bare = *layout;
    const FirstRow first = examine_row(row, bare.dialect.separator);
    int best = 0, before = 0;
    for (Lines lines = {.rest = search->text}; lines_next(&lines) && lines.number <= bare.data.passed;) {
        int of_line = 0;
        for (size_t way = 0; way < sizeof WAYS / sizeof *WAYS && lines.number > bare.data.passed - NEAR_DATA;
             way++) {
            Layout trial = bare;
            trial.of_headings = WAYS[way];
            trial.header_line = lines.number;
            trial.body =
                WAYS[way].separator == BY_QUOTES ? past_quoted_names(lines, bare.data.passed) : lines;
            trial.headings = headings_in(lines.line, WAYS[way].separator);
            if (trial.body.number > lines.number)
                trial.headings.end = trial.body.line.end;
            const int score = score_headings(search, &trial, &first);
            if (score > of_line && (score > best || (score == best && before < best))) {
                *layout = trial;
                best = score;
            }
            of_line = score > of_line ? score : of_line;
        }
        before = of_line;
    }
    return best;
}

/* Whether a line has "key = value" for one of these keys and values. */
static bool has_setting(TextSpan line, const char *keys, const char *values) {
    for (const char *equals = NULL; (equals = span_find(line, "=")) < line.end; line.start = equals + 1) {
        TextSpan key = span_trim((TextSpan){line.start, equals});
        const TextSpan after = span_trim((TextSpan){equals + 1, line.end});
        for (key.start = key.end; key.start > line.start && is_letter(key.start[-1]);)
            key.start--;
        if (span_is_one_of(key, keys) &&
            span_is_one_of((TextSpan){after.start, span_find(after, ", \t=")}, values))
            return true;
    }
    return false;
}

/* With each variable's values in a block of their own, a line is no row, though it may look like one. */
static efr_status refuse_blocks(const Search *search) {
    for (Lines lines = {.rest = search->text}; lines_next(&lines) && lines.number < NEAR_DATA;)
        if (!line_is_comment(lines.line) && has_setting(lines.line, "f|datapacking", "block|feblock"))
            return FAIL_LINE(search->reading, lines.number,
                             "the values are packed in blocks; save them with a row for each point (POINT)");
    return EFR_OK;
}

efr_status layout_find(const Reading *reading, TextSpan text, Claim least, Layout *layout) {
    const Search search = {reading, text, least};
    TRY(refuse_blocks(&search));
    Candidate named;
    const TextSpan named_row = find_named_header(&search, &named);
    *layout = named.layout;
    if (!span_is_empty(named_row)) {
        const FirstRow first = examine_row(named_row, layout->dialect.separator);
        if (fit_to_row(layout, &first))
            return EFR_OK;
    }
    const TextSpan row = find_first_row(&search, layout);
    const int score = span_is_empty(row) ? 0 : find_headings(&search, layout, row);
    const bool is_numbered =
        !span_is_empty(row) && options_column_number(reading->options.columns[ROLE_VALUE]) > 0;
    if (named.layout.header_line > 0 && score < SCORE_NAMES && !is_numbered &&
        (named.doubt == 0 || span_is_empty(row) || score == 0))
        *layout = named.layout;
    else if (span_is_empty(row)) {
        Lines first = {.rest = text};
        if (!lines_next(&first))
            return FAIL_LINE(reading, 1, "the table is empty");
        return FAIL_LINE(
            reading, first.number,
            "found no rows with an axis and a value, as in 't,inlet' above '0,1'; the table starts with '%s'",
            span_show(first.line).text);
    }
    return EFR_OK;
}
