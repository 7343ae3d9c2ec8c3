/* Without du/dt a problem can lack a unique solution, and GMRES would quietly return one of many. */
#ifndef EFR_VALIDATE_STEADY_H
#define EFR_VALIDATE_STEADY_H

#include "equation/data.h"

efr_status steady_check_uniqueness(const Moment *moment, const Boundary *boundary, efr_error *error);

#endif
