#include "krylov/system.h"

#include <string.h>

enum { LONGEST_RESTART = 256, NUMBER_ROWS = 8 };

efr_status workspace_init(Workspace *workspace, Pipeline *pipeline, int restart, int max_iterations,
                          efr_error *error) {
    const size_t longest = (size_t)(restart > LONGEST_RESTART ? restart : LONGEST_RESTART);
    *workspace = (Workspace){.pipeline = pipeline,
                             .restart = restart,
                             .longest_restart = (int)longest,
                             .max_iterations = max_iterations};
    for (int precision = 0; precision < 2; precision++) {
        TRY_ALLOCATE(workspace->vector[precision], 2 * longest + 4, pipeline->arena, error);
        memset(workspace->vector[precision], 0, (2 * longest + 4) * sizeof(Field));
    }
    TRY_ALLOCATE(workspace->numbers, (longest + 2) * (longest + NUMBER_ROWS), pipeline->arena, error);
    return EFR_OK;
}

efr_status workspace_reserve(Workspace *workspace, Precision precision, int count, efr_error *error) {
    for (int k = 0; k < count; k++)
        if (!workspace->vector[precision][k].data)
            TRY(pipeline_new_field(workspace->pipeline, precision, &workspace->vector[precision][k], error));
    return EFR_OK;
}
