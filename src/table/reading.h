/* What the stages of reading one table share. */
#ifndef EFR_TABLE_READING_H
#define EFR_TABLE_READING_H
#include "base/text.h"
#include "table/options.h"

/* What a user should know of how a table was read. */
typedef struct {
    Shown headings[ROLES]; /* empty for none */
    bool has_dates;
    double start;       /* with dates: the moment of t = 0, in seconds since 1970 */
    bool has_own_start; /* it is the table's earliest, since no option names one */
    size_t missing;     /* values that were left out or filled in */
    char warning[300];  /* or empty */
    double bytes;       /* that reading took at most */
} TableAccount;

typedef struct {
    const char *name; /* for messages */
    TableOptions options;
    TableAccount *account;
    efr_error *error;
} Reading;

/* Records bad input as "name:line: cause". Line 0 stands for none. */
void reading_describe(const Reading *reading, int line, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
#define FAIL_LINE(reading, line, ...) (reading_describe(reading, line, __VA_ARGS__), EFR_BAD_INPUT)

/* The first warning is kept. */
void reading_warn(const Reading *reading, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* "x = 0, y = 2" for a node of a table. */
typedef struct {
    char text[128];
} NodeText;

NodeText reading_show_node(const Table *table, size_t node);

#endif
