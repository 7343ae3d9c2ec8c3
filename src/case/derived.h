/* What follows from other keys: the mesh's sizes, the speed, defaults, and the data of a manufactured
 * solution. */
#ifndef EFR_CASE_DERIVED_H
#define EFR_CASE_DERIVED_H

#include "case/resolver.h"

extern const Derivations DERIVATIONS;

typedef struct {
    int dim;
    int cells[3];
    double low[3], high[3];
} Box;

/* Whether a cell between these coordinates is lost in their rounding, or its powers would underflow. */
bool edge_is_too_small(double edge, double low, double high);

efr_status derive_box(Resolver *resolver, Box *box);

#endif
