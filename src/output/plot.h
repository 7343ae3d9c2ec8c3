/* The pictures of a run's fields. Maps also show the probes and the flow. */
#ifndef EFR_OUTPUT_PLOT_H
#define EFR_OUTPUT_PLOT_H

#include "output/journal.h"
#include "plot/gnuplot.h"
#include "scheme/simulation.h"

/* The field as it is now: a curve, a map, or in 3D three planes through its peak.
 * The picture's name labels the colour bar and the title: "solution", "indicator". */
efr_status plot_field(Simulation *simulation, efr_field field, Picture *picture, efr_error *error);

/* The solution in 2D, from a spread of the series' frames, which lie in the picture's directory. */
efr_status plot_animation(const Journal *series, const Problem *problem, Picture *picture, efr_error *error);

#endif
