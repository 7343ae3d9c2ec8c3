/* Numbers as spreadsheets and programs write them. */
#ifndef EFR_TABLE_NUMERAL_H
#define EFR_TABLE_NUMERAL_H
#include "table/span.h"

typedef struct {
    double value;
    char mark;        /* the decimal mark that its spelling implies: '.', ',' or 0 */
    bool is_doubtful; /* the mark may also separate thousands, as in 1,234 */
    bool is_grouped;  /* it surely has a point or a comma between thousands */
} Numeral;

/* Reads 0.5, 0,5, 1.0D-5, 1,234.5, 1.234,5 and 1 234,5. False for anything but a finite number. */
bool numeral_read(TextSpan cell, Numeral *numeral);

static inline bool is_numeral(TextSpan cell) {
    return numeral_read(cell, &(Numeral){0});
}

/* A spreadsheet's #N/A, #DIV/0! or ###. */
bool numeral_is_error(TextSpan cell);

/* Empty, such an error, or a word such as NaN or NA. */
bool numeral_is_missing(TextSpan cell);

#endif
