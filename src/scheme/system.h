/* One linear system of the scheme: an operator with its solver and preconditioner. */
#ifndef EFR_SCHEME_SYSTEM_H
#define EFR_SCHEME_SYSTEM_H

#include "data/step.h"
#include "field/route.h"
#include "krylov/solve.h"
#include "operator/operator.h"
#include "precondition/spectrum.h"

typedef struct {
    Workspace *workspace;
    const Operator *op;
    SolverKind solver;
    PreconditionerKind preconditioner;
    LinearSystem linear;
    double polynomial_age; /* GMRES: iterations since it was learned; infinite when it is due */
    bool has_drifted;      /* GMRES: the operator changes from step to step */
    Spectrum spectrum;     /* CG */
    double widening;       /* CG: of the spectrum's upper bound, which a varying coefficient can exceed */
} System;

/* The operator need not be initialized yet. */
efr_status system_init(System *system, Workspace *workspace, const Operator *op, SolverKind solver,
                       PreconditionerKind preconditioner, efr_error *error);

/* Call after each operator_init. If it is_new, what has been learned of the old one no longer fits. */
void system_update(System *system, bool is_new);

/* Improves x, which has its Dirichlet values, until A x = b to rtol. */
efr_status system_solve(System *system, Field b, Field x, double rtol, SolveReport *report, efr_error *error);

/* What the evolve step's system has learned. */
efr_status system_pass_state(System *system, const Route *route);

/* EFR_OK if the solve converged. If not, says which one failed, why, and what to try. */
efr_status system_check(Step step, const char *name, const SolveReport *report, const char *advice,
                        efr_error *error);

#endif
