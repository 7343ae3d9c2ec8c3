/* The solution at the case's probes, as a table with a row for each step, and as a chart. */
#ifndef EFR_OUTPUT_PROBES_H
#define EFR_OUTPUT_PROBES_H

#include "output/journal.h"
#include "plot/gnuplot.h"
#include "scheme/simulation.h"

/* The table's first line. It names each probe by its place, as in u(0.5 0.1). */
void probes_append_heading(Text *heading, const Problem *problem);

/* Refuses a table on the disk that has other probes than the journal's heading. */
efr_status probes_check_heading(const Journal *table, efr_error *error);

/* Adds a row for the present step, unless the table has it. */
efr_status probes_add(Journal *table, Simulation *simulation, efr_error *error);

/* Appends the current values, parted by the separator. */
efr_status probes_append_values(Text *text, Simulation *simulation, const char *separator, efr_error *error);

/* Draws the first CHART_MAX_SERIES probes against time, and their last values' errors unless those are null.
 */
efr_status probes_draw(const Journal *table, const Problem *problem, const double *errors, Picture *picture,
                       efr_error *error);

#endif
