/* One cycle of multigrid over the levels. */
#ifndef EFR_PRECONDITION_VCYCLE_H
#define EFR_PRECONDITION_VCYCLE_H

#include "precondition/level.h"

/* z = an approximation of A^-1 r on this level. Overwrites spare. The last smoothing is left queued. */
void vcycle_run(const Level *level, Field r, Field z, Field spare);

#endif
