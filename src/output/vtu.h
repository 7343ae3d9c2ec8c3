/* The fields of a simulation as a VTK unstructured grid of quadratic edges, triangles or tetrahedra. */
#ifndef EFR_OUTPUT_VTU_H
#define EFR_OUTPUT_VTU_H

#include "scheme/simulation.h"

/* Needs memory for two fields, and none for the mesh. */
efr_status vtu_write(Simulation *simulation, const char *path, efr_error *error);

/* Reads values[count] of the solution back. `found` is false unless vtu_write wrote the file, with this many.
 */
efr_status vtu_read_solution(const char *path, size_t count, double *values, bool *found, efr_error *error);

#endif
