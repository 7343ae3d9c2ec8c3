/* What is drawn over a map: arrows for the flow, and numbered points. */
#ifndef EFR_PLOT_OVERLAY_H
#define EFR_PLOT_OVERLAY_H

#include "plot/gnuplot.h"
#include "plot/raster.h"

typedef struct {
    size_t mark_count;
    const double (*marks)[3];
    void (*flow)(const void *context, const double point[3], double time, double velocity[3]); /* or null */
    const void *context;
} Overlay;

/* A map as it stands in the picture. */
typedef struct {
    const Raster *raster;
    double time;
    Frame frame;
} MapView;

/* The largest speed at an arrow, in pixels for each unit of time. */
double overlay_top_speed(const Overlay *overlay, const MapView *view);

/* Appends the data to the script, and what draws them to `plots`, which continues a plot command.
 * An arrow's length is in proportion to the speed, and top_speed nearly reaches the next arrow. */
void overlay_write(const Overlay *overlay, const MapView *view, double top_speed, Script *script,
                   Text *plots);

#endif
