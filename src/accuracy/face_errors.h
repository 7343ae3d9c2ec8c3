#ifndef EFR_ACCURACY_FACE_ERRORS_H
#define EFR_ACCURACY_FACE_ERRORS_H
/* Where along each axis the error of a run is made. A quadratic misses by h^3 |u'''| / 125, and that third
 * derivative shows as the jump of u'' from cell to cell. The difference of two runs cannot tell this: it
 * shows where the error has gone. */

#include "field/field.h"

typedef struct {
    double *at[MAX_DIM]; /* [cells + 1]: for each plane of faces, and 0 on the sides */
} FaceErrors;

/* Starts from 0. Call face_errors_free also after a failure. */
efr_status face_errors_init(FaceErrors *errors, const Grid *grid, efr_error *error);
void face_errors_free(FaceErrors *errors);

/* Adds weight times the largest miss on each plane, for a u in double. */
void face_errors_add(FaceErrors *errors, const Grid *grid, Field u, double weight);

#endif
