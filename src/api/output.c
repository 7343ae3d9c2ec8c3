#include "api/handles.h"
#include "base/memory.h"
#include "output/checkpoint.h"
#include "output/json.h"
#include "output/recorder.h"
#include "output/vtu.h"

#include <stdlib.h>

struct efr_output {
    Recorder recorder;
    bool tells_of_host;
};

/* Comes before anything is recorded, so that the folder's case never passes for that of a driven run. */
static efr_status tell_of_host(efr_output *output, efr_error *error) {
    static const char REMARK[] =
        "# WARNING: a host program set the solution or the data of this run through the library.\n"
        "# This file lacks those values, so running it gives another result.\n";
    if (output->tells_of_host || !simulation_is_hosted(output->recorder.simulation))
        return EFR_OK;
    TRY(directory_write_case(&output->recorder.directory, REMARK, error));
    output->tells_of_host = true;
    return EFR_OK;
}

efr_status efr_solver_json(const efr_solver *solver, const efr_result *result, int with_profile, char **json,
                           efr_error *error) {
    CLEAR(json);
    ENTER(solver, result, json);
    Text text = {0};
    TRY(json_append_result(&text, solver->simulation, result, with_profile, error));
    return api_hand_over(&text, json, error);
}

efr_status efr_solver_write_vtu(efr_solver *solver, const char *path, efr_error *error) {
    ENTER(solver, path);
    return vtu_write(solver->simulation, path, error);
}

efr_status efr_solver_write_checkpoint(efr_solver *solver, const char *path, efr_error *error) {
    ENTER(solver, path);
    return checkpoint_write(solver->simulation, path, error);
}

efr_status efr_solver_read_checkpoint(efr_solver *solver, const char *path, efr_error *error) {
    ENTER(solver, path);
    TRY(checkpoint_read(solver->simulation, path, error));
    return api_restart_history(solver, error);
}

efr_status efr_output_open(efr_solver *solver, const char *directory, int resume, efr_output **opened,
                           efr_error *error) {
    CLEAR(opened);
    ENTER(solver, directory, opened);
    efr_output *output = memory_allocate(1, sizeof *output, error);
    if (!output)
        return EFR_NO_MEMORY;
    efr_status status = recorder_open(&output->recorder, solver->simulation, directory, resume, error);
    if (status == EFR_OK)
        status = tell_of_host(output, error);
    if (status == EFR_OK && resume)
        status = api_restart_history(solver, error);
    if (status == EFR_OK)
        *opened = output;
    else
        efr_output_close(output);
    return status;
}

void efr_output_close(efr_output *output) {
    if (output)
        recorder_close(&output->recorder);
    free(output);
}

efr_status efr_output_record(efr_output *output, efr_error *error) {
    ENTER(output);
    TRY(tell_of_host(output, error));
    return recorder_record(&output->recorder, error);
}

efr_status efr_output_flush(efr_output *output, efr_error *error) {
    ENTER(output);
    TRY(tell_of_host(output, error));
    return recorder_flush(&output->recorder, error);
}

efr_status efr_output_checkpoint(efr_output *output, efr_error *error) {
    ENTER(output);
    TRY(tell_of_host(output, error));
    return recorder_checkpoint(&output->recorder, error);
}

efr_status efr_output_finish(efr_output *output, const efr_result *result, efr_error *error) {
    ENTER(output, result);
    TRY(tell_of_host(output, error));
    return recorder_finish(&output->recorder, result, error);
}

const char *efr_output_note(const efr_output *output) {
    return output ? output->recorder.note : NULL;
}
