/* The pictures of a run. Each writes NAME.gp and its data into the directory and has gnuplot draw NAME.png.
 * Where gnuplot is not installed the rest is still written, the status is EFR_OK and *drawn is false. */
#ifndef EFR_OUTPUT_PLOT_H
#define EFR_OUTPUT_PLOT_H

#include "efr.h"

#include <stdbool.h>

/* A colour map of values[plan->dofs], x fastest, then y, then z. In 3D it shows the middle plane of z.
 * The quantity labels the colour bar and the title: "solution", "indicator". */
efr_status plot_field(const char *directory, const char *name, const char *quantity, const efr_plan *plan,
                      double time, const double *values, bool *drawn, efr_error *error);

/* The solution along a line: count equally spaced samples, the first at `from` and the last at `to`. */
typedef struct {
    double from[3], to[3]; /* 0 on an unused axis */
    size_t count;
    const double *solution; /* [count] */
    const double *exact;    /* [count], or null */
} PlotProfile;

efr_status plot_profile(const char *directory, const char *name, const PlotProfile *profile, double time,
                        bool *drawn, efr_error *error);

#endif
