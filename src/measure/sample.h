/* A finite element function at any point of the box. */
#ifndef EFR_MEASURE_SAMPLE_H
#define EFR_MEASURE_SAMPLE_H

#include "field/field.h"

/* values[count] at points[count][3]. Refuses a point that lies outside the box by more than rounding. */
efr_status field_sample(const Grid *grid, Field field, size_t count, const double *points, double *values,
                        efr_error *error);

#endif
