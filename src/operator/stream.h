/* A coefficient as a kernel reads it, along one row of cells. */
#ifndef EFR_OPERATOR_STREAM_H
#define EFR_OPERATOR_STREAM_H

#include "operator/lanes.h"

typedef struct {
    const Real *field; /* from the row's start on; null if constant */
    Real value;
    Sites sites;
} Stream;

INLINE Stream stream_of(const Operator *op, CoefficientName name, const int cell[MAX_DIM]) {
    const Coefficient *coefficient = &op->form.coefficient[name];
    const Real *field = coefficient->field[PRECISION].data;
    return (Stream){field ? field + site_offset(op->grid, coefficient->sites, cell, 0, 0) : NULL,
                    (Real)coefficient->value, coefficient->sites};
}

/* Of a coefficient that is constant or PER_SIMPLEX, in the cells from i on. */
INLINE Reals stream_on_simplex(const Stream *stream, size_t width, size_t i, int simplex) {
    return stream->field ? load_lanes(stream->field + i + (size_t)simplex * width) : broadcast(stream->value);
}

#endif
