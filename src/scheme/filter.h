/* The nonlinear filter of EFR, and the deconvolution indicator that steers it. */
#ifndef EFR_SCHEME_FILTER_H
#define EFR_SCHEME_FILTER_H

#include "field/space.h"
#include "krylov/guess.h"
#include "scheme/system.h"

enum { FILTER_HISTORY = 3 };

typedef struct {
    const Problem *problem;
    Space *space;
    Operator mass, helmholtz, nonlinear;
    System helmholtz_system, nonlinear_system;
    History *history; /* [deconv_order + 2]: of each Helmholtz solve, and then of the filter's */
    Field residue;    /* e = (I - F)^(N+1) v. The indicator is scale |e|, and at most top. */
    double scale, top;
    Field inner_rhs; /* for deconv_order > 0 */
    bool was_indefinite;
} Filter;

efr_status filter_init(Filter *filter, const Problem *problem, Space *space, Workspace *workspace,
                       efr_error *error);

/* The tolerance for both solves. An error in the filtered field reaches the solution only times chi,
 * so full accuracy is needed only where that field is itself reported. */
double filter_tolerance(const Problem *problem, bool is_reported);

/* Computes the indicator of v, and leaves M v in weighted. Overwrites spare. */
efr_status filter_indicate(Filter *filter, Step step, Field v, Field weighted, Field spare, double rtol,
                           efr_error *error);

/* Solves (M + delta^2 K_a) filtered = M v, keeping the Dirichlet values of v. */
efr_status filter_apply(Filter *filter, Step step, Field v, Field weighted, Field filtered, double rtol,
                        efr_error *error);

#endif
