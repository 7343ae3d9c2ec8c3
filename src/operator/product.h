/* What to do with A x while it is still in registers. */
#ifndef EFR_OPERATOR_PRODUCT_H
#define EFR_OPERATOR_PRODUCT_H

#include "field/activity.h"

typedef enum {
    PRODUCT_PLAIN,    /* y = A x, with x and y in one precision */
    PRODUCT_ALL_ROWS, /* the same, also in the rows of the fixed nodes */
    PRODUCT_RESIDUAL, /* y = scale (b - A x), computed in double and stored in either precision */
    PRODUCT_SWEEP,    /* y = keep x - drop y + scale inverse_diagonal (b - A x), all in single */
    PRODUCT_DIAGONAL  /* y = the diagonal of A, in single */
} ProductKind;

/* y is not x. But for PRODUCT_ALL_ROWS, it comes out 0 at the fixed nodes. */
typedef struct {
    ProductKind kind;
    Field x, y, b, inverse_diagonal;
    double scale, keep, drop;
    double *fixed_rows; /* optional, [fixed nodes]: gets A x or b - A x in the rows that are cleared */
    /* Optional, for a sweep. It leaves out the chunks of cells whose size is below the threshold, as if they
     * were not there. Their y stays as it is, or with drop = 0 becomes x. */
    const Activity *activity;
    double threshold;
} Product;

#endif
