/* How large a residual is in each chunk of cells, so that sweeps can skip the chunks where it is already
 * small. A plume or a front fills only a small part of the box. A chunk is what a kernel in single precision
 * takes at once: FLOAT_LANES cells of a row. */
#ifndef EFR_FIELD_ACTIVITY_H
#define EFR_FIELD_ACTIVITY_H

#include "field/pipeline.h"

typedef struct {
    const Grid *grid;
    size_t count;
    double peak;
    float *size;                                       /* [slab][row][chunk] */
    float to_left[FLOAT_LANES], to_right[FLOAT_LANES]; /* the decay from each lane to the next chunk */
} Activity;

efr_status activity_init(Activity *activity, const Grid *grid, Arena *arena, efr_error *error);

/* A chunk's size becomes the largest sum of |r| in a cell anywhere, times `decay` for each cell between there
 * and the chunk: a correction reaches beyond its residual. r is in single precision. This queues the work
 * within each slab. When that has run, activity_complete does the rest. */
void activity_queue(Activity *activity, Pipeline *pipeline, Field r, double decay);
void activity_complete(Activity *activity);

/* The share of the chunks whose size is at least this. */
double activity_share(const Activity *activity, double threshold);

#endif
