/* Separates a source or a flux into its terms without u, which are integrated accurately, and those with u,
 * which are interpolated. */
#ifndef EFR_FORMULA_SORT_H
#define EFR_FORMULA_SORT_H

#include "formula/graph.h"

typedef struct {
    Expr without, with;
} SortedTerms;

/* Brackets make no difference: 2*(S(x) - u) is sorted as 2*S(x) - 2*u. But the two halves of an exchange such
 * as K(x) - K(x)*u must cancel where u = 1, so both go with u. So do all terms that share its jumps. */
SortedTerms expr_sort_terms(Graph *graph, Expr e);

#endif
