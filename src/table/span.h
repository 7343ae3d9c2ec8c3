/* Pieces of a text that stays where it is. */
#ifndef EFR_TABLE_SPAN_H
#define EFR_TABLE_SPAN_H
#include <stdbool.h>
#include <string.h>

typedef struct {
    const char *start, *end;
} TextSpan;

static inline TextSpan span_of(const char *text) {
    return (TextSpan){text, text + strlen(text)};
}

static inline size_t span_length(TextSpan span) {
    return span.start ? (size_t)(span.end - span.start) : 0;
}

static inline bool span_is_empty(TextSpan span) {
    return !span.start || span.start == span.end;
}

/* A line end is one too: it stands only within quotes. */
static inline bool is_blank(char c) {
    return c == ' ' || c == '\t' || c == '\n';
}

static inline bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

/* Also any byte of a character beyond ASCII. */
static inline bool is_letter(char c) {
    return ((c | 0x20) >= 'a' && (c | 0x20) <= 'z') || (unsigned char)c >= 0x80;
}

/* Without the blanks around it. */
static inline TextSpan span_trim(TextSpan span) {
    while (span.start != span.end && is_blank(*span.start))
        span.start++;
    while (span.start != span.end && is_blank(span.end[-1]))
        span.end--;
    return span;
}

/* Where the first of these characters is, or the end. */
const char *span_find(TextSpan span, const char *characters);

bool span_equals(TextSpan a, TextSpan b);

/* Equal but for letter case. */
bool span_is_like(TextSpan a, TextSpan b);

/* The place of the span, in any letter case, among words that are parted by |, or -1. */
int span_among(TextSpan span, const char *words);

static inline bool span_is_one_of(TextSpan span, const char *words) {
    return span_among(span, words) >= 0;
}

/* For a message: the start of a span, on one line. */
typedef struct {
    char text[44];
} Shown;

Shown span_show(TextSpan span);

#endif
