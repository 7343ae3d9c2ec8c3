#include "table/span.h"

#include "base/utf8.h"

const char *span_find(TextSpan span, const char *characters) {
    while (span.start != span.end && !strchr(characters, *span.start))
        span.start++;
    return span.start;
}

bool span_equals(TextSpan a, TextSpan b) {
    return span_length(a) == span_length(b) &&
           (span_is_empty(a) || memcmp(a.start, b.start, span_length(a)) == 0);
}

/* Takes a character of the Latin, Greek or Cyrillic alphabet in lower case, or else a byte as it is. */
static unsigned take_lower(TextSpan *span) {
    static const struct {
        unsigned first, last, lower_first;
    } CAPITALS[] = {{'A', 'Z', 'a'},       {0xC0, 0xDE, 0xE0},
                    {0x391, 0x3A9, 0x3B1}, {0x400, 0x40F, 0x450},
                    {0x410, 0x42F, 0x430}, {0xB5, 0xB5, 0x3BC} /* the micro sign is mu */,
                    {'\n', '\n', ' '}};
    unsigned code = (unsigned char)*span->start++;
    if (code >> 5 == 6 && span->start < span->end) /* two bytes of UTF-8 */
        code = (code & 0x1F) << 6 | ((unsigned char)*span->start++ & 0x3F);
    else if (code >= 0x80)
        return code << 16;
    for (size_t i = 0; i < sizeof CAPITALS / sizeof *CAPITALS; i++)
        if (code >= CAPITALS[i].first && code <= CAPITALS[i].last)
            return code - CAPITALS[i].first + CAPITALS[i].lower_first;
    return code;
}

bool span_is_like(TextSpan a, TextSpan b) {
    if (span_length(a) != span_length(b))
        return false;
    while (!span_is_empty(a) && !span_is_empty(b))
        if (take_lower(&a) != take_lower(&b))
            return false;
    return span_is_empty(a) && span_is_empty(b);
}

/* Most words fail at their first letter, whose case is one bit. */
int span_among(TextSpan span, const char *words) {
    for (int place = 0; !span_is_empty(span); place++) {
        if ((*words | 0x20) == (*span.start | 0x20) &&
            span_is_like(span, (TextSpan){words, words + strcspn(words, "|")}))
            return place;
        words = strchr(words, '|');
        if (!words)
            break;
        words++;
    }
    return -1;
}

Shown span_show(TextSpan span) {
    Shown shown = {""};
    const size_t length = utf8_fit(span.start, span_length(span), sizeof shown.text - 1);
    for (size_t i = 0; i < length; i++)
        shown.text[i] = is_blank(span.start[i]) ? ' ' : span.start[i];
    return shown;
}
