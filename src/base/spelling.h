/* Letter case without the locale, and the nearest name to one that is mistyped. */
#ifndef EFR_BASE_SPELLING_H
#define EFR_BASE_SPELLING_H

#include <stdbool.h>
#include <stddef.h>

enum { NAME_SIZE = 64 }; /* of the longest name, with its terminator */

/* Copies length bytes in lower case. False if they had to be cut. */
bool spelling_lower(const char *text, size_t length, char lower[NAME_SIZE]);

/* Whether the texts are equal, or equal in their first `length` bytes, in any letter case. Unlike strcasecmp,
 * these find CHI in a Turkish locale too. */
bool spelling_equal(const char *a, const char *b);
bool spelling_equal_start(const char *a, const char *b, size_t length);

/* Whether text holds the word, which is in lower case, in any letter case. */
bool spelling_contains(const char *text, const char *word);

/* Start from Suggestion suggestion = {.typed = name}, and offer each candidate. */
typedef struct {
    const char *typed;
    int distance;
    char hint[NAME_SIZE + 24]; /* "; did you mean 'name'?", or empty when nothing is near */
} Suggestion;

void spelling_offer(Suggestion *suggestion, const char *candidate);

#endif
