/* The errors of a finite element function. */
#ifndef EFR_MEASURE_NORMS_H
#define EFR_MEASURE_NORMS_H

#include "case/problem.h"
#include "field/space.h"

/* The distance from the exact solution at this time, by the problem's rule for norms. */
efr_status error_norms(const Problem *problem, const Space *space, Field field, double time, efr_norms *norms,
                       efr_error *error);

/* The memory that it takes for a while. */
double norms_bytes(const Problem *problem, const Grid *grid, int threads);

/* What the two rules measure. They square e / size and h grad(e) / size, which neither overflow nor
 * underflow. */
typedef struct {
    const Problem *problem;
    const Space *space;
    const double *u;
    double time;
    double per_size, h; /* powers of two */
} Comparison;

enum { NORMS_DEGREE = 5 };

/* squares[slab] = the means of those two squares, summed over the slab's simplices. */
efr_status squares_p5(const Comparison *comparison, double (*squares)[2], Arena *arena, efr_error *error);
void squares_adaptive(const Comparison *comparison, double (*squares)[2]);

#endif
