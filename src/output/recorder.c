#include "output/recorder.h"

#include "base/memory.h"
#include "base/number.h"
#include "output/checkpoint.h"
#include "output/json.h"
#include "output/line.h"
#include "output/probes.h"
#include "output/vtu.h"

#include <inttypes.h>
#include <stdlib.h>

static const char SERIES_HEAD[] = "<?xml version=\"1.0\"?>\n"
                                  "<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n";
static const char SERIES_TAIL[] = "</Collection>\n</VTKFile>\n";

static efr_status add_history_row(Recorder *recorder, efr_error *error) {
    const int64_t step = simulation_steps_done(recorder->simulation);
    if (step == recorder->history.last_step)
        return EFR_OK;
    double row[HISTORY_MAX_COLUMNS];
    TRY(history_row(recorder->simulation, &recorder->mark, row, error));
    history_append_row(&recorder->history.entries, simulation_problem(recorder->simulation), row);
    recorder->history.last_step = step;
    return text_status(&recorder->history.entries, error);
}

static bool has_probes(const Recorder *recorder) {
    return recorder->directory.parts & PART_PROBES;
}

static efr_status add_probes_row(Recorder *recorder, efr_error *error) {
    const int64_t step = simulation_steps_done(recorder->simulation);
    if (!has_probes(recorder) || step == recorder->probes.last_step)
        return EFR_OK;
    Text values = {0};
    efr_status status = probes_append_values(&values, recorder->simulation, ",", error);
    if (status == EFR_OK)
        status = text_status(&values, error);
    if (status == EFR_OK) {
        text_format(&recorder->probes.entries, "%" PRId64 ",%s,%s\n", step,
                    number_text(simulation_time(recorder->simulation)).text, values.data);
        recorder->probes.last_step = step;
        status = text_status(&recorder->probes.entries, error);
    }
    text_free(&values);
    return status;
}

/* The frame comes first, so that the series never names a missing file. */
static efr_status add_frame(Recorder *recorder, efr_error *error) {
    const int64_t step = simulation_steps_done(recorder->simulation);
    if (step == recorder->series.last_step)
        return EFR_OK;
    char name[64];
    number_format(name, sizeof name, FRAME_FORMAT, step);
    Path path;
    TRY(path_join(&path, recorder->directory.path.text, name, error));
    TRY(vtu_write(recorder->simulation, path.text, error));
    text_format(&recorder->series.entries, "<DataSet timestep=\"%s\" file=\"%s\"/>\n",
                number_text(simulation_time(recorder->simulation)).text, name);
    recorder->series.last_step = step;
    return journal_write(&recorder->series, error);
}

static bool is_due(const Recorder *recorder, int64_t every) {
    return every > 0 && simulation_steps_done(recorder->simulation) % every == 0;
}

static efr_status record_state(Recorder *recorder, efr_error *error) {
    TRY(add_history_row(recorder, error));
    TRY(add_probes_row(recorder, error));
    return is_due(recorder, simulation_problem(recorder->simulation)->recording.save_every)
               ? add_frame(recorder, error)
               : EFR_OK;
}

/* What a killed run wrote after its last checkpoint is dropped, and will be written again. */
static efr_status resume_run(Recorder *recorder, efr_error *error) {
    Simulation *simulation = recorder->simulation;
    const bool had_probes = recorder->directory.earlier_parts & PART_PROBES;
    if (had_probes)
        TRY(probes_check_heading(&recorder->probes, error));
    TRY(checkpoint_read(simulation, recorder->checkpoint.text, error));
    const int64_t kept_step = simulation_steps_done(simulation);
    TRY(journal_recover(&recorder->history, kept_step, error));
    TRY(journal_recover(&recorder->series, kept_step, error));
    if (had_probes)
        TRY(journal_recover(&recorder->probes, kept_step, error));
    recorder->history.last_step = kept_step;
    recorder->mark = history_mark(simulation);
    TRY(journal_write(&recorder->series, error));
    return directory_prepare(&recorder->directory, kept_step, error);
}

efr_status recorder_open(Recorder *recorder, Simulation *simulation, const char *directory, bool resume,
                         efr_error *error) {
    *recorder = (Recorder){
        .simulation = simulation,
        .history = {.tail = "", .step_prefix = "", .last_step = -1},
        .series = {.head = SERIES_HEAD, .tail = SERIES_TAIL, .step_prefix = FRAME_PREFIX, .last_step = -1},
        .probes = {.tail = "", .step_prefix = "", .last_step = -1}};
    const Problem *problem = simulation_problem(simulation);
    TRY(directory_open(&recorder->directory, directory, problem, resume, error));
    TRY(path_join(&recorder->checkpoint, directory, CHECKPOINT_FILE, error));
    TRY(path_join(&recorder->history.path, directory, HISTORY_FILE, error));
    TRY(path_join(&recorder->series.path, directory, SERIES_FILE, error));
    TRY(path_join(&recorder->probes.path, directory, PROBES_FILE, error));
    history_append_heading(&recorder->history_heading, problem);
    TRY(text_status(&recorder->history_heading, error));
    recorder->history.head = recorder->history_heading.data;
    probes_append_heading(&recorder->probes_heading, problem);
    TRY(text_status(&recorder->probes_heading, error));
    recorder->probes.head = recorder->probes_heading.data;
    if (resume && file_exists(recorder->checkpoint.text))
        TRY(resume_run(recorder, error));
    else
        TRY(directory_prepare(&recorder->directory, -1, error));
    return problem->scheme == SCHEME_STEADY ? EFR_OK : record_state(recorder, error);
}

void recorder_close(Recorder *recorder) {
    text_free(&recorder->history.entries);
    text_free(&recorder->series.entries);
    text_free(&recorder->probes.entries);
    text_free(&recorder->history_heading);
    text_free(&recorder->probes_heading);
    directory_close(&recorder->directory);
}

efr_status recorder_flush(const Recorder *recorder, efr_error *error) {
    TRY(journal_write(&recorder->history, error));
    return has_probes(recorder) ? journal_write(&recorder->probes, error) : EFR_OK;
}

/* The tables come first, so that they are never behind the checkpoint. */
efr_status recorder_checkpoint(Recorder *recorder, efr_error *error) {
    TRY(recorder_flush(recorder, error));
    return checkpoint_write(recorder->simulation, recorder->checkpoint.text, error);
}

efr_status recorder_record(Recorder *recorder, efr_error *error) {
    TRY(record_state(recorder, error));
    return is_due(recorder, simulation_problem(recorder->simulation)->recording.checkpoint_every)
               ? recorder_checkpoint(recorder, error)
               : EFR_OK;
}

static efr_status draw_field(Simulation *simulation, efr_field field, Picture *picture, efr_error *error) {
    const efr_plan *plan = simulation_get_plan(simulation);
    double *values = memory_allocate((size_t)plan->dofs, sizeof *values, error);
    efr_status status = values ? simulation_get(simulation, field, values, error) : EFR_NO_MEMORY;
    if (status == EFR_OK)
        status = plot_field(plan, simulation_time(simulation), values, picture, error);
    free(values);
    return status;
}

/* In one dimension there is room for the exact solution too. */
static efr_status draw_solution(Simulation *simulation, Picture *picture, efr_error *error) {
    const efr_plan *plan = simulation_get_plan(simulation);
    if (plan->dim > 1 || !plan->has_exact)
        return draw_field(simulation, EFR_SOLUTION, picture, error);
    SampledLine nodes = {0};
    efr_status status = line_sample_nodes(simulation, &nodes, error);
    if (status == EFR_OK)
        status = plot_profile(&nodes.profile, simulation_time(simulation), picture, error);
    line_free(&nodes);
    return status;
}

static efr_status draw_pictures(Recorder *recorder, const SampledLine *line, efr_error *error) {
    Simulation *simulation = recorder->simulation;
    const RunDirectory *directory = &recorder->directory;
    const char *path = directory->path.text;
    Picture solution = {.directory = path, .name = SOLUTION_PICTURE};
    TRY(draw_solution(simulation, &solution, error));
    if (directory->parts & PART_INDICATOR)
        TRY(draw_field(simulation, EFR_INDICATOR, &(Picture){.directory = path, .name = INDICATOR_PICTURE},
                       error));
    if (directory->parts & PART_LINE)
        TRY(plot_profile(&line->profile, simulation_time(simulation),
                         &(Picture){.directory = path, .name = LINE_PICTURE}, error));
    if (directory->parts & PART_PROBES)
        TRY(probes_draw(&recorder->probes, directory->problem,
                        &(Picture){.directory = path, .name = PROBES_PICTURE}, error));
    if (!solution.drawn)
        recorder->note = GNUPLOT_MISSING;
    return EFR_OK;
}

/* The result follows all other data, so its presence marks a finished run. */
static efr_status write_data(Recorder *recorder, const efr_result *result, SampledLine *line,
                             efr_error *error) {
    TRY(add_history_row(recorder, error));
    TRY(add_probes_row(recorder, error));
    TRY(add_frame(recorder, error));
    if (file_exists(recorder->checkpoint.text)) /* so that resuming a finished run solves nothing again */
        TRY(recorder_checkpoint(recorder, error));
    else
        TRY(recorder_flush(recorder, error));
    if (recorder->directory.parts & PART_LINE) {
        TRY(line_sample(recorder->simulation, line, error));
        TRY(line_write_csv(line, recorder->directory.path.text, LINE_FILE, error));
    }
    Text json = {0};
    TRY(json_append_result(&json, recorder->simulation, result, false, error));
    return file_write_text(recorder->directory.path.text, RESULT_FILE, &json, error);
}

efr_status recorder_finish(Recorder *recorder, const efr_result *result, efr_error *error) {
    const int64_t step = simulation_steps_done(recorder->simulation);
    if (!simulation_finished(recorder->simulation))
        return FAIL(error, EFR_BAD_INPUT,
                    "the run has only come to step %" PRId64 ", so its output cannot be finished; "
                    "efr_output_checkpoint keeps it for later, and efr_solver_write_vtu writes its fields",
                    step);
    if (result->steps != step)
        return FAIL(error, EFR_BAD_INPUT,
                    "the result is that of step %" PRId64 ", but the run ended with step %" PRId64,
                    result->steps, step);
    SampledLine line = {0};
    efr_status status = write_data(recorder, result, &line, error);
    if (status == EFR_OK)
        status = draw_pictures(recorder, &line, error);
    line_free(&line);
    return status;
}
