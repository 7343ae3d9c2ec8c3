/* Where the characters of valid UTF-8 begin. */
#ifndef EFR_BASE_UTF8_H
#define EFR_BASE_UTF8_H

#include <stdbool.h>
#include <stddef.h>

/* True for every byte of a character but its first. */
static inline bool utf8_continues(char byte) {
    return ((unsigned char)byte & 0xC0) == 0x80;
}

/* How many of length bytes to keep: at most `most`, and only whole characters. */
static inline size_t utf8_fit(const char *text, size_t length, size_t most) {
    if (length <= most)
        return length;
    while (most > 0 && utf8_continues(text[most]))
        most--;
    return most;
}

#endif
