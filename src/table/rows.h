/* Reads the rows of a text of columns. */
#ifndef EFR_TABLE_ROWS_H
#define EFR_TABLE_ROWS_H
#include "table/columns.h"

typedef struct {
    size_t count;
    double *numbers[ROLES]; /* [count], or null for an axis that is absent. A missing value is NaN. */
    int *lines;             /* [count] */
} Rows;

/* Release the rows with rows_free, also after a failure. */
efr_status rows_read(const Reading *reading, const Layout *layout, const Columns *columns, Rows *rows);
void rows_free(Rows *rows);

#endif
