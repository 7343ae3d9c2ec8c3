#include "table/options.h"

#include "table/numeral.h"

enum {
    OPTION_OUTSIDE = TABLE_AXES,
    OPTION_BETWEEN,
    OPTION_MISSING,
    OPTION_NO_DATA,
    OPTION_START,
    OPTION_DATES
};
static const char NAMES[] = "x|y|z|t|outside|between|missing|no_data|start|dates";

TextSpan options_unquote(TextSpan text) {
    text = span_trim(text);
    const size_t length = span_length(text);
    const bool is_quoted = length >= 2 && strchr("\"'", *text.start) &&
                           memchr(text.start + 1, *text.start, length - 1) == text.end - 1;
    return is_quoted ? span_trim((TextSpan){text.start + 1, text.end - 1}) : text;
}

/* Up to the next comma outside quotes. */
static const char *item_end(TextSpan text) {
    char before = '=';
    for (const char *at = text.start; at < text.end; at++) {
        const char *closing =
            before == '=' && strchr("\"'", *at) ? memchr(at + 1, *at, (size_t)(text.end - at - 1)) : NULL;
        at = closing ? closing : at;
        if (*at == ',')
            return at;
        before = is_blank(*at) ? before : *at;
    }
    return text.end;
}

/* What the option takes, if the value is not that. */
static const char *set_option(TableOptions *options, int option, TextSpan value) {
    Numeral numeral;
    Stamp stamp;
    switch (option) {
    case OPTION_OUTSIDE:
        options->holds_edges = span_is_one_of(value, "hold");
        return span_is_one_of(value, "hold|error") ? NULL : "hold or error";
    case OPTION_BETWEEN:
        options->is_nearest = span_is_one_of(value, "nearest");
        return span_is_one_of(value, "nearest|linear") ? NULL : "nearest or linear";
    case OPTION_MISSING:
        options->missing = numeral_read(value, &numeral) ? MISSING_REPLACED : MISSING_SKIPPED;
        options->replacement = numeral.value;
        return options->missing == MISSING_REPLACED || span_is_one_of(value, "skip") ? NULL
                                                                                     : "skip or a number";
    case OPTION_NO_DATA:
        options->no_data = value;
        return span_is_empty(value) ? "a number or a word" : NULL;
    case OPTION_START:
        options->start = value;
        return is_numeral(value) || stamp_read(value, &stamp)
                   ? NULL
                   : "a date such as 2031-03-04T08:00, or a number";
    case OPTION_DATES:
        options->has_order = span_is_one_of(value, DATE_ORDER_NAMES);
        options->order = options->has_order ? (DateOrder)span_among(value, DATE_ORDER_NAMES) : ORDER_YMD;
        return options->has_order ? NULL : "dmy, mdy or ymd";
    default:
        options->columns[option] = value;
        return span_is_empty(value) ? "a column's heading or number" : NULL;
    }
}

/* The column is all before the first option, so its heading may hold commas. */
efr_status options_read(const char *name, TextSpan text, TableOptions *options, efr_error *error) {
    *options = (TableOptions){0};
    TextSpan column = {text.start, text.start};
    unsigned given = 0;
    while (!span_is_empty(text)) {
        const TextSpan item = {text.start, item_end(text)};
        text.start = item.end + (item.end < text.end);
        const char *equals = span_find(item, "=");
        const TextSpan key = span_trim((TextSpan){item.start, equals});
        const int option = equals < item.end ? span_among(key, NAMES) : -1;
        if (span_is_empty(span_trim(item)))
            continue;
        if (option < 0 && given == 0) {
            column.end = item.end;
            continue;
        }
        if (option < 0)
            return FAIL(error, EFR_BAD_INPUT,
                        "%s: '%s' is no option; write FILE, COLUMN, option=value, with x, y, z, t, "
                        "outside, between, missing, no_data, start or dates",
                        name, span_show(span_trim(item)).text);
        if (given >> option & 1)
            return FAIL(error, EFR_BAD_INPUT, "%s: %s is given twice", name, span_show(key).text);
        given |= 1U << option;
        const TextSpan value = options_unquote((TextSpan){equals + 1, item.end});
        const char *wanted = set_option(options, option, value);
        if (wanted)
            return FAIL(error, EFR_BAD_INPUT, "%s: %s takes %s, not '%s'", name, span_show(key).text, wanted,
                        span_show(value).text);
    }
    options->columns[ROLE_VALUE] = options_unquote(column);
    return EFR_OK;
}

bool options_name_axes(const TableOptions *options) {
    for (int axis = 0; axis < TABLE_AXES; axis++)
        if (!span_is_empty(options->columns[axis]))
            return true;
    return false;
}

int options_column_number(TextSpan column) {
    int number = 0;
    for (size_t i = 0; i < span_length(column); i++) {
        if (!is_digit(column.start[i]) || i == 8)
            return 0;
        number = 10 * number + (column.start[i] - '0');
    }
    return number;
}
