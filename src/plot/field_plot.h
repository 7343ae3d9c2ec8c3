/* Nodal fields to compare: colour maps or surfaces, side by side on one scale.
 * Fields on a line are curves in one chart. */
#ifndef EFR_PLOT_FIELD_PLOT_H
#define EFR_PLOT_FIELD_PLOT_H

#include "mesh/grid.h"
#include "plot/gnuplot.h"

enum { FIELD_PLOT_MAX_PANELS = 12 };

typedef struct {
    const char *title;
    const Grid *grid;
    const double *values; /* [grid->nodes], x fastest. Of a 3D field, the middle plane of z is shown. */
} FieldPanel;

typedef struct {
    const char *quantity; /* labels the colour bar */
    bool surfaces;
    size_t panel_count;
    FieldPanel panels[FIELD_PLOT_MAX_PANELS];
} FieldPlot;

efr_status field_plot_draw(const FieldPlot *plot, Picture *picture, efr_error *error);

#endif
