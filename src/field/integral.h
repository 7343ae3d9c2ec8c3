/* The integral of a finite element function, as a stage that reads each value once. */
#ifndef EFR_FIELD_INTEGRAL_H
#define EFR_FIELD_INTEGRAL_H

#include "field/pipeline.h"

/* Queues *integral = that of x over the box, divided by a cell's volume. x is in double. */
void vector_integral(Pipeline *pipeline, Field x, double *integral);

#endif
