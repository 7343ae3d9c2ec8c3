#include "output/recorder.h"

#include "output/checkpoint.h"
#include "output/json.h"
#include "output/plot.h"
#include "output/probes.h"
#include "output/profiles.h"
#include "output/series.h"

#include <inttypes.h>
#include <math.h>

static const struct {
    const char *name;
    unsigned part;
} CSV_FILES[CSV_COUNT] = {[CSV_HISTORY] = {HISTORY_FILE, PART_COMMON},
                          [CSV_PROBES] = {PROBES_FILE, PART_PROBES},
                          [CSV_PROFILES] = {PROFILES_FILE, PART_PROFILES},
                          [CSV_LINE_PROFILES] = {LINE_PROFILES_FILE, PART_LINE_PROFILES}};

/* Without save_at, a profile is kept at the start, and as each of so many equal parts of the run ends. */
enum { PROFILE_INTERVALS = 5 };

static bool writes(const Recorder *recorder, unsigned part) {
    return recorder->directory.parts & part;
}

static efr_status add_history_row(Recorder *recorder, efr_error *error) {
    Journal *history = &recorder->csv[CSV_HISTORY];
    const int64_t step = simulation_steps_done(recorder->simulation);
    if (step == history->last_step)
        return EFR_OK;
    double row[HISTORY_MAX_COLUMNS];
    TRY(history_row(recorder->simulation, &recorder->mark, row, error));
    history_append_row(&history->entries, simulation_problem(recorder->simulation), row);
    history->last_step = step;
    return text_status(&history->entries, error);
}

static efr_status add_rows(Recorder *recorder, bool with_profiles, efr_error *error) {
    Simulation *simulation = recorder->simulation;
    TRY(add_history_row(recorder, error));
    if (writes(recorder, PART_PROBES))
        TRY(probes_add(&recorder->csv[CSV_PROBES], simulation, error));
    if (with_profiles && writes(recorder, PART_PROFILES))
        TRY(profiles_add(&recorder->csv[CSV_PROFILES], simulation, LINE_OF_NODES, error));
    if (with_profiles && writes(recorder, PART_LINE_PROFILES))
        TRY(profiles_add(&recorder->csv[CSV_LINE_PROFILES], simulation, LINE_OF_CASE, error));
    recorder->last_time = simulation_time(simulation);
    return EFR_OK;
}

static efr_status add_frame(Recorder *recorder, efr_error *error) {
    return series_add(&recorder->series, recorder->simulation, recorder->directory.path.text, error);
}

/* A time that misses an interval's end by rounding has reached it. */
static double intervals_done(const Problem *problem, double time) {
    return floor(PROFILE_INTERVALS * time / problem->t_end + 1e-9);
}

static bool is_profile_due(const Recorder *recorder) {
    const Problem *problem = simulation_problem(recorder->simulation);
    const double time = simulation_time(recorder->simulation);
    if (problem->recording.save_count > 0)
        return time == 0 || simulation_is_save_time(recorder->simulation);
    return time == 0 || intervals_done(problem, time) > intervals_done(problem, recorder->last_time);
}

static efr_status record_state(Recorder *recorder, efr_error *error) {
    TRY(add_rows(recorder, is_profile_due(recorder), error));
    return series_is_due(recorder->simulation) ? add_frame(recorder, error) : EFR_OK;
}

/* The history of an earlier release has fewer columns. The profiles along another line are dropped. */
static efr_status recover_rows(Recorder *recorder, CsvFile file, int64_t kept_step, efr_error *error) {
    bool fits = recorder->directory.earlier_parts & CSV_FILES[file].part;
    if (fits && file != CSV_HISTORY)
        TRY(journal_has_heading(&recorder->csv[file], &fits, error));
    return fits ? journal_recover(&recorder->csv[file], kept_step, error) : EFR_OK;
}

/* What a killed run wrote after its last checkpoint is dropped, and will be written again. */
static efr_status resume_run(Recorder *recorder, efr_error *error) {
    Simulation *simulation = recorder->simulation;
    const RunDirectory *directory = &recorder->directory;
    if (directory->earlier_parts & PART_PROBES)
        TRY(probes_check_heading(&recorder->csv[CSV_PROBES], error));
    TRY(checkpoint_continue(simulation, recorder->checkpoint.text, directory->continued_identity, error));
    const int64_t kept_step = simulation_steps_done(simulation);
    TRY(journal_recover(&recorder->series, kept_step, error));
    for (CsvFile file = 0; file < CSV_COUNT; file++)
        TRY(recover_rows(recorder, file, kept_step, error));
    recorder->csv[CSV_HISTORY].last_step = kept_step;
    recorder->mark = history_mark(simulation);
    recorder->last_time = simulation_time(simulation);
    TRY(journal_write(&recorder->series, error));
    /* The checkpoint changes hands before the case file does, so that a kill cannot leave it to no case. */
    if (directory->continued_identity != problem_identity(directory->problem))
        TRY(checkpoint_write(simulation, recorder->checkpoint.text, error));
    return directory_prepare(directory, kept_step, error);
}

static efr_status start_journals(Recorder *recorder, const char *directory, efr_error *error) {
    const Problem *problem = simulation_problem(recorder->simulation);
    TRY(path_join(&recorder->series.path, directory, SERIES_FILE, error));
    history_append_heading(&recorder->headings[CSV_HISTORY], problem);
    probes_append_heading(&recorder->headings[CSV_PROBES], problem);
    profiles_append_heading(&recorder->headings[CSV_PROFILES], problem, LINE_OF_NODES);
    profiles_append_heading(&recorder->headings[CSV_LINE_PROFILES], problem, LINE_OF_CASE);
    for (CsvFile file = 0; file < CSV_COUNT; file++) {
        TRY(text_status(&recorder->headings[file], error));
        recorder->csv[file] =
            (Journal){.head = recorder->headings[file].data, .tail = "", .step_prefix = "", .last_step = -1};
        TRY(path_join(&recorder->csv[file].path, directory, CSV_FILES[file].name, error));
    }
    return EFR_OK;
}

efr_status recorder_open(Recorder *recorder, Simulation *simulation, const char *directory, bool resume,
                         efr_error *error) {
    *recorder = (Recorder){.simulation = simulation, .series = series_journal()};
    const Problem *problem = simulation_problem(simulation);
    TRY(directory_open(&recorder->directory, directory, problem, resume, error));
    TRY(path_join(&recorder->checkpoint, directory, CHECKPOINT_FILE, error));
    TRY(start_journals(recorder, directory, error));
    if (resume && file_exists(recorder->checkpoint.text))
        TRY(resume_run(recorder, error));
    else
        TRY(directory_prepare(&recorder->directory, -1, error));
    return problem->scheme == SCHEME_STEADY ? EFR_OK : record_state(recorder, error);
}

void recorder_close(Recorder *recorder) {
    text_free(&recorder->series.entries);
    for (CsvFile file = 0; file < CSV_COUNT; file++) {
        text_free(&recorder->csv[file].entries);
        text_free(&recorder->headings[file]);
    }
    directory_close(&recorder->directory);
}

efr_status recorder_flush(const Recorder *recorder, efr_error *error) {
    for (CsvFile file = 0; file < CSV_COUNT; file++)
        if (writes(recorder, CSV_FILES[file].part))
            TRY(journal_write(&recorder->csv[file], error));
    return EFR_OK;
}

/* The tables come first, so that they are never behind the checkpoint. */
efr_status recorder_checkpoint(Recorder *recorder, efr_error *error) {
    TRY(recorder_flush(recorder, error));
    return checkpoint_write(recorder->simulation, recorder->checkpoint.text, error);
}

efr_status recorder_record(Recorder *recorder, efr_error *error) {
    TRY(record_state(recorder, error));
    const int64_t every = simulation_problem(recorder->simulation)->recording.checkpoint_every;
    return every > 0 && simulation_steps_done(recorder->simulation) % every == 0
               ? recorder_checkpoint(recorder, error)
               : EFR_OK;
}

static const struct {
    const char *name;
    unsigned part;
} PICTURES[] = {{SOLUTION_PICTURE, PART_COMMON},
                {INDICATOR_PICTURE, PART_INDICATOR},
                {LINE_PICTURE, PART_LINE},
                {PROBES_PICTURE, PART_PROBES},
                {HISTORY_PICTURE, PART_HISTORY_CHART},
                {ANIMATION_PICTURE, PART_ANIMATION}};
enum { PICTURE_COUNT = sizeof PICTURES / sizeof *PICTURES };

static efr_status start_picture(Recorder *recorder, unsigned part, Picture *picture, efr_error *error) {
    Simulation *simulation = recorder->simulation;
    const Problem *problem = simulation_problem(simulation);
    const Journal *csv = recorder->csv;
    const Estimate *estimate = NULL;
    switch (part) {
    case PART_INDICATOR:
        return plot_field(simulation, EFR_INDICATOR, picture, error);
    case PART_LINE:
        return profiles_draw(&csv[CSV_LINE_PROFILES], simulation, LINE_OF_CASE, picture, error);
    case PART_PROBES:
        TRY(simulation_estimate(simulation, &estimate, error));
        return probes_draw(&csv[CSV_PROBES], problem, estimate ? estimate->probes : NULL, picture, error);
    case PART_HISTORY_CHART:
        return history_draw(&csv[CSV_HISTORY], problem, picture, error);
    case PART_ANIMATION:
        return plot_animation(&recorder->series, problem, picture, error);
    default:
        return problem->dim == 1
                   ? profiles_draw(&csv[CSV_PROFILES], simulation, LINE_OF_NODES, picture, error)
                   : plot_field(simulation, EFR_SOLUTION, picture, error);
    }
}

/* Side by side, as gnuplot takes longer than a small run. */
static efr_status draw_pictures(Recorder *recorder, efr_error *error) {
    Picture pictures[PICTURE_COUNT];
    efr_status status = EFR_OK;
    for (size_t i = 0; i < PICTURE_COUNT; i++) {
        pictures[i] = (Picture){
            .directory = recorder->directory.path.text, .name = PICTURES[i].name, .in_background = true};
        if (status == EFR_OK && writes(recorder, PICTURES[i].part))
            status = start_picture(recorder, PICTURES[i].part, &pictures[i], error);
    }
    for (size_t i = 0; i < PICTURE_COUNT; i++) {
        const efr_status waited = picture_wait(&pictures[i], status == EFR_OK ? error : NULL);
        status = status == EFR_OK ? waited : status;
    }
    recorder->note = !pictures[0].drawn              ? GNUPLOT_MISSING
                     : recorder->directory.remark[0] ? recorder->directory.remark
                                                     : NULL;
    return status;
}

/* The result follows all other data, so its presence marks a finished run. The last checkpoint lets a later
 * t_end continue it. */
static efr_status write_data(Recorder *recorder, const efr_result *result, efr_error *error) {
    const char *directory = recorder->directory.path.text;
    const bool is_steady = simulation_problem(recorder->simulation)->scheme == SCHEME_STEADY;
    TRY(add_rows(recorder, true, error));
    TRY(add_frame(recorder, error));
    TRY(is_steady && !file_exists(recorder->checkpoint.text) ? recorder_flush(recorder, error)
                                                             : recorder_checkpoint(recorder, error));
    if (writes(recorder, PART_LINE))
        TRY(line_write_csv(recorder->simulation, directory, LINE_FILE, error));
    Text json = {0};
    TRY(json_append_result(&json, recorder->simulation, result, false, error));
    return file_write_text(directory, RESULT_FILE, &json, error);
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
    TRY(write_data(recorder, result, error));
    return draw_pictures(recorder, error);
}
