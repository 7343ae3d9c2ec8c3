/* Makes the gauge of a system, so that no contrast in its coefficients can fool the stopping rule. */
#ifndef EFR_PRECONDITION_CONTRAST_H
#define EFR_PRECONDITION_CONTRAST_H

#include "krylov/gauge.h"
#include "operator/operator.h"

/* Start from a zeroed one. It allocates only when a system has a contrast. */
typedef struct {
    Field weight;
    float *passes, *hold; /* [cells]: see contrast.c */
    double *means;        /* [cells[0]] */
} Contrast;

/* The inverse diagonal may still be queued. Without a contrast this costs nothing, and runs nothing. */
efr_status contrast_gauge(Contrast *contrast, Pipeline *pipeline, const Operator *op, Field inverse_diagonal,
                          Gauge *gauge, efr_error *error);

double contrast_bytes(const Grid *grid);

#endif
