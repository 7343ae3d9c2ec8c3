/* One cycle of either solver: from the residual in the workspace's first vector to a queued update of x. */
#ifndef EFR_KRYLOV_CYCLE_H
#define EFR_KRYLOV_CYCLE_H

#include "krylov/solve.h"

typedef struct {
    Workspace *workspace;
    const LinearSystem *system;
    const Preconditioner *preconditioner;
    Field x;
    Precision precision;
    double scale;     /* residuals are stored times this, to suit single precision; so are the norms below */
    double residual;  /* at the start of a cycle, and then its running estimate */
    double tolerance; /* of the solve */
    double target;    /* of this cycle */
    int max_iterations;
    int marked_iterations; /* an earlier point of the solve, to measure progress from */
    double marked_residual;
    SolveReport *report;
    /* The sum of |dx| over the cycle's steps, whose products err by FLT_EPSILON row |dx|. Infinite after more
     * than KEPT_PRODUCTS steps, which forces a fresh residual. */
    double path_length;
    double input_square[KEPT_PRODUCTS]; /* |x|^2 of each kept product A x */
    double estimate_error;              /* the true residual is at most hypot(residual, estimate_error) */
} Cycle;

/* Applies the preconditioner to fields of the cycle's precision. Returns the iterations that it counts for.
 */
int cycle_precondition(const Cycle *cycle, double reduction, Field r, Field z, Field spare);

/* Queues the squared norm of a new r for the preconditioner, and lets that see r in the same pass. */
void cycle_measure(const Cycle *cycle, Field r, double *square);

/* Queues y = A x as the cycle's product with this number. */
void cycle_multiply(Cycle *cycle, int number, Field x, Field y);

/* Takes note that x moves by `step` times the input of that product, which must have run. */
void cycle_follow(Cycle *cycle, int number, double step);

/* Takes note of the residual that these iterations have left. If the cycle must end: true, with the reason
 * set. */
bool cycle_advance(Cycle *cycle, int iterations, double residual);

efr_status gmres_cycle(Cycle *cycle, efr_error *error);
efr_status cg_cycle(Cycle *cycle, efr_error *error);

#endif
