/* Finds the grid lines that the coordinates of rows lie on, in linear time. */
#ifndef EFR_TABLE_GRID_LINES_H
#define EFR_TABLE_GRID_LINES_H
#include "table/rows.h"

typedef struct {
    int counts[TABLE_AXES];     /* 0 for an axis that is absent */
    double *points[TABLE_AXES]; /* [counts], rising */
    int *places[TABLE_AXES];    /* [rows]: the point of each row */
} GridLines;

/* Coordinates that differ by rounding become one line, if the rows cannot fill the grid otherwise. Release
 * the lines with grid_lines_free, also after a failure. */
efr_status grid_lines_find(const Reading *reading, const Rows *rows, GridLines *lines);
void grid_lines_free(GridLines *lines);

/* The number of the grid's nodes. */
double grid_lines_size(const GridLines *lines);

#endif
