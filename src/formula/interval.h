/* Interval arithmetic: the values that an operation can take while its arguments stay within ranges. */
#ifndef EFR_FORMULA_INTERVAL_H
#define EFR_FORMULA_INTERVAL_H

#include "formula/graph.h"

/* From a to b in either order. If one is not finite, the whole line: that stands for "perhaps NaN" too. */
Interval interval_between(double a, double b);

/* The range of |a|. */
Interval interval_absolute(Interval a);

/* Up to rounding. `is_square` says that a and b are the same number. A condition is 0, 1, or undecided. */
Interval interval_apply(Op op, Interval a, Interval b, Interval c, bool is_square);

/* Of a table, wherever it is read. */
Interval interval_of_table(const Lookup *lookup);

#endif
