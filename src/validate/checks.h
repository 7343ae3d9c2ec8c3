/* Everything that can be checked of a problem's data before any field is allocated. */
#ifndef EFR_VALIDATE_CHECKS_H
#define EFR_VALIDATE_CHECKS_H

#include "equation/data.h"

/* Builds the boundary, and refuses all that the first step would. */
efr_status validate_problem(const Moment *start, Boundary *boundary, Arena *arena, efr_error *error);

/* The data as a step will see them. After the first step, only those that depend on time. */
efr_status validate_moment(const Moment *moment, Boundary *boundary, bool is_first, efr_error *error);

/* After validate_problem, also what later steps and the final errors would. A long run on a fine mesh is
 * looked at only at some of its steps, spread evenly and ending with the last. */
efr_status validate_whole_run(const Moment *start, Boundary *boundary, efr_error *error);

#endif
