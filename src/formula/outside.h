/* Requests that lie outside a table. They cost nothing when the tables cover all that the variables can be.
 */
#ifndef EFR_FORMULA_OUTSIDE_H
#define EFR_FORMULA_OUTSIDE_H

#include "formula/bounds.h"

/* The condition that e needs a value from outside a table, while its variables stay within ranges. A branch
 * that is not taken needs none, and neither does a product with 0, so (t < 1)*inlet may end at t = 1.
 * Only coordinates that use none but the `known` variables count. */
Expr expr_is_outside(Graph *graph, Expr e, const Interval ranges[VAR_COUNT], unsigned known);

/* e, but NaN under that condition. A NaN from the table itself could vanish in a comparison. */
Expr expr_guard_tables(Graph *graph, Expr e, const Interval ranges[VAR_COUNT]);

/* If the formula asks a table for a value outside it at this point, describes that miss. In noise.c. */
bool formula_explain_outside(const Formula *formula, const FormulaInput *point, TableMiss *miss);

#endif
