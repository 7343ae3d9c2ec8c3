/* What a column's heading says of it. */
#ifndef EFR_TABLE_HEADING_H
#define EFR_TABLE_HEADING_H
#include "table/span.h"

/* How surely a heading names an axis. */
typedef enum {
    CLAIM_NONE,
    CLAIM_FAINT,     /* a unit of time: "day", "Age (yr)" */
    CLAIM_USUAL,     /* "Time (s)", "TIMESTAMP", "Points:0", "x-coordinate" */
    CLAIM_CAPITAL_T, /* the time, or a temperature */
    CLAIM_PLAIN      /* x, y, z or t */
} Claim;

typedef struct {
    Claim claim;
    int axis;
} AxisClaim;

/* `unit` is the cell below the heading in a row of units, or empty. */
AxisClaim heading_claim(TextSpan heading, TextSpan unit);

typedef enum { FIT_NONE, FIT_STEM, FIT_BUT_FOR_UNIT, FIT_WHOLE } Fit;

/* How well a heading fits a name, in any letter case. The stem of "Temp, C (S/N: 1)" is "Temp". */
Fit heading_fit(TextSpan heading, TextSpan name);

/* It heads a count of rows or a label, such as "#", "RECORD" or "site_no". */
bool heading_is_label(TextSpan heading);

/* It promises dates, and names no unit. */
bool heading_says_date(TextSpan heading);

/* Its unit says that 08:15 is minutes and seconds. */
bool heading_says_minutes(TextSpan heading);

/* False for a word that would rather be a heading, or a mistake, in a row of units. */
bool heading_may_be_unit(TextSpan cell);

#endif
