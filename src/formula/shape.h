/* What the form of an expression shows about it, without evaluating it. */
#ifndef EFR_FORMULA_SHAPE_H
#define EFR_FORMULA_SHAPE_H

#include "formula/graph.h"

/* The functions of formula.h that have these names say what they mean. */
typedef struct {
    bool may_jump, is_affine, is_sampled, switches_with_u, divides_by_u, tabulates_u;
} Shape;

Shape expr_shape(Graph *graph, Expr e);

#endif
