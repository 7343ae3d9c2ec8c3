/* Pictures of nodal fields: colour maps or surfaces, side by side on one scale.
 * Fields on a line are curves in one chart. */
#ifndef EFR_PLOT_FIELD_PLOT_H
#define EFR_PLOT_FIELD_PLOT_H

#include "plot/gnuplot.h"

enum { FIELD_PLOT_MAX_PANELS = 12 };

typedef struct {
    const char *title;
    const efr_plan *plan;
    const double *values; /* [plan->dofs], x fastest. Of a 3D field, the middle plane of z is shown. */
} FieldPanel;

typedef struct {
    const char *quantity; /* labels the colour bar */
    bool surfaces;
    size_t panel_count;
    FieldPanel panels[FIELD_PLOT_MAX_PANELS];
} FieldPlot;

/* Panel i's data go to NAME-i.bin, as doubles on a raster of bounded size. A curve's are in the script. */
efr_status field_plot_draw(const FieldPlot *plot, Picture *picture, efr_error *error);

#endif
