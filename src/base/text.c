#include "base/text.h"

#include "base/memory.h"
#include "base/number.h"

#include <stdlib.h>
#include <string.h>

/* Makes room for count more bytes and the terminator. */
static bool reserve(Text *text, size_t count) {
    if (text->failed)
        return false;
    if (count < text->capacity - text->length)
        return true;
    const size_t capacity = 2 * text->capacity + count + 64;
    char *data = memory_resize(text->data, capacity, 1, NULL);
    text->failed = !data;
    if (data) {
        text->data = data;
        text->capacity = capacity;
    }
    return !text->failed;
}

void text_append_bytes(Text *text, const void *bytes, size_t count) {
    if (!reserve(text, count))
        return;
    if (count > 0)
        memcpy(text->data + text->length, bytes, count);
    text->length += count;
    text->data[text->length] = '\0';
}

void text_append(Text *text, const char *string) {
    text_append_bytes(text, string, strlen(string));
}

void text_format(Text *text, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const int length = number_vformat(NULL, 0, format, arguments);
    va_end(arguments);
    text->failed |= length < 0;
    if (!reserve(text, (size_t)length))
        return;
    va_start(arguments, format);
    number_vformat(text->data + text->length, (size_t)length + 1, format, arguments);
    va_end(arguments);
    text->length += (size_t)length;
}

void text_append_number(Text *text, double value) {
    const NumberText number = number_text(value);
    text_append(text, number.text);
}

efr_status text_status(const Text *text, efr_error *error) {
    return text->failed ? FAIL(error, EFR_NO_MEMORY, "out of memory for a text") : EFR_OK;
}

const char *text_string(const Text *text) {
    return text->data ? text->data : "";
}

void text_free(Text *text) {
    free(text->data);
    *text = (Text){0};
}

char *text_duplicate(const char *string, efr_error *error) {
    const size_t size = strlen(string) + 1;
    char *copy = memory_allocate(size, 1, error);
    return copy ? memcpy(copy, string, size) : NULL;
}
