#include "table/cells.h"

#include "table/numeral.h"

/* Where the quote that opens at start closes, or end. Inside, a quote is written twice. */
static const char *closing_quote(const char *start, const char *end) {
    const char *at = start + 1;
    while (at < end && (*at != *start || (at + 1 < end && at[1] == *start)))
        at += *at == *start ? 2 : 1;
    return at;
}

static bool borders_cell(char c) {
    return is_blank(c) || c == ',' || c == ';' || c == '|';
}

/* Only quotes that enclose a cell hide a line end, so that a lone one in a title does no harm. */
static const char *line_end(TextSpan text, int *passed) {
    const char *end = memchr(text.start, '\n', span_length(text));
    if (line_is_comment((TextSpan){text.start, end}))
        return end;
    for (const char *at = text.start; (at = memchr(at, '"', (size_t)(end - at))); at++) {
        if (at > text.start && !borders_cell(at[-1]))
            continue;
        const char *closing = closing_quote(at, text.end);
        if (closing > end && (closing == text.end || !borders_cell(closing[1]) || closing[-1] == '\n'))
            break;
        for (at = closing; end < closing; ++*passed)
            end = memchr(end + 1, '\n', (size_t)(text.end - end - 1));
    }
    return end;
}

bool lines_next(Lines *lines) {
    while (!span_is_empty(lines->rest)) {
        lines->number = ++lines->passed;
        lines->line = (TextSpan){lines->rest.start, line_end(lines->rest, &lines->passed)};
        lines->rest.start = lines->line.end + 1;
        if (!span_is_empty(span_trim(lines->line)))
            return true;
    }
    return false;
}

bool line_is_comment(TextSpan line) {
    line = span_trim(line);
    if (span_is_empty(line) || *line.start != '#')
        return !span_is_empty(line) && *line.start == '%';
    const char *end = span_find(line, ",;|\t");
    return end == line.end || !numeral_is_error((TextSpan){line.start, end});
}

static const char *word_end(const char *at, const char *end) {
    const char closing = *at == '(' ? ')' : *at == '[' ? ']' : 0;
    const char *inside = closing ? memchr(at, closing, (size_t)(end - at < 60 ? end - at : 60)) : NULL;
    at = inside ? inside : at;
    while (at < end && !is_blank(*at))
        at++;
    return at;
}

/* Whether the next word belongs to the cell so far. */
static bool continues(TextSpan cell, TextSpan word, bool joins) {
    if (is_digit(cell.end[-1]) && span_is_one_of(word, "am|pm"))
        return true;
    return joins && (strchr("([@", *word.start) || cell.end[-1] == '@' ||
                     (is_digit(*word.start) && span_find(word, ":") < word.end && span_length(cell) <= 11 &&
                      span_find(cell, "-/.") < cell.end));
}

static const char *cell_end(Dialect dialect, const char *start, const char *at, const char *end) {
    if (dialect.separator == BY_WIDE_BLANKS) {
        while (at < end && *at != '\t' && !(is_blank(*at) && at + 1 < end && is_blank(at[1])))
            at++;
    } else if (dialect.separator == BY_BLANKS) {
        while (at < end && !is_blank(*at))
            at++;
        for (const char *next = at; at < end; next = at) {
            while (next < end && is_blank(*next))
                next++;
            if (next == end)
                break;
            const TextSpan word = {next, dialect.joins || is_letter(*next) ? word_end(next, end) : next};
            if (!continues((TextSpan){start, at}, word, dialect.joins))
                break;
            at = word.end;
        }
    } else {
        while (at < end && *at != dialect.separator)
            at++;
    }
    return at;
}

static bool next_quoted(Cells *cells, TextSpan *cell) {
    const char *opening = span_find(cells->rest, "\"");
    const char *closing = opening < cells->rest.end ? closing_quote(opening, cells->rest.end) : opening;
    if (closing == cells->rest.end)
        return false;
    *cell = span_trim((TextSpan){opening + 1, closing});
    cells->rest.start = closing + 1;
    return true;
}

bool cells_next(Cells *cells, TextSpan *cell) {
    const char separator = cells->dialect.separator;
    if (separator == BY_QUOTES)
        return next_quoted(cells, cell);
    const char *at = cells->rest.start;
    const char *end = cells->rest.end;
    while (at != end && is_blank(*at) && !(*at == '\t' && separator == '\t'))
        at++;
    if (cells->is_done || (at == end && (separator == BY_BLANKS || separator == BY_WIDE_BLANKS)))
        return false;
    const char *start = at;
    const char *closing = at != end && (*at == '"' || *at == '\'') ? closing_quote(at, end) : end;
    at = cell_end(cells->dialect, start, closing != end ? closing : at, end);
    *cell = span_trim((TextSpan){start, at});
    cells->was_quoted = closing != end && closing + 1 == cell->end;
    if (cells->was_quoted)
        *cell = span_trim((TextSpan){start + 1, closing});
    else
        cells->has_stray_quote |= start != end && *start == '"';
    cells->is_done = at == end;
    cells->rest.start = cells->is_done ? at : at + 1;
    return true;
}

TextSpan cell_at(TextSpan line, Dialect dialect, int column) {
    Cells cells = {.rest = line, .dialect = dialect};
    TextSpan cell = {0};
    for (int i = 0; i <= column; i++)
        if (!cells_next(&cells, &cell))
            return (TextSpan){0};
    return cell;
}
