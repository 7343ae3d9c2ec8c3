/* A run's history and its saved solutions, kept in memory for a host. */
#ifndef EFR_API_HISTORY_H
#define EFR_API_HISTORY_H

#include "output/history.h"

typedef struct {
    double *values; /* [capacity][width] */
    size_t count, capacity, width;
} Rows;

/* Start from {0}, which keeps nothing. */
typedef struct {
    bool is_kept;
    size_t columns;
    Rows steps; /* the history's columns, then the probes */
    Rows saved; /* the time, then the nodal values */
    HistoryMark mark;
    int64_t last_step; /* of the last row */
} KeptHistory;

/* Adds the present state, unless it is there already. */
efr_status kept_history_update(KeptHistory *history, Simulation *simulation, efr_error *error);

void kept_history_free(KeptHistory *history);

#endif
