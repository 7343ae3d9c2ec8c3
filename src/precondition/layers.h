/* Across layers, u is smooth not in x but in the resistance, the integral of 1 / mu. A coarse grid that
 * interpolates in that keeps the jump of u across a barrier, however thin (after R. Alcouffe, A. Brandt,
 * J. Dendy and J. Painter, SIAM J. Sci. Stat. Comput. 2, 1981). To keep transfers a product of three axes,
 * mu is taken as its mean over each plane of cells. */
#ifndef EFR_PRECONDITION_LAYERS_H
#define EFR_PRECONDITION_LAYERS_H

#include "base/arena.h"
#include "element/form.h"

/* Start from a zeroed one. */
typedef struct {
    double *resistance[MAX_DIM]; /* [cells]: of each plane of cells; null for an axis without layers */
    double *storage[MAX_DIM], *means;
} Layers;

static inline bool layers_exist(const Layers *layers) {
    return layers->resistance[0] || layers->resistance[1] || layers->resistance[2];
}

efr_status layers_find(Layers *layers, const Form *form, const Grid *grid, Arena *arena, efr_error *error);
void layers_forget(Layers *layers);

/* The fine cells that a coarse cell overlaps along an axis, and their shares of its length. */
typedef struct {
    int first, count;
    double share[3];
    double slope[3]; /* their shares of its resistance, over those of its length; 1 without layers */
} Overlap;

Overlap overlap_of(const Grid *coarse, const Grid *fine, int axis, int cell, const double *resistance);

/* The share of a coarse cell's resistance that lies below the share t of its length. */
double overlap_resistance_below(const Overlap *overlap, double t);

#endif
