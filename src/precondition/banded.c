#include "precondition/banded.h"

#include <math.h>
#include <string.h>

/* In a row of size 1, a smaller pivot is only rounding. */
static const double LEAST_PIVOT = 1e-15;

efr_status banded_init(Banded *matrix, int size, int band, Arena *arena, efr_error *error) {
    *matrix = (Banded){.size = size, .band = band};
    TRY_ALLOCATE(matrix->entry, (size_t)size * (3 * (size_t)band + 1), arena, error);
    TRY_ALLOCATE(matrix->lower, (size_t)size * (size_t)band, arena, error);
    TRY_ALLOCATE(matrix->scale, size, arena, error);
    TRY_ALLOCATE(matrix->pivot, size, arena, error);
    TRY_ALLOCATE(matrix->end, size, arena, error);
    return EFR_OK;
}

double banded_bytes(double size, double band) {
    return size * (4 * band + 3) * sizeof(double);
}

void banded_clear(Banded *matrix) {
    memset(matrix->entry, 0, (size_t)matrix->size * (3 * (size_t)matrix->band + 1) * sizeof(double));
}

/* One past the last row or column that is within the band of this one. */
static int band_end(const Banded *matrix, int index) {
    return index + matrix->band < matrix->size ? index + matrix->band + 1 : matrix->size;
}

static void scale_rows(Banded *matrix) {
    for (int i = 0; i < matrix->size; i++) {
        double *row = banded_row(matrix, i), size = 0;
        const int first = i > matrix->band ? i - matrix->band : 0, end = matrix->end[i] = band_end(matrix, i);
        for (int j = first; j < end; j++)
            size = fabs(row[j]) > size ? fabs(row[j]) : size;
        const double scale = matrix->scale[i] = size > 0 ? 1 / size : 0;
        for (int j = first; j < end; j++)
            row[j] *= scale;
    }
}

static void swap_in_pivot(Banded *matrix, int k) {
    int best = k;
    for (int i = k + 1; i < band_end(matrix, k); i++)
        if (fabs(banded_row(matrix, i)[k]) > fabs(banded_row(matrix, best)[k]))
            best = i;
    matrix->pivot[k] = best;
    if (best == k)
        return;
    const int end = matrix->end[k] > matrix->end[best] ? matrix->end[k] : matrix->end[best];
    double *first = banded_row(matrix, k), *second = banded_row(matrix, best);
    for (int j = k; j < end; j++) {
        const double held = first[j];
        first[j] = second[j];
        second[j] = held;
    }
    matrix->end[k] = matrix->end[best] = end;
}

/* Leaves the inverse of each pivot on the diagonal. */
void banded_factorize(Banded *matrix) {
    scale_rows(matrix);
    for (int k = 0; k < matrix->size; k++) {
        swap_in_pivot(matrix, k);
        double *above = banded_row(matrix, k), *lower = matrix->lower + (size_t)k * (size_t)matrix->band;
        const int end = matrix->end[k];
        above[k] = fabs(above[k]) > LEAST_PIVOT ? 1 / above[k] : 0;
        for (int i = k + 1; i < band_end(matrix, k); i++) {
            double *row = banded_row(matrix, i);
            const double multiple = lower[i - k - 1] = row[k] * above[k];
            if (multiple == 0)
                continue;
#pragma omp simd
            for (int j = k + 1; j < end; j++)
                row[j] -= multiple * above[j];
            matrix->end[i] = matrix->end[i] > end ? matrix->end[i] : end;
        }
    }
}

void banded_solve(const Banded *matrix, double *b) {
    for (int i = 0; i < matrix->size; i++)
        b[i] *= matrix->scale[i];
    for (int k = 0; k < matrix->size; k++) {
        const double value = b[matrix->pivot[k]], *lower = matrix->lower + (size_t)k * (size_t)matrix->band;
        const int end = band_end(matrix, k);
        b[matrix->pivot[k]] = b[k];
        b[k] = value;
#pragma omp simd
        for (int i = k + 1; i < end; i++)
            b[i] -= lower[i - k - 1] * value;
    }
    for (int k = matrix->size - 1; k >= 0; k--) {
        const double *row = banded_row(matrix, k);
        double sum = 0;
#pragma omp simd reduction(+ : sum)
        for (int j = k + 1; j < matrix->end[k]; j++)
            sum += row[j] * b[j];
        b[k] = (b[k] - sum) * row[k];
    }
}
