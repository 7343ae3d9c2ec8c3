#include "formula/source.h"

#include "base/number.h"
#include "base/utf8.h"

#include <string.h>

/* Longer values lose their end in a place, and longer paths their start. */
enum { LONGEST_VALUE = 60, LONGEST_PATH = 400 };

int source_characters(const char *start, const char *end) {
    int count = 0;
    for (; start < end; start++)
        count += !utf8_continues(*start);
    return count;
}

static Place place_in_file(const SourceText *source, int column) {
    const size_t length = strlen(source->name);
    const char *shown = source->name + (length > LONGEST_PATH ? length - LONGEST_PATH : 0);
    while (shown > source->name && utf8_continues(*shown))
        shown++;
    Place place;
    number_format(place.text, sizeof place.text, "%s%s:%d:%d", shown > source->name ? "..." : "", shown,
                  source->line, column);
    return place;
}

Place source_place(const SourceText *source, const char *at) {
    const int offset = source_characters(source->text, at);
    if (source->line > 0)
        return place_in_file(source, source->column + offset);
    const int shown = (int)utf8_fit(source->text, strnlen(source->text, LONGEST_VALUE + 1), LONGEST_VALUE);
    Place place;
    const int length =
        number_format(place.text, sizeof place.text, "%s%s%.*s%s", source->name ? source->name : "",
                      source->name ? "=" : "", shown, source->text, source->text[shown] ? "..." : "");
    if (offset > 0)
        number_format(place.text + length, sizeof place.text - (size_t)length, ", column %d",
                      (source->name ? (int)strlen(source->name) + 1 : 0) + 1 + offset);
    return place;
}

void place_describe(const Place *place, efr_error *error, const char *format, va_list arguments) {
    char cause[sizeof error->message];
    number_vformat(cause, sizeof cause, format, arguments);
    error_describe(error, EFR_BAD_INPUT, "%s: %s", place->text, cause);
}

void source_describe(const SourceText *source, const char *at, efr_error *error, const char *format, ...) {
    const Place place = source_place(source, at);
    va_list arguments;
    va_start(arguments, format);
    place_describe(&place, error, format, arguments);
    va_end(arguments);
}
