#include "output/probes.h"

#include "base/memory.h"
#include "base/number.h"
#include "field/survey.h"
#include "output/history.h"

#include <inttypes.h>
#include <stdlib.h>

void probes_append_heading(Text *heading, const Problem *problem) {
    text_append(heading, "step,time");
    for (size_t i = 0; i < problem->recording.probe_count; i++) {
        for (int axis = 0; axis < problem->dim; axis++)
            text_format(heading, "%s%s", axis == 0 ? ",u(" : " ",
                        number_text(problem->recording.probes[i][axis]).text);
        text_append(heading, ")");
    }
    text_append(heading, "\n");
}

efr_status probes_check_heading(const Journal *table, efr_error *error) {
    bool same = false;
    TRY(journal_has_heading(table, &same, error));
    return same ? EFR_OK
                : FAIL(error, EFR_BAD_INPUT,
                       "%.800s holds other probes than the case; resume with those, or move that file away",
                       table->path.text);
}

efr_status probes_append_values(Text *text, Simulation *simulation, const char *separator, efr_error *error) {
    const Problem *problem = simulation_problem(simulation);
    double *values = memory_allocate(problem->recording.probe_count, sizeof *values, error);
    if (!values)
        return EFR_NO_MEMORY;
    const efr_status status = simulation_probes(simulation, values, error);
    for (size_t i = 0; i < problem->recording.probe_count && status == EFR_OK; i++)
        text_format(text, "%s%s", i > 0 ? separator : "", number_text(values[i]).text);
    free(values);
    return status;
}

efr_status probes_add(Journal *table, Simulation *simulation, efr_error *error) {
    const int64_t step = simulation_steps_done(simulation);
    if (step == table->last_step)
        return EFR_OK;
    Text values = {0};
    efr_status status = probes_append_values(&values, simulation, ",", error);
    if (status == EFR_OK)
        status = text_status(&values, error);
    if (status == EFR_OK) {
        text_format(&table->entries, "%" PRId64 ",%s,%s\n", step,
                    number_text(simulation_time(simulation)).text, values.data);
        table->last_step = step;
        status = text_status(&table->entries, error);
    }
    text_free(&values);
    return status;
}

/* A probe has the number that it has on the map. */
efr_status probes_draw(const Journal *table, const Problem *problem, const double *errors, Picture *picture,
                       efr_error *error) {
    const size_t count = problem->recording.probe_count;
    Chart chart = {.panel_count = 1};
    chart.series_count = count < CHART_MAX_SERIES ? count : CHART_MAX_SERIES;
    chart.title = chart.series_count < count ? "the first probes" : "probes";
    char names[CHART_MAX_SERIES][sizeof(PointText) + 8];
    for (size_t i = 0; i < chart.series_count; i++) {
        number_format(names[i], sizeof *names, "%zu: %s", i + 1,
                      point_text(problem->dim, problem->recording.probes[i]).text);
        chart.series[i] = names[i];
    }
    JournalTable columns;
    TRY(journal_read_table(table, 2 + chart.series_count, &columns, error));
    history_chart_times(&columns, &chart);
    static const char *const STEADY[] = {"steady"};
    if (problem->scheme == SCHEME_STEADY)
        chart.ticks = STEADY;
    chart.panels[0] = (ChartPanel){.label = "solution", .y = journal_column(&columns, 2), .errors = errors};
    const efr_status status = chart_draw(&chart, picture, error);
    free(columns.values);
    return status;
}
