/* A string that grows. Start from Text text = {0}, append at will, then ask text_status once:
 * after a failed allocation further appends do nothing. */
#ifndef EFR_BASE_TEXT_H
#define EFR_BASE_TEXT_H

#include "base/status.h"

#include <stdbool.h>

typedef struct {
    char *data; /* null until the first append, then null-terminated; may be taken over and freed */
    size_t length, capacity;
    bool failed;
} Text;

void text_append(Text *text, const char *string);
void text_append_bytes(Text *text, const void *bytes, size_t count);

/* printf in the C locale. */
void text_format(Text *text, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* The fewest digits that read back exactly. */
void text_append_number(Text *text, double value);

/* EFR_NO_MEMORY if any append failed. */
efr_status text_status(const Text *text, efr_error *error);

/* The content, and "" for an empty text. */
const char *text_string(const Text *text);

/* Leaves an empty text. */
void text_free(Text *text);

/* A copy to release with free, or null and an error. */
char *text_duplicate(const char *string, efr_error *error);

#endif
