/* Functions on one facet, at the points of the symmetric rule. */
#ifndef EFR_OPERATOR_FACET_VALUES_H
#define EFR_OPERATOR_FACET_VALUES_H

#include "element/form.h"
#include "mesh/boundary.h"

enum { FACET_POINTS = 8 }; /* the symmetric rule's 1, 3 or 7, and padding of weight 0 */

/* A value at each point of a facet. Here a SIMD lane is a point. */
typedef double FacetValues __attribute__((vector_size(FACET_POINTS * sizeof(double)), aligned(8)));

INLINE double facet_sum(FacetValues values) {
    return ((values[0] + values[4]) + (values[2] + values[6])) +
           ((values[1] + values[5]) + (values[3] + values[7]));
}

/* The weights of the points, which sum to 1. */
FacetValues facet_weights(int dim);

/* The P2 function with these values at the facet's nodes. */
FacetValues facet_interpolate(int dim, const double nodal[MAX_NODES]);

FacetValues facet_coefficient(const Coefficient *coefficient, const Grid *grid, const Facet *facet);

/* b.n in the form's units. */
FacetValues facet_normal_velocity(const Form *form, const Grid *grid, const Facet *facet);

/* grid_radial_weight at the points. */
FacetValues facet_radial_weights(const Grid *grid, const Facet *facet);

/* means[node of the facet] = the mean of values times its basis function and the radial weight. Times
 * facet_area, that is their integral. */
void facet_means(const Grid *grid, const Facet *facet, FacetValues values, double means[MAX_NODES]);

#endif
