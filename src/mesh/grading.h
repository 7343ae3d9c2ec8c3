#ifndef EFR_MESH_GRADING_H
#define EFR_MESH_GRADING_H
/* Places the faces along an axis, so that each cell is as wide as a function s says, up to one factor: all
 * cells have the same integral of 1 / s. */

#include "base/status.h"

typedef struct {
    double low, high;
    int cells;
    double (*width)(const void *context, double x); /* s */
    const void *context;
    int pins;          /* fewer than the cells */
    const double *pin; /* [pins]: faces that must exist, rising, and between low and high */
} Grading;

/* Fills face[cells + 1]. Each stretch between two pins gets a whole number of cells, and one at least. If s
 * is not positive and finite, it returns EFR_BAD_INPUT with no message, and the place in *where. */
efr_status grading_place(const Grading *grading, double *face, double *where, efr_error *error);

#endif
