/* What the solvers know of a linear system and of its preconditioner, and the vectors that they work in. */
#ifndef EFR_KRYLOV_SYSTEM_H
#define EFR_KRYLOV_SYSTEM_H

#include "krylov/gauge.h"
#include "operator/product.h"

/* A short cycle keeps the fixed rows of its products, to update the reactions without a fresh residual. */
enum { KEPT_PRODUCTS = 3, REACTION_ROWS = 1 + KEPT_PRODUCTS };

typedef struct {
    void (*queue)(Pipeline *pipeline, const void *context, const Product *product);
    const void *context;
    Gauge gauge;
    /* Optional: [REACTION_ROWS][fixed nodes]. A solve leaves the fixed rows' b - A x in the first row. */
    double *reactions;
    const double
        *negative_diagonal; /* optional: not 0, once the queue has run, if the diagonal has such an entry */
} LinearSystem;

/* It need not be the same from one call to the next: both solvers are flexible. */
typedef struct {
    /* Queues z = an approximation of A^-1 r, aiming to shrink r by `reduction`. Overwrites spare.
     * Returns how many iterations that counts for: one for each Jacobi sweep on the system's grid. */
    int (*apply)(void *context, double reduction, Field r, Field z, Field spare);
    /* Optional. Shows it an r that the next call of apply would get, while the pass that makes r is queued.
     */
    void (*preview)(void *context, Field r);
    /* Optional. Tells it by what factor the last call of apply has really shrunk the residual. */
    void (*review)(void *context, double reduction);
    /* Makes it more cautious after it has misled the solver. False if it cannot be. */
    bool (*weaken)(void *context);
    void *context;
    bool is_single;     /* it takes fields in single precision only */
    double reach;       /* rounding lets a cycle in single precision shrink a residual by about this factor */
    double most_growth; /* it does not fit the system if |A z| exceeds |r| by this factor */
    double slow_cycle;  /* a full GMRES cycle that leaves this share of its residual should be longer */
} Preconditioner;

/* Shared by all systems on a grid. A vector is allocated when it is first needed. */
typedef struct {
    Pipeline *pipeline;
    int restart, longest_restart;
    int max_iterations;
    Field *vector[2]; /* [Precision][2 longest_restart + 4] */
    double *numbers;  /* GMRES's least-squares problem */
} Workspace;

efr_status workspace_init(Workspace *workspace, Pipeline *pipeline, int restart, int max_iterations,
                          efr_error *error);

/* Makes workspace->vector[precision][k] ready for all k < count. */
efr_status workspace_reserve(Workspace *workspace, Precision precision, int count, efr_error *error);

/* The longest GMRES cycle that the bound on memory allows. It is never below the first length. */
int workspace_longest_cycle(const Grid *grid, int restart, Precision precision);

/* The memory of an ordinary solve, and the most that one can take when GMRES lengthens its cycles. */
double workspace_bytes(const Grid *grid, int restart, bool is_jacobi);
double workspace_most_bytes(const Grid *grid, int restart, bool is_jacobi);

#endif
