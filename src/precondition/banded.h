/* Gaussian elimination with partial pivoting on a band matrix.
 * G. Golub and C. Van Loan, Matrix Computations, section 4.3. */
#ifndef EFR_PRECONDITION_BANDED_H
#define EFR_PRECONDITION_BANDED_H

#include "base/arena.h"

typedef struct {
    int size, band; /* entry (i, j) is 0 where |i - j| > band */
    double
        *entry; /* [size][3 band + 1]: row i from column i - band on, with room for what pivoting fills in */
    double *lower; /* [size][band]: the multiples of row k that were taken from the rows below it */
    double *scale; /* [size]: of each row, so that pivots are compared fairly */
    int *pivot;    /* [size]: the row that was swapped with row k */
    int *end;      /* [size]: a row is 0 from this column on */
} Banded;

efr_status banded_init(Banded *matrix, int size, int band, Arena *arena, efr_error *error);
double banded_bytes(double size, double band);

/* Sets all entries to 0. */
void banded_clear(Banded *matrix);

/* The row as an array by column, valid within its band. */
static inline double *banded_row(const Banded *matrix, int row) {
    return matrix->entry + (size_t)row * 3 * (size_t)matrix->band + matrix->band;
}

/* An unknown without a pivot comes out as 0, so a singular matrix still gives a finite solution. */
void banded_factorize(Banded *matrix);

/* Replaces b by A^-1 b. */
void banded_solve(const Banded *matrix, double *b);

#endif
