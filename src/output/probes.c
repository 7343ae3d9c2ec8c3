#include "output/probes.h"

#include "base/memory.h"
#include "base/number.h"
#include "field/survey.h"
#include "plot/chart.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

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
    if (!file_exists(table->path.text))
        return EFR_OK;
    char *content = NULL;
    size_t size = 0;
    TRY(file_read(table->path.text, &content, &size, error));
    const size_t length = strcspn(content, "\r\n");
    const bool same = strncmp(content, table->head, length) == 0 && table->head[length] == '\n';
    free(content);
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

/* columns[1 + series][row]: the times, then the probes. A resumed run knows its past only as this text. */
static void read_columns(const char *line, size_t rows, size_t series, double *columns) {
    for (size_t row = 0; row < rows; row++, line += strcspn(line, "\n") + 1) {
        const char *next = line + strcspn(line, ",\n");
        for (size_t column = 0; column <= series; column++)
            columns[column * rows + row] = *next == ',' ? number_parse(next + 1, &next) : NAN;
    }
}

efr_status probes_draw(const Journal *table, const Problem *problem, Picture *picture, efr_error *error) {
    const char *lines = text_string(&table->entries);
    Chart chart = {.x_label = "time", .panel_count = 1};
    for (const char *next = lines; *next; next++)
        chart.points += *next == '\n';
    chart.curves = chart.points > 1;
    chart.series_count =
        problem->recording.probe_count < CHART_MAX_SERIES ? problem->recording.probe_count : CHART_MAX_SERIES;
    chart.title = chart.series_count < problem->recording.probe_count ? "the first probes" : "probes";
    PointText names[CHART_MAX_SERIES];
    for (size_t i = 0; i < chart.series_count; i++) {
        names[i] = point_text(problem->dim, problem->recording.probes[i]);
        chart.series[i] = names[i].text;
    }
    double *columns = memory_allocate(chart.points, (1 + chart.series_count) * sizeof *columns, error);
    if (!columns)
        return EFR_NO_MEMORY;
    read_columns(lines, chart.points, chart.series_count, columns);
    chart.x = columns;
    chart.panels[0] = (ChartPanel){.label = "solution", .y = columns + chart.points};
    const efr_status status = chart_draw(&chart, picture, error);
    free(columns);
    return status;
}
