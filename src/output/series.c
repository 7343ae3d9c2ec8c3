#include "output/series.h"

#include "base/number.h"
#include "output/directory.h"
#include "output/vtu.h"

#include <stdlib.h>
#include <string.h>

Journal series_journal(void) {
    return (Journal){
        .head = "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n",
        .tail = "</Collection>\n</VTKFile>\n",
        .step_prefix = FRAME_PREFIX,
        .last_step = -1};
}

bool series_is_due(const Simulation *simulation) {
    const int64_t every = simulation_problem(simulation)->recording.save_every;
    return (every > 0 && simulation_steps_done(simulation) % every == 0) ||
           simulation_is_save_time(simulation);
}

static SeriesFrame frame_of(int64_t step, double time) {
    SeriesFrame frame = {.time = time};
    number_format(frame.name, sizeof frame.name, FRAME_FORMAT, step);
    return frame;
}

/* The frame comes first, so that the list never names a missing file. */
efr_status series_add(Journal *series, Simulation *simulation, const char *directory, efr_error *error) {
    const int64_t step = simulation_steps_done(simulation);
    if (step == series->last_step)
        return EFR_OK;
    const SeriesFrame frame = frame_of(step, simulation_time(simulation));
    Path path;
    TRY(path_join(&path, directory, frame.name, error));
    TRY(vtu_write(simulation, path.text, error));
    text_format(&series->entries, "<DataSet timestep=\"%s\" file=\"%s\"/>\n", number_text(frame.time).text,
                frame.name);
    series->last_step = step;
    return journal_write(series, error);
}

size_t series_length(const Journal *series) {
    size_t count = 0;
    for (const char *line = text_string(&series->entries); *line; line += strcspn(line, "\n") + 1)
        count++;
    return count;
}

/* What follows the mark, or nothing. */
static const char *after(const char *line, const char *mark) {
    const char *found = strstr(line, mark);
    return found ? found + strlen(mark) : "";
}

SeriesFrame series_frame(const Journal *series, size_t index) {
    const char *line = text_string(&series->entries);
    for (; index > 0; index--)
        line += strcspn(line, "\n") + 1;
    return frame_of(strtoll(after(line, FRAME_PREFIX), NULL, 10),
                    number_parse(after(line, "timestep=\""), NULL));
}
