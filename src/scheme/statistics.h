/* The extrema and the integral of a finite element function, in one pass over the grid. */
#ifndef EFR_SCHEME_STATISTICS_H
#define EFR_SCHEME_STATISTICS_H

#include "grid/pipeline.h"

/* Of a field in double. Runs the pipeline. */
efr_statistics field_statistics(Pipeline *pipeline, Field field);

#endif
