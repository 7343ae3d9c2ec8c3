/* The table of a sweep, as CSV (RFC 4180). A number that is not known is an empty field. */
#ifndef EFR_STUDY_SWEEP_CSV_H
#define EFR_STUDY_SWEEP_CSV_H

#include "study/trial.h"

void sweep_csv_header(const TrialSet *set, Text *text);
void sweep_csv_row(const Trial *trial, Text *text);

/* The trial that a row's observed orders compare with: one place earlier in the list of cells. Or null. */
const Trial *sweep_csv_reference(const Trial *trial);

#endif
