#ifndef EFR_ACCURACY_MEAN_DIFFERENCE_H
#define EFR_ACCURACY_MEAN_DIFFERENCE_H
/* How two fields differ in the mean, over the part of the box where the first one varies. */
#include "efr.h"
#include "mesh/grid.h"

/* From their values at `count` nodes of the grid, each of which counts as its cell's size. */
efr_status mean_difference(const Grid *grid, const double (*nodes)[3], const double *first,
                           const double *second, size_t count, double *mean, efr_error *error);

#endif
