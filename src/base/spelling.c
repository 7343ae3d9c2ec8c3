#include "base/spelling.h"

#include "base/number.h"
#include "base/utf8.h"

#include <string.h>

static char lowered(char c) {
    return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

bool spelling_lower(const char *text, size_t length, char lower[NAME_SIZE]) {
    const size_t kept = utf8_fit(text, length, NAME_SIZE - 1);
    for (size_t i = 0; i < kept; i++)
        lower[i] = lowered(text[i]);
    lower[kept] = '\0';
    return kept == length;
}

bool spelling_equal_start(const char *a, const char *b, size_t length) {
    for (size_t i = 0; i < length && (a[i] || b[i]); i++)
        if (lowered(a[i]) != lowered(b[i]))
            return false;
    return true;
}

bool spelling_equal(const char *a, const char *b) {
    return spelling_equal_start(a, b, strlen(a) + 1);
}

bool spelling_contains(const char *text, const char *word) {
    const size_t length = strlen(word);
    for (; *text; text++)
        if (spelling_equal_start(text, word, length))
            return true;
    return false;
}

static int least(int a, int b) {
    return a < b ? a : b;
}

/* The fewest insertions, deletions, changes and swaps of neighbours that turn a into b. */
static int edit_distance(const char *a, int rows, const char *b, int columns) {
    int cost[NAME_SIZE][NAME_SIZE] = {{0}};
    for (int i = 0; i <= rows; i++)
        for (int j = 0; j <= columns; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            const int changed = cost[i - 1][j - 1] + (a[i - 1] != b[j - 1]);
            cost[i][j] = least(changed, 1 + least(cost[i - 1][j], cost[i][j - 1]));
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                cost[i][j] = least(cost[i][j], 1 + cost[i - 2][j - 2]);
        }
    return cost[rows][columns];
}

void spelling_offer(Suggestion *suggestion, const char *candidate) {
    const int typed_length = (int)strnlen(suggestion->typed, NAME_SIZE - 1);
    const int length = (int)strnlen(candidate, NAME_SIZE - 1);
    const int distance = edit_distance(suggestion->typed, typed_length, candidate, length);
    const int shorter = least(typed_length, length);
    const bool same_start = shorter >= 3 && strncmp(suggestion->typed, candidate, (size_t)shorter) == 0;
    const bool near = same_start || (distance < typed_length && distance <= 1 + typed_length / 4);
    if (!near || (suggestion->hint[0] && distance >= suggestion->distance))
        return;
    suggestion->distance = distance;
    number_format(suggestion->hint, sizeof suggestion->hint, "; did you mean '%s'?", candidate);
}
