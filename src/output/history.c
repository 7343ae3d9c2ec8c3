#include "output/history.h"

#include "base/number.h"
#include "measure/budget.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { STEP, TIME, LEAST, GREATEST, INTEGRAL, EVOLVE, HELMHOLTZ, FILTER, DT, INFLOW };

static const char *const NAMES[INFLOW + MAX_SIDES] = {
    "step",         "time",          "min",        "max",         "integral",
    "evolve",       "helmholtz",     "filter",     "dt",          "inflow_left",
    "inflow_right", "inflow_bottom", "inflow_top", "inflow_back", "inflow_front"};

static bool is_count(size_t column) {
    return column == STEP || (column >= EVOLVE && column <= FILTER);
}

HistoryMark history_mark(const Simulation *simulation) {
    HistoryMark mark;
    for (int region = 0; region < EFR_REGION_COUNT; region++)
        mark.iterations[region] = simulation_profile(simulation, (efr_region)region).iterations;
    return mark;
}

const char *history_column(const Problem *problem, size_t index) {
    return index < INFLOW + 2 * (size_t)problem->dim ? NAMES[index] : NULL;
}

efr_status history_row(Simulation *simulation, HistoryMark *mark, double *row, efr_error *error) {
    efr_statistics statistics;
    TRY(simulation_statistics(simulation, EFR_SOLUTION, &statistics, error));
    const HistoryMark now = history_mark(simulation);
    row[STEP] = (double)simulation_steps_done(simulation);
    row[TIME] = simulation_time(simulation);
    row[LEAST] = statistics.min;
    row[GREATEST] = statistics.max;
    row[INTEGRAL] = statistics.integral;
    row[EVOLVE] = (double)(now.iterations[EFR_REGION_EVOLVE] - mark->iterations[EFR_REGION_EVOLVE]);
    row[HELMHOLTZ] = (double)(now.iterations[EFR_REGION_INDICATOR] - mark->iterations[EFR_REGION_INDICATOR]);
    row[FILTER] = (double)(now.iterations[EFR_REGION_FILTER] - mark->iterations[EFR_REGION_FILTER]);
    row[DT] = simulation_last_dt(simulation);
    double rates[MAX_SIDES];
    simulation_inflow_rates(simulation, rates);
    for (int side = 0; side < 2 * simulation_problem(simulation)->dim; side++)
        row[INFLOW + side] = row[STEP] > 0 ? rates[side] + 0 : NAN; /* only a step gives them */
    *mark = now;
    return EFR_OK;
}

void history_append_heading(Text *text, const Problem *problem) {
    for (size_t k = 0; history_column(problem, k); k++)
        text_format(text, "%s%s", k > 0 ? "," : "", history_column(problem, k));
    text_append(text, "\n");
}

void history_append_row(Text *text, const Problem *problem, const double *row) {
    for (size_t k = 0; history_column(problem, k); k++) {
        text_append(text, k > 0 ? "," : "");
        if (is_count(k))
            text_format(text, "%lld", (long long)row[k]);
        else
            text_append(text, number_text(row[k]).text);
    }
    text_append(text, "\n");
}

/* Where half of the steps lie in the first hundredth of the run, only a logarithmic axis shows what happens.
 */
void history_chart_times(JournalTable *table, Chart *chart) {
    const double *time = journal_column(table, TIME);
    chart->logarithmic = table->rows > 2 && 100 * time[table->rows / 2] < time[table->rows - 1];
    if (chart->logarithmic && time[0] == 0)
        journal_drop_first_row(table);
    chart->x_label = "time";
    chart->x = journal_column(table, TIME);
    chart->points = table->rows;
    chart->curves = table->rows > 1;
}

static bool has_flux(const JournalTable *table, int side) {
    for (size_t row = 0; row < table->rows; row++)
        if (fabs(journal_column(table, INFLOW + (size_t)side)[row]) > 0)
            return true;
    return false;
}

efr_status history_draw(const Journal *history, const Problem *problem, Picture *picture, efr_error *error) {
    JournalTable table;
    TRY(journal_read_table(history, INFLOW + 2 * (size_t)problem->dim, &table, error));
    Chart chart = {.title = "", .panel_count = problem->has_auto_dt ? 3 : 2};
    history_chart_times(&table, &chart);
    for (int side = 0; side < 2 * problem->dim; side++) {
        if (!has_flux(&table, side))
            continue;
        memmove(journal_column(&table, INFLOW + chart.series_count),
                journal_column(&table, INFLOW + (size_t)side), table.rows * sizeof *table.values);
        chart.series[chart.series_count++] = budget_side_name(side);
    }
    if (chart.series_count == 0)
        chart.series[chart.series_count++] = "every side";
    chart.panels[0] = (ChartPanel){.label = "rate of inflow", .y = journal_column(&table, INFLOW)};
    chart.panels[1] =
        (ChartPanel){.label = "integral", .y = journal_column(&table, INTEGRAL), .is_alone = true};
    chart.panels[2] =
        (ChartPanel){.label = "dt", .y = journal_column(&table, DT), .logarithmic = true, .is_alone = true};
    const efr_status status = table.rows > 0 ? chart_draw(&chart, picture, error) : EFR_OK;
    free(table.values);
    return status;
}
