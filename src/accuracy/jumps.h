#ifndef EFR_ACCURACY_JUMPS_H
#define EFR_ACCURACY_JUMPS_H
/* The planes on which a problem's data may jump, found by bisection in interval arithmetic. */

#include "case/problem.h"

enum { MOST_JUMPS = 256 };

typedef struct {
    int count;
    double at[MOST_JUMPS]; /* rising, and inside the box */
} Jumps;

/* Along one axis. A formula whose planes would pass the limit adds none. */
void jumps_find(const Problem *problem, int axis, int most, Jumps *jumps);

#endif
