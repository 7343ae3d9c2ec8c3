#include "table/numeral.h"

#include "base/number.h"

#include <math.h>
#include <stdint.h>

enum { LONGEST_NUMERAL = 400, EXACT_DIGITS = 15 };

/* A number on its way to the form that strtod reads. */
typedef struct {
    const char *at, *end;
    char plain[LONGEST_NUMERAL + 1];
    int length;
} Scanner;

static inline bool is_at(const Scanner *scanner, const char *characters) {
    for (; *characters && scanner->at < scanner->end; characters++)
        if (*scanner->at == *characters)
            return true;
    return false;
}

static int count_digits(const char *at, const char *end) {
    int count = 0;
    while (at + count < end && is_digit(at[count]))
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

/* With few digits and no exponent, the digits and the power of 10 are exact, so their quotient is rounded
 * right. */
static double convert(Scanner *scanner, bool is_short) {
    scanner->plain[scanner->length] = '\0';
    if (!is_short)
        return number_parse(scanner->plain, NULL);
    int64_t digits = 0, power = 0;
    for (const char *at = scanner->plain; *at; at++) {
        power = *at == '.' ? 1 : 10 * power;
        if (is_digit(*at))
            digits = 10 * digits + (*at - '0');
    }
    return (double)(*scanner->plain == '-' ? -digits : digits) / (double)(power > 0 ? power : 1);
}

bool numeral_read(TextSpan cell, Numeral *numeral) {
    *numeral = (Numeral){0};
    if (span_is_empty(cell) || span_length(cell) > LONGEST_NUMERAL)
        return false;
    Scanner scanner;
    scanner.at = cell.start;
    scanner.end = cell.end;
    scanner.length = 0;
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
    const bool has_exponent = is_at(&scanner, "eEdD");
    if (has_exponent) {
        take_as(&scanner, 'e');
        take_sign(&scanner);
        if (take_digits(&scanner) == 0)
            return false;
    }
    if (digits == 0 || scanner.at != scanner.end)
        return false;
    numeral->value = convert(&scanner, !has_exponent && scanner.length <= EXACT_DIGITS) + 0.0; /* no -0 */
    return isfinite(numeral->value);
}

bool numeral_is_error(TextSpan cell) {
    size_t hashes = 0;
    while (hashes < span_length(cell) && cell.start[hashes] == '#')
        hashes++;
    if (hashes == span_length(cell))
        return hashes >= 3;
    return hashes == 1 && (span_is_one_of(cell, "#N/A|#NV|#NAME?") ||
                           (cell.end[-1] == '!' && span_find(cell, " ") == cell.end));
}

bool numeral_is_missing(TextSpan cell) {
    return span_is_empty(cell) || numeral_is_error(cell) ||
           span_is_one_of(cell, "nan|-nan|na|n/a|n.a.|<na>|null|none|missing|-|--|---|.|?");
}
