/* Sorts rows into their grid, and checks that they fill it. */
#ifndef EFR_TABLE_GRID_H
#define EFR_TABLE_GRID_H
#include "table/rows.h"

typedef struct {
    unsigned optional; /* bit a: axis a is left out if it has one point */
    bool takes_steps;  /* a time may stand twice */
    bool takes_gaps;   /* a point without a row is a missing value */
    bool has_others;   /* the file has another column, which may tell two series apart */
} GridRules;

/* The table's missing values are NaN. (*lines)[node] is where each value stands, or 0; release it with free.
 */
efr_status grid_from_rows(const Reading *reading, const Rows *rows, GridRules rules, Table *table,
                          int **lines);

#endif
