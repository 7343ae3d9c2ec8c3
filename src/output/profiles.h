/* The solution along a line at several times, as a table with a row for each point and time, and as a chart.
 */
#ifndef EFR_OUTPUT_PROFILES_H
#define EFR_OUTPUT_PROFILES_H

#include "output/journal.h"
#include "output/line.h"
#include "plot/gnuplot.h"

/* The table's first line. It names the line by its ends, as in u from (0 0.5) to (1 0.5). */
void profiles_append_heading(Text *heading, const Problem *problem, LineKind kind);

/* Adds the present profile to the table. */
efr_status profiles_add(Journal *table, Simulation *simulation, LineKind kind, efr_error *error);

/* Draws the present profile with the exact one, and a spread of the table's earlier ones. */
efr_status profiles_draw(const Journal *table, Simulation *simulation, LineKind kind, Picture *picture,
                         efr_error *error);

#endif
