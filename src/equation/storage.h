/* The fields of one coefficient. Its sites can change from step to step, so each kind is made when first
 * needed. */
#ifndef EFR_EQUATION_STORAGE_H
#define EFR_EQUATION_STORAGE_H

#include "element/coefficient.h"
#include "field/space.h"

typedef struct {
    Field ordinary[2], broken[2]; /* [Precision] */
} Storage;

/* Gives the coefficient fields at these sites, in its first `precisions`. Leaves the pipeline idle. */
efr_status storage_attach(Storage *storage, Space *space, Sites sites, int precisions,
                          Coefficient *coefficient, efr_error *error);

/* The memory for both precisions. */
static inline double storage_bytes(const Grid *grid, Sites sites) {
    return (double)(site_count(grid, sites) * (sizeof(double) + sizeof(float)));
}

#endif
