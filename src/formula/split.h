/* Separates time from space, so that a source's space factors can be integrated once and for all. */
#ifndef EFR_FORMULA_SPLIT_H
#define EFR_FORMULA_SPLIT_H

#include "formula/bounds.h"

/* The sum over k < terms of time[k] space[k], plus rest. */
typedef struct {
    int terms;
    Expr time[SPLIT_MAX_TERMS], space[SPLIT_MAX_TERMS];
    Expr rest; /* EXPR_ZERO when everything splits */
} Split;

/* Equal to e up to rounding while the variables stay within ranges. */
Split split_expression(Graph *graph, Expr e, const Interval ranges[VAR_COUNT]);

#endif
