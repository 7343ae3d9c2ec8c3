/* A symmetric matrix of up to three rows, by its entries xx, yy, zz, xy, xz, yz. Those it lacks are 0. */
#ifndef EFR_ELEMENT_TENSOR_H
#define EFR_ELEMENT_TENSOR_H

#include <stdbool.h>

/* Whether its least eigenvalue is above -slack, by the signs of the leading minors. slack must be positive.
 */
static inline bool tensor_is_above(const double entry[6], double slack) {
    const double unit = 1 / (entry[0] + entry[1] + entry[2] + slack); /* so that no product overflows */
    const double xx = (entry[0] + slack) * unit, yy = (entry[1] + slack) * unit,
                 zz = (entry[2] + slack) * unit;
    const double xy = entry[3] * unit, xz = entry[4] * unit, yz = entry[5] * unit;
    if (!(unit > 0 && xx > 0))
        return false;
    const double second = yy - xy * xy / xx, coupling = yz - xy * xz / xx;
    return second > 0 && zz - xz * xz / xx - coupling * coupling / second > 0;
}

#endif
