/* Everything that can be checked of a problem's data before any field is allocated. */
#ifndef EFR_VALIDATE_CHECKS_H
#define EFR_VALIDATE_CHECKS_H

#include "data/data.h"

/* Builds the boundary, and refuses all that the first step would. */
efr_status validate_problem(const Moment *start, Boundary *boundary, Arena *arena, efr_error *error);

#endif
