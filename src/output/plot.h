/* The pictures of a run's last state. */
#ifndef EFR_OUTPUT_PLOT_H
#define EFR_OUTPUT_PLOT_H

#include "plot/gnuplot.h"

/* A colour map of values[plan->dofs], in lattice order. In 3D it shows the middle plane of z.
 * The picture's name labels the colour bar and the title: "solution", "indicator". */
efr_status plot_field(const efr_plan *plan, double time, const double *values, Picture *picture,
                      efr_error *error);

/* The solution along a line: count equally spaced samples, the first at `from` and the last at `to`. */
typedef struct {
    int dim;
    double from[3], to[3]; /* 0 on an unused axis */
    size_t count;
    const double *solution; /* [count] */
    const double *exact;    /* [count], or null */
} PlotProfile;

efr_status plot_profile(const PlotProfile *profile, double time, Picture *picture, efr_error *error);

#endif
