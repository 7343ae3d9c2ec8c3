/* What the form of an expression shows about it, without evaluating it. */
#ifndef EFR_FORMULA_SHAPE_H
#define EFR_FORMULA_SHAPE_H

#include "formula/graph.h"

/* As formula_may_jump and formula_is_affine. */
bool expr_may_jump(Graph *graph, Expr e);
bool expr_is_affine(Graph *graph, Expr e);

/* A sum, as its terms that do not use a variable and those that do. */
typedef struct {
    Expr without, with;
} SortedTerms;

SortedTerms expr_sort_terms(Graph *graph, Expr e, Variable variable);

#endif
