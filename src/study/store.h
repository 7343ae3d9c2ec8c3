/* The finished runs of an output directory: a file for each in DIRECTORY/runs, named by its identity.
 * So no run replaces one with other settings, and any number of processes may share the directory. */
#ifndef EFR_STUDY_STORE_H
#define EFR_STUDY_STORE_H

#include "study/trial.h"

efr_status store_create(const char *directory, efr_error *error);

/* Writes the finished trial as a case file, with the outcome in its first comments. The solver, if
 * there was one, knows the cells that auto chose. */
efr_status store_save(const char *directory, const Trial *trial, const efr_solver *solver, efr_error *error);

/* Finishes the trial from its record, unless that is missing, damaged or without a kept field.
 * The record of a failed run counts only with failures_too. */
efr_status store_load(const char *directory, Trial *trial, bool failures_too, efr_error *error);

efr_status store_save_fields(const char *directory, const Trial *trial, efr_solver *solver, efr_error *error);

/* Release values with free, also after a failure. */
efr_status store_load_field(const char *directory, const Trial *trial, efr_field field, size_t count,
                            double **values, efr_error *error);

/* The finished trial's problem, on the mesh that it was solved on. */
efr_status store_load_problem(const char *directory, const Trial *trial, Problem **problem, efr_error *error);

#endif
