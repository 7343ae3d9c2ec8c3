/* The field nearest to u in the norm of M that has its nodal values within limits, the same integral of
 * capacity times u, and the same Dirichlet values. */
#ifndef EFR_BOUNDS_NEAREST_H
#define EFR_BOUNDS_NEAREST_H

#include "base/limits.h"
#include "krylov/system.h"
#include "measure/mass.h"

/* All in single. It allocates its own when it first needs them, and works in the solvers' vectors. */
enum { NEAREST_OWN_FIELDS = 2, NEAREST_FIELDS = 7 };

/* Start from {.workspace}. */
typedef struct {
    Workspace *workspace;
    Field field[NEAREST_FIELDS];
    bool is_ready;
    double free_volume; /* the sum of the weights of the nodes that may move */
} Nearest;

/* How much had to be mended, as means over the box. */
typedef struct {
    double change;    /* of |the change| */
    double deviation; /* of |u - its mean| */
} Mending;

/* Replaces u, whose nodal values have this range. Where no such field exists, the limits win. The result
 * depends on nothing but the arguments. */
efr_status nearest_find(Nearest *nearest, Mass *mass, Limits limits, Limits range, Field u, Mending *mending,
                        efr_error *error);

#endif
