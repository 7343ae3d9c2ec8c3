/* The saved fields of a run: a .vtu file for each, and the .pvd file that lists them. */
#ifndef EFR_OUTPUT_SERIES_H
#define EFR_OUTPUT_SERIES_H

#include "output/journal.h"
#include "scheme/simulation.h"

typedef struct {
    char name[64];
    double time;
} SeriesFrame;

/* An empty list, which still needs its path. */
Journal series_journal(void);

/* Whether save_every or save_at asks for the present fields. */
bool series_is_due(const Simulation *simulation);

/* Saves the present fields in the directory, unless they are already in the list, and writes the list. */
efr_status series_add(Journal *series, Simulation *simulation, const char *directory, efr_error *error);

size_t series_length(const Journal *series);
SeriesFrame series_frame(const Journal *series, size_t index);

#endif
