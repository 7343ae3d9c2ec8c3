/* One linear system of the scheme: an operator with its solver, and the choice of its preconditioner. */
#ifndef EFR_SOLVER_SOLVER_H
#define EFR_SOLVER_SOLVER_H

#include "equation/step.h"
#include "field/route.h"
#include "krylov/solve.h"
#include "precondition/contrast.h"
#include "precondition/multigrid.h"
#include "precondition/spectrum.h"

/* A solve tries these in turn until it converges, each strategy going on from the x that the last has left.
 * The case's `preconditioner` limits the strategies, and the data may skip the first. */
typedef enum { USE_TRIAL_SWEEPS, USE_QUICK_CYCLES, USE_CAREFUL_CYCLES, USE_SWEEPS, STRATEGIES } Strategy;

/* It points into itself, so it must not move. */
typedef struct {
    Workspace *workspace;
    const Operator *op;
    SolverKind solver; /* CG for the filters, and GMRES for the evolve step */
    PreconditionerKind preconditioner;
    LinearSystem linear;
    Contrast contrast;
    Sweeps sweeps;
    Activity activity;
    Multigrid multigrid;
    double negative_diagonal;
    bool has_diagonal;     /* of the present operator */
    CycleKind levels;      /* what multigrid is set up for; CYCLE_KINDS if not for the present operator */
    double polynomial_age; /* GMRES: iterations since it was learned; infinite when it is due */
    bool has_drifted;      /* GMRES: the operator changes from step to step */
    Strategy first_useful; /* GMRES: the ones before it have proved too slow */
    Spectrum spectrum;     /* CG */
    double widening;       /* CG: of the spectrum's upper bound, which a varying coefficient can exceed */
} System;

/* The operator need not be initialized yet. */
efr_status system_init(System *system, Workspace *workspace, const Operator *op, SolverKind solver,
                       PreconditionerKind preconditioner, efr_error *error);

/* The most that a system allocates beside the workspace, if `varying` of its coefficients vary in space. */
double system_bytes(const Grid *grid, PreconditionerKind preconditioner, int varying);

/* Call after each operator_init. If it is_new, what has been learned of the old one no longer fits. */
void system_update(System *system, bool is_new);

/* Improves x, which has its Dirichlet values, until A x = b to rtol. b is not changed, and its rows at the
 * fixed nodes are ignored. The operator's last residual product is that of the final x. */
efr_status system_solve(System *system, Field b, Field x, double rtol, SolveReport *report, efr_error *error);

/* What the evolve step's system has learned. */
efr_status system_pass_state(System *system, const Route *route);

/* EFR_OK if the solve converged. If not, says which one failed, why, and what to try. */
efr_status system_check(Step step, const char *name, const SolveReport *report, const char *advice,
                        efr_error *error);

/* The same for the evolve step, with advice that follows from its form. */
efr_status system_check_evolve(const System *system, Step step, const SolveReport *report, efr_error *error);

#endif
