/* What the form of an expression shows about it, without evaluating it. */
#ifndef EFR_FORMULA_SHAPE_H
#define EFR_FORMULA_SHAPE_H

#include "formula/graph.h"

/* The functions of formula.h that have these names say what they mean. */
typedef struct {
    bool may_jump, is_affine, has_table, switches_with_u, divides_by_u;
} Shape;

Shape expr_shape(Graph *graph, Expr e);

/* A sum, as its terms that do not use a variable and those that do. */
typedef struct {
    Expr without, with;
} SortedTerms;

SortedTerms expr_sort_terms(Graph *graph, Expr e, Variable variable);

#endif
