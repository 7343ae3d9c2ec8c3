/* The columns of a run's history, for history.csv and for a host alike. */
#ifndef EFR_OUTPUT_HISTORY_H
#define EFR_OUTPUT_HISTORY_H

#include "output/journal.h"
#include "plot/chart.h"
#include "scheme/simulation.h"

enum { HISTORY_MAX_COLUMNS = 32 };

/* The totals at the last row. Start from {0}. */
typedef struct {
    int64_t iterations[EFR_REGION_COUNT];
} HistoryMark;

HistoryMark history_mark(const Simulation *simulation);

/* Null past the last column. */
const char *history_column(const Problem *problem, size_t index);

/* Fills in row[column] for the present step, and moves the mark there. */
efr_status history_row(Simulation *simulation, HistoryMark *mark, double *row, efr_error *error);

/* Lines of a CSV file. */
void history_append_heading(Text *text, const Problem *problem);
void history_append_row(Text *text, const Problem *problem, const double *row);

/* Sets a chart's x axis to the times in a table's second column. It may drop the row at t = 0. */
void history_chart_times(JournalTable *table, Chart *chart);

/* Draws the rates of inflow, the integral, and automatic steps against time. */
efr_status history_draw(const Journal *history, const Problem *problem, Picture *picture, efr_error *error);

#endif
