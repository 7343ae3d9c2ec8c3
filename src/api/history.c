#include "api/handles.h"
#include "base/memory.h"
#include "output/series.h"

#include <stdlib.h>

/* The place of one more row, which the caller counts once it is filled. */
static efr_status reserve_row(Rows *rows, double **row, efr_error *error) {
    if (rows->count == rows->capacity) {
        const size_t capacity = rows->capacity + rows->capacity / 2 + 1;
        double *values = memory_resize(rows->values, capacity, rows->width * sizeof *values, error);
        if (!values)
            return EFR_NO_MEMORY;
        rows->values = values;
        rows->capacity = capacity;
    }
    *row = rows->values + rows->count * rows->width;
    return EFR_OK;
}

efr_status kept_history_update(KeptHistory *history, Simulation *simulation, efr_error *error) {
    const int64_t step = simulation_steps_done(simulation);
    if (!history->is_kept || step == history->last_step)
        return EFR_OK;
    double *row = NULL, *saved = NULL;
    if (series_is_due(simulation)) {
        TRY(reserve_row(&history->saved, &saved, error));
        saved[0] = simulation_time(simulation);
        TRY(simulation_get(simulation, EFR_SOLUTION, saved + 1, error));
    }
    TRY(reserve_row(&history->steps, &row, error));
    TRY(simulation_probes(simulation, row + history->columns, error));
    TRY(history_row(simulation, &history->mark, row, error));
    history->steps.count++;
    history->saved.count += saved != NULL;
    history->last_step = step;
    return EFR_OK;
}

/* Forgets all rows, and starts with the present state. */
static efr_status start(KeptHistory *history, Simulation *simulation, efr_error *error) {
    const Problem *problem = simulation_problem(simulation);
    size_t columns = 0;
    while (history_column(problem, columns))
        columns++;
    kept_history_free(history);
    *history = (KeptHistory){.is_kept = true,
                             .columns = columns,
                             .steps.width = columns + problem->recording.probe_count,
                             .saved.width = 1 + (size_t)simulation_get_plan(simulation)->dofs,
                             .mark = history_mark(simulation),
                             /* A steady problem's u0 is only a guess, and gets no row. */
                             .last_step = problem->scheme == SCHEME_STEADY ? 0 : -1};
    return kept_history_update(history, simulation, error);
}

void kept_history_free(KeptHistory *history) {
    free(history->steps.values);
    free(history->saved.values);
}

efr_status efr_solver_keep_history(efr_solver *solver, efr_error *error) {
    ENTER(solver);
    return start(&solver->history, solver->simulation, error);
}

efr_status api_restart_history(efr_solver *solver, efr_error *error) {
    return solver->history.is_kept ? start(&solver->history, solver->simulation, error) : EFR_OK;
}

efr_history efr_solver_history(const efr_solver *solver) {
    if (!solver)
        return (efr_history){0};
    const KeptHistory *history = &solver->history;
    return (efr_history){history->steps.count, history->columns, history->steps.values};
}

const char *efr_solver_history_column(const efr_solver *solver, size_t index) {
    return solver ? history_column(solver->problem, index) : NULL;
}

const double *efr_solver_saved(const efr_solver *solver, size_t index, double *time) {
    if (!solver || !time || index >= solver->history.saved.count)
        return NULL;
    const double *row = solver->history.saved.values + index * solver->history.saved.width;
    *time = row[0];
    return row + 1;
}
