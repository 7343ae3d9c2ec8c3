#include "output/history.h"

#include "base/number.h"

enum { STEP, TIME, LEAST, GREATEST, INTEGRAL, EVOLVE, HELMHOLTZ, FILTER, COLUMN_COUNT };

static const struct {
    const char *name;
    bool is_count;
} COLUMNS[COLUMN_COUNT] = {{"step", true},      {"time", false},  {"min", false},      {"max", false},
                           {"integral", false}, {"evolve", true}, {"helmholtz", true}, {"filter", true}};

HistoryMark history_mark(const Simulation *simulation) {
    HistoryMark mark;
    for (int region = 0; region < EFR_REGION_COUNT; region++)
        mark.iterations[region] = simulation_profile(simulation, (efr_region)region).iterations;
    return mark;
}

const char *history_column(const Problem *problem, size_t index) {
    (void)problem;
    return index < COLUMN_COUNT ? COLUMNS[index].name : NULL;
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
        if (COLUMNS[k].is_count)
            text_format(text, "%lld", (long long)row[k]);
        else
            text_append(text, number_text(row[k]).text);
    }
    text_append(text, "\n");
}
