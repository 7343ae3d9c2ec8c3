/* The state of a simulation in a file. docs/output.md describes the format. */
#ifndef EFR_OUTPUT_CHECKPOINT_H
#define EFR_OUTPUT_CHECKPOINT_H

#include "scheme/simulation.h"

#include <stdio.h>

efr_status checkpoint_write(Simulation *simulation, const char *path, efr_error *error);

/* Checks the version, the checksum and the case before it changes the simulation. */
efr_status checkpoint_read(Simulation *simulation, const char *path, efr_error *error);

/* The same, and also takes a checkpoint of the shorter run with this identity. */
efr_status checkpoint_continue(Simulation *simulation, const char *path, uint64_t shorter_run,
                               efr_error *error);

/* Reads from a stream that can seek. Messages call it name. */
efr_status checkpoint_read_stream(Simulation *simulation, FILE *stream, const char *name, efr_error *error);

#endif
