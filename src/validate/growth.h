/* An implicit step cannot follow a solution that grows by a large factor within it. Euler's step multiplies
 * u by 1 / (1 - growth dt), which is far too much from growth dt = 1/2 on, and negative beyond 1.
 * A flow that converges only gathers what is there, unless it draws more in through an open side. */
#ifndef EFR_VALIDATE_GROWTH_H
#define EFR_VALIDATE_GROWTH_H

#include "equation/data.h"

enum { WARNING_SIZE = 320 };

/* Refuses a step that is sure to change the solution's sign. Writes a warning of a doubtful one, unless there
 * is one already. slope is the range of what a reaction adds to sigma. */
efr_status growth_check(const Moment *moment, const Boundary *boundary, const double slope[2],
                        char warning[WARNING_SIZE], efr_error *error);

/* values[k] = sigma + div b at the points, with what the two add up to without signs in sizes[k]. */
void absorption_at(const Moment *moment, const FormulaInput *points, double values[SCATTERED],
                   double sizes[SCATTERED]);

#endif
