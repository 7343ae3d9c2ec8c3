/* Brings the nodal values of a field within limits, and keeps the integral of capacity times u.
 *
 * A value beyond a limit is cut off. The mass that this adds, its debt, is taken back from the nodes nearby,
 * in proportion to their room: their weight times their distance from the nearer limit. So a plateau at a
 * limit stays as it is, and so do the Dirichlet values.
 *
 * The accounts are kept at the cells' vertices, which are few. A node between vertices has an equal part in
 * each. */
#ifndef EFR_BOUNDS_CLIP_H
#define EFR_BOUNDS_CLIP_H

#include "base/limits.h"
#include "measure/mass.h"

/* Start from {0}. The arrays of vertices are in lattice order, without the high sides of periodic axes. */
typedef struct {
    double *weight; /* a field: M 1, but 0 at a Dirichlet node and on the high side of a periodic axis */
    double volume;  /* the sum of the weights */
    size_t size, vertices[MAX_DIM];
    double *debt, *room;
    double *paid;          /* the share of its room that a vertex has given, from -1 to 1 */
    double *share, *spare; /* work space */
    double *line;          /* [6][cells[0] + 2], the same */
} Clip;

/* How much had to be mended, as means over the box. */
typedef struct {
    double change;    /* of |the change| */
    double deviation; /* of |u - its mean| */
} Mending;

double clip_bytes(const Grid *grid);

/* Replaces u. Where there is no room nearby, the limits win. The result depends on nothing but the arguments.
 */
efr_status clip_field(Clip *clip, Mass *mass, Limits limits, Field u, Mending *mending, efr_error *error);

#endif
