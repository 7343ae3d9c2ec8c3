/* What the solvers know of a linear system, and the vectors that they work in. */
#ifndef EFR_KRYLOV_SYSTEM_H
#define EFR_KRYLOV_SYSTEM_H

#include "field/pipeline.h"
#include "operator/product.h"

enum { MAX_DEGREE = 32 };

/* Jacobi sweeps with momentum, from z = 0:  z' = z + momentum (z - z_before) + step D^-1 (r - A z).
 * Any number of them up to `degree` makes z a polynomial in D^-1 A that approximates A^-1 r. */
typedef struct {
    int degree;        /* 0 for plain Jacobi, and then the whole solve is in double */
    bool is_chebyshev; /* or else learned */
    double rate;       /* each sweep shrinks the residual by about exp(-rate) */
    double momentum[MAX_DEGREE], step[MAX_DEGREE];
} Polynomial;

typedef struct {
    void (*queue)(Pipeline *pipeline, const void *context, const Product *product);
    const void *context;
    double magnitude; /* of a typical row's entries */
    Field inverse_diagonal;
    double negative_diagonal; /* not 0 if the diagonal has a negative entry */
    Polynomial polynomial;
} LinearSystem;

static inline void system_multiply(Pipeline *pipeline, const LinearSystem *system, Field x, Field y) {
    system->queue(pipeline, system->context, &(Product){.kind = PRODUCT_PLAIN, .x = x, .y = y});
}

/* Shared by all systems on a grid. A vector is allocated when it is first needed. */
typedef struct {
    Pipeline *pipeline;
    int restart, longest_restart;
    int max_iterations;
    Field *vector[2]; /* [Precision][2 longest_restart + 4] */
    double *numbers;  /* GMRES's least-squares problem */
} Workspace;

/* GMRES lengthens its restart only while its vectors fit in this. */
#define BASIS_BYTES 0x1p30

efr_status workspace_init(Workspace *workspace, Pipeline *pipeline, int restart, int max_iterations,
                          efr_error *error);

/* Makes workspace->vector[precision][k] ready for all k < count. */
efr_status workspace_reserve(Workspace *workspace, Precision precision, int count, efr_error *error);

#endif
