/* Which columns are the axes, and which holds the values. */
#ifndef EFR_TABLE_COLUMNS_H
#define EFR_TABLE_COLUMNS_H
#include "table/layout.h"

/* The columns that complete a time which is not whole in its own. */
typedef enum {
    PART_MONTH,
    PART_DAY,
    PART_HOUR,
    PART_MINUTE,
    PART_SECOND,
    PART_CLOCK,
    PART_ZONE,
    PARTS
} TimePart;

typedef enum {
    TIME_NUMBER,
    TIME_STAMP,
    TIME_DIGITS,
    TIME_YEAR
} TimeKind; /* 0.5, 2031-03-04, 20310304, 2031 */

typedef struct {
    int of[ROLES + PARTS]; /* from 0, or -1: the roles, then the parts */
    TimeKind time;
    bool counts_minutes; /* 08:15 is minutes and seconds */

    int width;       /* the columns that belong to the table; notes may follow */
    int least_width; /* a row may lack columns at its end that hold no data */
    bool ends_with_words;
    bool has_others; /* a column has no role */

    unsigned guessed; /* bit a: the name of axis a is not plain, and it stands beside one that is */
    bool has_capital_t;
} Columns;

/* Headings whose claim is below `least` name no axis, and T none without `takes_capital_t`. */
efr_status columns_choose(const Reading *reading, const Layout *layout, Claim least, bool takes_capital_t,
                          Columns *columns);

#endif
