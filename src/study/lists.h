/* Settings of the form key=a,b,c or key=a;b;c, and their combinations. The last key runs fastest. */
#ifndef EFR_STUDY_LISTS_H
#define EFR_STUDY_LISTS_H

#include "base/text.h"

enum { MAX_COMBINATIONS = 100000 };

typedef struct {
    char *key;     /* owns the text of the values too */
    char **values; /* [count] */
    size_t count;
    size_t stride; /* the combinations from one value to the next */
} List;

typedef struct {
    List *items;
    size_t count;
} Lists;

/* Cuts text in place at its first separator outside parentheses. Returns what follows, or null at the end. */
char *list_cut(char *text, char separator);

/* Start from Lists lists = {0}, and free them also after a failure. */
efr_status lists_add(Lists *lists, const char *setting, efr_error *error);
efr_status lists_add_all(Lists *lists, char *const *settings, int count, efr_error *error);
void lists_free(Lists *lists);

/* The list of this key, in any letter case, or null. */
const List *lists_find(const Lists *lists, const char *key);

bool list_has(const List *list, const char *value);

/* In each list of several values, keeps only those that `only` has for its key, if it has that key. */
void lists_restrict(Lists *lists, const Lists *only);

size_t lists_combinations(const Lists *lists);

/* Which of its values a list has in a combination. */
size_t list_position(const List *list, size_t combination);
const char *list_value(const List *list, size_t combination);

typedef enum { LISTS_VARYING = 1, LISTS_FIXED = 2, LISTS_ALL = 3 } ListsChoice;

/* Appends "key=value key=value" for the chosen lists of a combination, but for one list, or null. */
void lists_describe(const Lists *lists, size_t combination, ListsChoice choice, const List *except,
                    Text *text);

#endif
