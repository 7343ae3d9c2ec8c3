/* The numbers along a linear axis: round, far enough apart to read, and with the digits that tell them apart.
 */
#ifndef EFR_PLOT_TICKS_H
#define EFR_PLOT_TICKS_H

#include "base/limits.h"
#include "plot/gnuplot.h"

enum { MAX_TICKS = 12 };

typedef enum { AXIS_LEVEL, AXIS_UPRIGHT } AxisDirection;

typedef struct {
    int count;
    int width; /* of the longest label, in pixels */
    double value[MAX_TICKS];
    char label[MAX_TICKS][32];
} Ticks;

Ticks ticks_choose(Limits range, int pixels, AxisDirection direction);

/* axis is gnuplot's name for it: "x", "y", "z" or "cb". */
void ticks_write(Script *script, const char *axis, const Ticks *ticks);

#endif
