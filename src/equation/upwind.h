/* The tau of method = auto, on each simplex, from the form's own coefficients:
 *
 *     1 / tau = max(k |(bx/hx, by/hy, bz/hz)|, 128 MU_ii / h_i^2),    k = 8, or 4 when steady
 *
 * The first is a root mean square over the nodes, which is not 0 in the eye of an eddy. MU is at its largest.
 */
#ifndef EFR_EQUATION_UPWIND_H
#define EFR_EQUATION_UPWIND_H

#include "element/form.h"
#include "equation/storage.h"

/* Sets the form's tau. */
efr_status upwind_tau(Form *form, bool is_steady, Space *space, Storage *storage, efr_error *error);

#endif
