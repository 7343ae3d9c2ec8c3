#ifndef EFR_BOUNDS_CLIP_H
#define EFR_BOUNDS_CLIP_H
/* Brings the nodal values of a field within limits, and keeps the integral of capacity times u.
 *
 * A value beyond a limit is cut off. The mass that this adds is taken back from the nodes nearby, in proportion to
 * their room: their weight times their distance from the nearer limit. So a plateau at a limit stays as it is, and
 * so do the Dirichlet values. */
#include "base/limits.h"
#include "measure/mass.h"

enum { CLIP_ARRAYS = 6 };

/* Start from {0}. The arrays are in lattice order, without the high sides of periodic axes. */
typedef struct {
    size_t size, nodes[MAX_DIM];
    double *weight; /* of M 1, and 0 at a Dirichlet node */
    double *u, *debt, *room, *share, *spare;
} Clip;

/* How much had to be mended, as means over the box. */
typedef struct {
    double change;    /* of |the change| */
    double deviation; /* of |u - its mean| */
} Mending;

/* Replaces u. Where there is no room nearby, the limits win. The result depends on nothing but the arguments. */
efr_status clip_field(Clip *clip, Mass *mass, Limits limits, Field u, Mending *mending, efr_error *error);

#endif
