/* The direct solve on multigrid's coarsest grid: the only matrix that efr stores. */
#ifndef EFR_PRECONDITION_DIRECT_H
#define EFR_PRECONDITION_DIRECT_H

#include "operator/operator.h"
#include "precondition/banded.h"

/* The unknowns in the order that gives the narrowest band. A periodic axis counts its joined nodes once. */
typedef struct {
    int length[MAX_DIM];
    double stride[MAX_DIM], size, band; /* in double, as they are also asked of large grids */
} Numbering;

Numbering numbering_of(const Grid *grid);

typedef struct {
    Numbering numbering;
    Banded matrix;
    size_t *offset; /* [size]: where a field keeps each unknown */
    double *values; /* [size] */
    Field probe, response;
} Direct;

efr_status direct_init(Direct *direct, Pipeline *pipeline, efr_error *error);

/* The operator needs its coefficients in double. */
void direct_factorize(Direct *direct, Pipeline *pipeline, const Operator *op);

/* z = A^-1 r, at once: it runs the pipeline first. */
void direct_solve(const Direct *direct, Pipeline *pipeline, Field r, Field z);

#endif
