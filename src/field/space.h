/* Where fields live: a grid with its boundary, the pipeline that works on it, and their memory. */
#ifndef EFR_FIELD_SPACE_H
#define EFR_FIELD_SPACE_H

#include "field/pipeline.h"
#include "mesh/boundary.h"

/* The boundary and the pipeline point into it, so it must not move. */
typedef struct {
    Arena arena;
    Grid grid;
    Boundary boundary;
    Pipeline pipeline;
} Space;

#endif
