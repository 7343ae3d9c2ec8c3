#ifndef EFR_MEASURE_TRACE_H
#define EFR_MEASURE_TRACE_H
/* The values of u at some points, at some times of a run. Two runs' traces show the error along the way. */
#include "field/route.h"

/* Start from {.points, .count}. A count of 0 keeps nothing. */
typedef struct {
    const double (*points)[3];
    size_t count;
    size_t rows, capacity;
    double *values; /* [rows][1 + count]: the time, and the values. From malloc */
} Trace;

efr_status trace_add(Trace *trace, const Grid *grid, Field u, double time, efr_error *error);

static inline const double *trace_row(const Trace *trace, size_t row) {
    return trace->values + row * (1 + trace->count);
}

/* For the point at which it is largest: the mean of |first - second| over the time in which they differ, but
 * over `least_time` at least. `first` is interpolated at the times of `second`. */
double trace_difference(const Trace *first, const Trace *second, double least_time);

/* A saved trace of other points is dropped. */
efr_status trace_pass_state(Trace *trace, const Route *route, const char *name);

#endif
