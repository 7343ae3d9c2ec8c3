/* Where the headings and the data of a text are, and how their cells are parted. */
#ifndef EFR_TABLE_LAYOUT_H
#define EFR_TABLE_LAYOUT_H
#include "table/cells.h"
#include "table/heading.h"
#include "table/reading.h"

typedef struct {
    TextSpan headings; /* without a # or a label before them; empty if there are none */
    Dialect of_headings;
    int unnamed;     /* columns before the first heading: R gives its rows' names none */
    int header_line; /* without headings, that of the first row */

    Lines body; /* before all that follows the headings */
    Lines data; /* before the first row of data */
    Dialect dialect;
} Layout;

/* Headings whose claim is below `least` name no axis. */
efr_status layout_find(const Reading *reading, TextSpan text, Claim least, Layout *layout);

/* A number, a date or a clock time. */
bool layout_is_datum(TextSpan cell);

#endif
