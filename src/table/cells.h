/* The cells of one line of a CSV file, and the numbers in them as spreadsheets write them. */
#ifndef EFR_TABLE_CELLS_H
#define EFR_TABLE_CELLS_H

#include <stdbool.h>

typedef struct {
    const char *start, *end;
} TextSpan;

static inline bool span_is_empty(TextSpan span) {
    return span.start == span.end;
}

/* Without the spaces and tabs around it. */
TextSpan span_trim(TextSpan span);

/* Start from CsvCells cells = {line, separator}. The separator ' ' stands for any run of spaces and tabs. */
typedef struct {
    TextSpan rest;
    char separator;
    bool is_done;
    bool has_stray_quote; /* a cell so far opens a quote that does not close at its end */
} CsvCells;

/* The next cell, without its quotes and blanks. False past the last one. */
bool cells_next(CsvCells *cells, TextSpan *cell);

typedef struct {
    double value;
    char mark;        /* the decimal mark that its spelling implies: '.', ',' or 0 */
    bool is_doubtful; /* the mark may also separate thousands, as in 1,234 */
    bool is_grouped;  /* it surely has a point or a comma between thousands */
} Numeral;

/* Reads 0.5, 0,5, 1.0D-5, 1,234.5, 1.234,5 and 1 234,5. False for anything but a finite number. */
bool numeral_read(TextSpan cell, Numeral *numeral);

#endif
