/* The solution along a line. */
#ifndef EFR_OUTPUT_LINE_H
#define EFR_OUTPUT_LINE_H

#include "scheme/simulation.h"

/* The case's `line`, which it must have, or the nodes of a problem in one dimension. */
typedef enum { LINE_OF_CASE, LINE_OF_NODES } LineKind;

typedef struct {
    int dim;
    size_t count;
    double (*points)[3]; /* [count]; the other arrays follow in the same block */
    double *place;       /* a point's coordinate along line_axis, or its distance from the start */
    double *solution;
    double *exact; /* or null */
} SampledLine;

const double *line_start(const Problem *problem, LineKind kind);
const double *line_end(const Problem *problem, LineKind kind);

/* "x", "y" or "z" for a line that runs along that axis, and else "distance". */
const char *line_axis(const Problem *problem, LineKind kind);

/* Release the line with line_free, also after a failure. */
efr_status line_sample(Simulation *simulation, LineKind kind, SampledLine *line, efr_error *error);
void line_free(SampledLine *line);

/* Writes the solution along the case's line. */
efr_status line_write_csv(Simulation *simulation, const char *directory, const char *name, efr_error *error);

#endif
