/* Solves A x = b by cycles of GMRES or CG. A cycle may run in single precision, but x stays in double, and
 * each cycle starts from a residual b - A x in double. That is iterative refinement in mixed
 * precision (N. Higham, Accuracy and Stability of Numerical Algorithms, 2002, chapter 12). */
#ifndef EFR_KRYLOV_SOLVE_H
#define EFR_KRYLOV_SOLVE_H

#include "krylov/system.h"

typedef enum { SOLVER_GMRES, SOLVER_CG } SolverKind;

typedef enum {
    STOP_CONVERGED,
    STOP_ITERATION_LIMIT,
    STOP_HOPELESS, /* so slow that the limit is far out of reach */
    STOP_ROUNDING, /* rounding in A x could hide a large error */
    STOP_NOT_FINITE,
    /* These only end a cycle: */
    STOP_RESTART,
    STOP_INDEFINITE, /* CG met a direction without positive curvature */
    STOP_AMPLIFIED   /* the preconditioner blew part of the spectrum up */
} StopReason;

typedef struct {
    SolverKind solver;
    Preconditioner preconditioner;
    Precision precision; /* of the cycles, until single proves too coarse */
    bool starts_plain;   /* x += the preconditioned residual, for as long as that converges fast */
    double rtol;
    int max_iterations;
} SolveRequest;

typedef struct {
    StopReason reason;
    int iterations;   /* products that enlarged the Krylov space: every Jacobi sweep is one */
    int applications; /* of the preconditioner */
    double residual;  /* over the size that rtol refers to */
    int restart;      /* the longest that GMRES used */
    bool handed_over; /* CG found the system indefinite, and GMRES went on */
    bool amplified;   /* the preconditioner did not fit, and was weakened */
} SolveReport;

/* Improves x until its residual meets rtol. x keeps its Dirichlet values, and b's rows there are ignored.
 * What is queued runs with the first residual, and the last update of x may be left queued. Fails only for
 * want of memory, or if a host stops it: see the report. */
efr_status krylov_solve(Workspace *workspace, const LinearSystem *system, const SolveRequest *request,
                        Field b, Field x, SolveReport *report, efr_error *error);

#endif
