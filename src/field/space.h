/* Where fields live: a grid with its boundary, the pipeline that works on it, and their memory. */
#ifndef EFR_FIELD_SPACE_H
#define EFR_FIELD_SPACE_H

#include "base/status.h"
#include "field/level.h"
#include "field/pipeline.h"
#include "field/vector.h"
#include "mesh/boundary.h"

/* The boundary and the pipeline point into it, so it must not move. */
typedef struct {
    Arena arena;
    Grid grid;
    Boundary boundary;
    Pipeline pipeline;
    NodeSample sample;
    Field ones; /* see space_make_ones */
} Space;

/* Queues space->ones = 1, unless that is there already. */
static inline efr_status space_make_ones(Space *space, efr_error *error) {
    if (space->ones.data)
        return EFR_OK;
    TRY(pipeline_new_field(&space->pipeline, DOUBLE_PRECISION, &space->ones, error));
    vector_fill(&space->pipeline, space->ones, 1);
    return EFR_OK;
}

#endif
