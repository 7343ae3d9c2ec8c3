/* The solution along a line. */
#ifndef EFR_OUTPUT_LINE_H
#define EFR_OUTPUT_LINE_H

#include "output/plot.h"
#include "scheme/simulation.h"

typedef struct {
    PlotProfile profile;
    double (*points)[3]; /* [count]; the profile's arrays follow in the same block */
} SampledLine;

/* Along the case's line, which it must have. Release the line with line_free, also after a failure. */
efr_status line_sample(Simulation *simulation, SampledLine *line, efr_error *error);

/* The same at the nodes of a problem in one dimension. */
efr_status line_sample_nodes(Simulation *simulation, SampledLine *line, efr_error *error);

void line_free(SampledLine *line);

efr_status line_write_csv(const SampledLine *line, const char *directory, const char *name, efr_error *error);

#endif
