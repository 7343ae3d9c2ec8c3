/* The inverse of an operator's diagonal, as Jacobi sweeps need it. */
#ifndef EFR_PRECONDITION_DIAGONAL_H
#define EFR_PRECONDITION_DIAGONAL_H

#include "operator/operator.h"

/* Queues inverse = 1 / diag(A) in single precision, and 0 at the fixed nodes. An entry that is 0, or only
 * what rounding has left of terms that cancel, counts as the size of a row. *negative becomes 1 if a free
 * node's entry is below 0, and else 0. */
void diagonal_queue(Pipeline *pipeline, const Operator *op, Field inverse, double *negative);

#endif
