/* Measures of a finite element function. */
#ifndef EFR_SCHEME_NORMS_H
#define EFR_SCHEME_NORMS_H

#include "scheme/space.h"

efr_statistics field_statistics(Pipeline *pipeline, Field field);

/* The distance from the exact solution at this time, by the problem's rule for norms. */
efr_status error_norms(const Space *space, Field field, double time, efr_norms *norms, efr_error *error);

/* The two rules. Each gives squares[slab] = {the sum of the means of e^2, that of |grad e|^2} over its
 * simplices. */
efr_status squares_p5(const Space *space, const double *u, double time, double (*squares)[2], Arena *arena,
                      efr_error *error);
void squares_adaptive(const Space *space, const double *u, double time, double (*squares)[2]);

#endif
