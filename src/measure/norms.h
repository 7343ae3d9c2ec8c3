/* The errors of a finite element function. */
#ifndef EFR_MEASURE_NORMS_H
#define EFR_MEASURE_NORMS_H

#include "case/problem.h"
#include "field/space.h"

/* The distance from the exact solution at this time, by the problem's rule for norms. */
efr_status error_norms(const Problem *problem, const Space *space, Field field, double time, efr_norms *norms,
                       efr_error *error);

/* The two rules. squares[slab] = the means of {e^2, |grad e|^2}, summed over the slab's simplices. */
efr_status squares_p5(const Problem *problem, const Space *space, const double *u, double time,
                      double (*squares)[2], Arena *arena, efr_error *error);
void squares_adaptive(const Problem *problem, const Space *space, const double *u, double time,
                      double (*squares)[2]);

#endif
