/* What the solves of the filters share: each looks for a field near a known one, with the same fixed values.
 */
#ifndef EFR_FILTER_SMOOTHING_H
#define EFR_FILTER_SMOOTHING_H

#include "krylov/guess.h"
#include "solver/solver.h"

enum { FILTER_HISTORY = 3 };

/* Queues x = base + the change that the history predicts, and x = base at the fixed nodes. */
void smoothing_guess(const History *history, Pipeline *pipeline, const Boundary *boundary, Field base,
                     Field x);

#endif
