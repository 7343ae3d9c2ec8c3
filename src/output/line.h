/* The solution along the case's line. */
#ifndef EFR_OUTPUT_LINE_H
#define EFR_OUTPUT_LINE_H

#include "output/plot.h"
#include "scheme/simulation.h"

typedef struct {
    PlotProfile profile;
    double (*points)[3]; /* [count]; the profile's arrays follow in the same block */
} Line;

/* The case must have a line. Release it with line_free, also after a failure. */
efr_status line_sample(Simulation *simulation, Line *line, efr_error *error);
void line_free(Line *line);

efr_status line_write_csv(const Line *line, int dim, const char *directory, const char *name,
                          efr_error *error);

#endif
