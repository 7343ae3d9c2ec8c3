#ifndef EFR_FIELD_LEVEL_H
#define EFR_FIELD_LEVEL_H
/* The level and the spread of a field, from a sample of its nodes that mirroring the box does not change. */
#include "base/limits.h"
#include "field/field.h"

enum { MOST_SAMPLED_NODES = 125 };

typedef struct {
    int count;
    size_t offset[MOST_SAMPLED_NODES];
    double x[MAX_DIM][MOST_SAMPLED_NODES];
} NodeSample;

void node_sample_init(NodeSample *sample, const Grid *grid);

/* These read the field, so nothing that writes it may be queued. */
Limits level_range(const NodeSample *sample, Field field);
double level_median(const NodeSample *sample, Field field);

/* The median of an array. */
efr_status level_of_values(const double *values, size_t count, double *median, efr_error *error);

/* The constant to take from a field with this range, so that rounding and tolerances refer to what varies:
 * the range's end nearest to 0, if that is further from 0 than the range is wide, and else 0. */
static inline double level_offset(Limits range) {
    const double nearest = fmin(fmax(0, range.lower), range.upper);
    return fabs(nearest) > range.upper - range.lower ? nearest : 0;
}

#endif
