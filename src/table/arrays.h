#ifndef EFR_TABLE_ARRAYS_H
#define EFR_TABLE_ARRAYS_H
#include "table/reading.h"

/* A table in a caller's memory. The axes are x, y, z and t. */
typedef struct {
    size_t counts[TABLE_AXES];        /* 0 for an axis that it does not have */
    const double *points[TABLE_AXES]; /* [counts], rising or falling */
    const double *values;             /* [t][z][y][x]; NaN for a missing one */
} TableArrays;

/* Copies the arrays into a table whose axes rise. Its missing values are NaN. */
efr_status arrays_read(const Reading *reading, const TableArrays *arrays, Table *table);

#endif
