#include "table/cells.h"

#include "base/number.h"
#include "formula/token.h"

#include <math.h>
#include <string.h>

enum { LONGEST_NUMERAL = 400 };

static bool is_blank(char c) {
    return c == ' ' || c == '\t';
}

TextSpan span_trim(TextSpan span) {
    while (span.start < span.end && is_blank(*span.start))
        span.start++;
    while (span.start < span.end && is_blank(span.end[-1]))
        span.end--;
    return span;
}

static bool separates(const CsvCells *cells, char c) {
    return cells->separator == ' ' ? is_blank(c) : c == cells->separator;
}

/* Where the quote that opens at start closes, or end. Inside, a quote is written twice. */
static const char *closing_quote(const char *start, const char *end) {
    const char *at = start + 1;
    while (at < end && (*at != *start || (at + 1 < end && at[1] == *start)))
        at += *at == *start ? 2 : 1;
    return at;
}

bool cells_next(CsvCells *cells, TextSpan *cell) {
    const char *at = cells->rest.start;
    const char *end = cells->rest.end;
    while (at < end && is_blank(*at) && *at != (cells->separator == '\t' ? '\t' : 0))
        at++;
    if (cells->is_done || (at == end && cells->separator == ' '))
        return false;
    const char *start = at;
    const char *closing = at < end && (*at == '"' || *at == '\'') ? closing_quote(at, end) : end;
    if (closing < end)
        at = closing;
    while (at < end && !separates(cells, *at))
        at++;
    *cell = span_trim((TextSpan){start, at});
    if (closing + 1 == cell->end)
        *cell = span_trim((TextSpan){start + 1, closing});
    else
        cells->has_stray_quote |= start < end && *start == '"';
    cells->is_done = at == end;
    cells->rest.start = at + !cells->is_done;
    return true;
}

/* A number on its way to the form that strtod reads. */
typedef struct {
    const char *at, *end;
    char plain[LONGEST_NUMERAL + 1];
    int length;
} Scanner;

static bool is_at(const Scanner *scanner, const char *characters) {
    return scanner->at < scanner->end && strchr(characters, *scanner->at);
}

static int count_digits(const char *at, const char *end) {
    int count = 0;
    while (at + count < end && token_is_digit(at[count]))
        count++;
    return count;
}

/* Passes a character, and writes another in its place. */
static void take_as(Scanner *scanner, char c) {
    scanner->plain[scanner->length++] = c;
    scanner->at++;
}

static int take_digits(Scanner *scanner) {
    const int count = count_digits(scanner->at, scanner->end);
    for (int i = 0; i < count; i++)
        take_as(scanner, *scanner->at);
    return count;
}

static void take_sign(Scanner *scanner) {
    if (is_at(scanner, "+-"))
        take_as(scanner, *scanner->at);
}

/* Passes the groups of three digits that follow the first digits, and notes what their separator tells. A
 * point or a comma before one last group is left as the decimal mark, though a doubtful one. */
static void take_thousands(Scanner *scanner, Numeral *numeral) {
    if (!is_at(scanner, ".,' ") || count_digits(scanner->at + 1, scanner->end) != 3)
        return;
    const char separator[] = {*scanner->at, '\0'};
    if (is_at(scanner, ".,")) {
        const char *after = scanner->at + 4;
        numeral->is_doubtful = after == scanner->end;
        if (numeral->is_doubtful || (*after != '.' && *after != ','))
            return;
        numeral->mark = *separator == '.' ? ',' : '.';
        numeral->is_grouped = true;
    }
    while (is_at(scanner, separator) && count_digits(scanner->at + 1, scanner->end) == 3) {
        scanner->at++;
        take_digits(scanner);
    }
}

bool numeral_read(TextSpan cell, Numeral *numeral) {
    *numeral = (Numeral){0};
    if (cell.end - cell.start > LONGEST_NUMERAL)
        return false;
    Scanner scanner = {.at = cell.start, .end = cell.end};
    take_sign(&scanner);
    const bool starts_with_zero = is_at(&scanner, "0");
    int digits = take_digits(&scanner);
    if (digits >= 1 && digits <= 3 && !starts_with_zero)
        take_thousands(&scanner, numeral);
    if (is_at(&scanner, ".,")) {
        if (numeral->mark && numeral->mark != *scanner.at)
            return false;
        numeral->mark = *scanner.at;
        take_as(&scanner, '.');
        digits += take_digits(&scanner);
    }
    if (is_at(&scanner, "eEdD")) {
        take_as(&scanner, 'e');
        take_sign(&scanner);
        if (take_digits(&scanner) == 0)
            return false;
    }
    numeral->value = number_parse(scanner.plain, NULL) + 0.0; /* no -0 */
    return digits > 0 && scanner.at == scanner.end && isfinite(numeral->value);
}
