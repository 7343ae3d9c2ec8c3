/* Periodic sides. A field keeps the whole lattice, and has equal values at nodes that are joined.
 * These calls work at once, so nothing may be queued. They do nothing on a grid that is not periodic. */
#ifndef EFR_FIELD_JOIN_H
#define EFR_FIELD_JOIN_H

#include "field/field.h"

/* For a sum over the elements: gives joined nodes the sum of their values. */
void field_join(const Grid *grid, Field field);

/* Undoes field_join, so that more can be added: the high sides become 0. */
void field_split(const Grid *grid, Field field);

/* Copies the values of the low sides to the high ones. */
void field_wrap(const Grid *grid, Field field);

/* The part of x . y on one slab that comes from the high sides, which only repeat the low ones. */
double field_repeated_dot(const Grid *grid, int slab, Field x, Field y);

#endif
