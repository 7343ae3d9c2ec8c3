#ifndef EFR_ACCURACY_REFINE_H
#define EFR_ACCURACY_REFINE_H
/* cells = auto: solves on finer and finer meshes, until the estimate meets the tolerance or the work its
 * limit. */
#include "scheme/simulation.h"

/* Replaces a problem that has_auto_cells by one with the cells that were found, and leaves any other.
 * `finished` may be null. If not, it gets the finished run of the new problem, or null. */
efr_status refine_choose_cells(Problem **problem, int threads, Simulation **finished, efr_error *error);

#endif
