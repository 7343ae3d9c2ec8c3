/* The integral of a finite element function, as a stage that reads each value once. */
#ifndef EFR_FIELD_INTEGRAL_H
#define EFR_FIELD_INTEGRAL_H

#include "field/pipeline.h"

/* Queues *integral = that of x over the body, divided by grid_cell_volume. x is in double. */
void vector_integral(Pipeline *pipeline, Field x, double *integral);

/* The same, at once, over the row that starts with this cell, of values[simplex][node][width]. */
double broken_row_integral(const Grid *grid, const int cell[MAX_DIM], const double *values);

#endif
