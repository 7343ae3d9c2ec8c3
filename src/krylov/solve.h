/* Solves A x = b by cycles of GMRES or CG. A cycle may run in single precision, but x stays in double,
 * and only a residual b - A x that was computed in double ends a solve. */
#ifndef EFR_KRYLOV_SOLVE_H
#define EFR_KRYLOV_SOLVE_H

#include "krylov/system.h"

typedef enum { SOLVER_GMRES, SOLVER_CG } SolverKind;

typedef enum {
    STOP_CONVERGED,
    STOP_ITERATION_LIMIT,
    STOP_HOPELESS, /* so slow that the limit is far out of reach */
    STOP_NOT_FINITE,
    /* These only end a cycle: */
    STOP_RESTART,
    STOP_INDEFINITE, /* CG met a direction without positive curvature */
    STOP_AMPLIFIED   /* the polynomial blew part of the spectrum up */
} StopReason;

typedef struct {
    StopReason reason;
    int iterations;   /* products that enlarged the Krylov space: every Jacobi sweep is one */
    double residual;  /* |b - A x| / |b| */
    int restart;      /* the longest that GMRES used */
    bool handed_over; /* CG found the system indefinite, and GMRES went on */
    bool amplified;   /* the polynomial did not fit, and its degree was cut */
} SolveReport;

/* Improves x until |b - A x| <= rtol |b|. x keeps its Dirichlet values. What is queued runs with the first
 * residual. Fails only for want of memory: see the report. */
efr_status krylov_solve(Workspace *workspace, LinearSystem *system, SolverKind kind, Field b, Field x,
                        double rtol, SolveReport *report, efr_error *error);

#endif
