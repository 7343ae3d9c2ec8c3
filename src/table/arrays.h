#ifndef EFR_TABLE_ARRAYS_H
#define EFR_TABLE_ARRAYS_H
#include "formula/table.h"

/* A table in a caller's memory. The axes are x, y, z and t. */
typedef struct {
    size_t counts[TABLE_AXES];        /* 0 for an axis that it does not have */
    const double *points[TABLE_AXES]; /* [counts] */
    const double *values;             /* [t][z][y][x] */
} TableArrays;

#endif
