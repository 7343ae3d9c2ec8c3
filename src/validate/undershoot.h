/* The P2 interpolant of a coefficient undershoots beside a jump. Where that makes mu or sigma negative,
 * the discrete solution can grow without bound, although the true one decays. */
#ifndef EFR_VALIDATE_UNDERSHOOT_H
#define EFR_VALIDATE_UNDERSHOOT_H

#include "data/data.h"

/* Refuses a form that has an element where such growth outruns both the flow and the end of the run. */
efr_status undershoot_check(const Moment *moment, const Form *form, efr_error *error);

#endif
