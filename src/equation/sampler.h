/* A formula's values at the equispaced points of every simplex, a slab of cells at a time.
 * Those points form a lattice, so one that several simplices share is evaluated once. */
#ifndef EFR_EQUATION_SAMPLER_H
#define EFR_EQUATION_SAMPLER_H

#include "base/arena.h"
#include "element/lagrange.h"
#include "formula/formula.h"

/* One for each thread. */
typedef struct {
    const Grid *grid;
    Lagrange basis;
    const Formula *formula;
    double time;
    int slab;       /* the one that is loaded */
    size_t pitch;   /* of [i] */
    size_t lines;   /* in a layer: 1 unless in 3D */
    double *x;      /* [phase][i], for the lattice's point degree i + phase */
    double *values; /* [layer, as a ring of degree + 1][line][phase][i] */
} Sampler;

efr_status sampler_init(Sampler *sampler, const Grid *grid, int degree, Arena *arena, efr_error *error);

/* The memory that sampler_init takes. */
double sampler_bytes(const Grid *grid, int degree);

void sampler_start(Sampler *sampler, const Formula *formula, double time);

/* Returns the number of points evaluated. */
size_t sampler_load(Sampler *sampler, int slab);

/* lines[point][i] is the value at that point of the simplex in cell i of the row. */
void sampler_lines(const Sampler *sampler, int row, int simplex, const double *lines[MAX_LAGRANGE_POINTS]);

/* out[r] = the sum over c of matrix[r][c] in[c], lane by lane. */
static inline void lanes_multiply(int rows, int columns, const double *matrix, const Doubles *in,
                                  Doubles *out) {
    for (int r = 0; r < rows; r += 2) {
        const int second = r + 1 < rows ? r + 1 : r;
        Doubles sum[2] = {0};
        for (int c = 0; c < columns; c++) {
            sum[0] += matrix[r * columns + c] * in[c];
            sum[1] += matrix[second * columns + c] * in[c];
        }
        out[r] = sum[0];
        out[second] = sum[1];
    }
}

#endif
