/* The extrema and the integral of a finite element function, in one pass over the grid. */
#ifndef EFR_MEASURE_STATISTICS_H
#define EFR_MEASURE_STATISTICS_H

#include "field/pipeline.h"

/* Of a field in double. Runs the pipeline. */
efr_statistics field_statistics(Pipeline *pipeline, Field field);

#endif
