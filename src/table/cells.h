/* The lines of a text, and the cells of a line. */
#ifndef EFR_TABLE_CELLS_H
#define EFR_TABLE_CELLS_H
#include "table/span.h"

/* A place in a text whose lines all end with \n. Start from Lines lines = {.rest = text}. */
typedef struct {
    TextSpan line;
    int number; /* of the line's start, from 1 */
    TextSpan rest;
    int passed; /* line ends before rest */
} Lines;

/* Moves to the next line that is not blank. A line goes on past a line end within quotes. False at the end.
 */
bool lines_next(Lines *lines);

/* It starts with # or %. A spreadsheet's #N/A, #DIV/0! or ### is a value that is missing, not a comment. */
bool line_is_comment(TextSpan line);

/* Separators that are not one character. */
enum {
    BY_BLANKS = ' ',
    BY_WIDE_BLANKS = 'w', /* two or more */
    BY_QUOTES = '"'       /* only what is quoted counts */
};

typedef struct {
    char separator;
    bool joins; /* with BY_BLANKS: "c (mol/m^3)", "c @ t=1" and "2031-03-04 08:00" are one cell */
} Dialect;

/* Start from Cells cells = {line, dialect}. */
typedef struct {
    TextSpan rest;
    Dialect dialect;
    bool is_done;
    bool was_quoted;      /* the last cell */
    bool has_stray_quote; /* a cell so far opens a quote that does not close at its end */
} Cells;

/* The next cell, without its quotes and blanks. False past the last one. */
bool cells_next(Cells *cells, TextSpan *cell);

/* The cell of this column, from 0. Empty past the last one. */
TextSpan cell_at(TextSpan line, Dialect dialect, int column);

#endif
