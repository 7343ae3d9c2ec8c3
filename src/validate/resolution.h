#ifndef EFR_VALIDATE_RESOLUTION_H
#define EFR_VALIDATE_RESOLUTION_H
/* Finds data that fall between the samples that the scheme takes: a pulse between two steps, a u0 or a layer
 * that is narrower than a cell. It compares the sum of an envelope's samples (equation/envelope.h) with its
 * integral. */
#include "equation/data.h"

typedef struct {
    const char *key; /* null if nothing is missed */
    Variable along;
    double where; /* the middle of the cell or step with the largest miss */
    double seen;  /* the samples' sum over the integral */
} Miss;

Miss resolution_in_space(const Problem *problem, const Grid *grid);

/* Steps of the solver's choosing miss nothing. */
Miss resolution_in_time(const Problem *problem);

#endif
