/* A piece of the user's text, and where it came from. */
#ifndef EFR_FORMULA_SOURCE_H
#define EFR_FORMULA_SOURCE_H

#include "base/status.h"

#include <stdarg.h>

typedef struct {
    const char *text; /* valid UTF-8 */
    const char *name; /* of the file; if line is 0, of the key that was set to text; null for neither */
    int line, column; /* of the first character, counting from 1 */
} SourceText;

typedef struct {
    char text[512];
} Place;

/* "hump.ini:12:6" for the character at this address, or for a text from no file "mu=2x, column 5". */
Place source_place(const SourceText *source, const char *at);

/* Records bad input with the message "place: cause". */
void place_describe(const Place *place, efr_error *error, const char *format, va_list arguments)
    __attribute__((format(printf, 3, 0)));

/* The same for the place of a character. */
void source_describe(const SourceText *source, const char *at, efr_error *error, const char *format, ...)
    __attribute__((format(printf, 4, 5)));

#define FAIL_AT(source, at, error, ...) (source_describe(source, at, error, __VA_ARGS__), EFR_BAD_INPUT)

/* The number of characters in the UTF-8 bytes from start to end. */
int source_characters(const char *start, const char *end);

#endif
