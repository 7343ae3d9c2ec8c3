#ifndef EFR_ACCURACY_WIDTHS_H
#define EFR_ACCURACY_WIDTHS_H
/* The widths that the cells along an axis should have: a function that is linear between knots. */

#include "base/text.h"

typedef struct {
    double x, width;
} Knot;

typedef struct {
    int count;
    Knot *knot; /* [count], rising from one side to the other */
} Widths;

/* Lowers widths, so that a cell is at most half as wide again as its neighbour. */
void widths_limit_growth(Widths *widths);

/* How many cells they make: the integral of 1 / width. */
double widths_cells(const Widths *widths);

double widths_least(const Widths *widths);

/* Drops the knots that matter least, until the rest make a short formula. */
void widths_simplify(Widths *widths);

/* Appends that formula, for spacing_*. */
void widths_write(const Widths *widths, char variable, Text *text);

#endif
