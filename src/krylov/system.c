#include "krylov/system.h"

#include <math.h>
#include <string.h>

enum {
    LONGEST_RESTART = 256, /* beyond this, Gram-Schmidt costs far more than the products */
    NUMBER_ROWS = 8,       /* beside the Hessenberg matrix: see Arnoldi in gmres.c */
    CG_VECTORS = 5,
    BORROWED_VECTORS = 4 /* in single precision, by a preconditioner */
};

/* GMRES lengthens its cycles only while the vectors of one precision fit in this. */
static const double BASIS_BYTES = 0x1p30;

efr_status workspace_init(Workspace *workspace, Pipeline *pipeline, int restart, int max_iterations,
                          efr_error *error) {
    const size_t longest = (size_t)(restart > LONGEST_RESTART ? restart : LONGEST_RESTART);
    *workspace = (Workspace){.pipeline = pipeline,
                             .restart = restart,
                             .longest_restart = (int)longest,
                             .max_iterations = max_iterations};
    for (int precision = 0; precision < 2; precision++) {
        TRY_ALLOCATE(workspace->vector[precision], 2 * longest + 4, pipeline->arena, error);
        memset(workspace->vector[precision], 0, (2 * longest + 4) * sizeof(Field));
    }
    TRY_ALLOCATE(workspace->numbers, (longest + 2) * (longest + NUMBER_ROWS), pipeline->arena, error);
    return EFR_OK;
}

efr_status workspace_reserve(Workspace *workspace, Precision precision, int count, efr_error *error) {
    for (int k = 0; k < count; k++)
        if (!workspace->vector[precision][k].data)
            TRY(pipeline_new_field(workspace->pipeline, precision, &workspace->vector[precision][k], error));
    return EFR_OK;
}

static double vector_bytes(const Grid *grid, Precision precision) {
    return (double)grid->size * (double)precision_bytes(precision);
}

int workspace_longest_cycle(const Grid *grid, int restart, Precision precision) {
    /* By the nodes, as the padding depends on the SIMD width. */
    const double pairs = BASIS_BYTES / (2 * (double)grid->nodes * (double)precision_bytes(precision));
    return (int)fmax(restart, fmin(pairs, LONGEST_RESTART));
}

static double cycle_bytes(const Grid *grid, int length, Precision precision) {
    return fmax(2.0 * length + 1, CG_VECTORS) * vector_bytes(grid, precision);
}

static double number_bytes(int restart) {
    const double longest = fmax(restart, LONGEST_RESTART);
    return (longest + 2) * (longest + NUMBER_ROWS) * sizeof(double);
}

double workspace_bytes(const Grid *grid, int restart, bool is_jacobi) {
    const double in_double = BORROWED_VECTORS * vector_bytes(grid, SINGLE_PRECISION) +
                             cycle_bytes(grid, is_jacobi ? restart : 0, DOUBLE_PRECISION);
    return number_bytes(restart) + fmax(in_double, cycle_bytes(grid, restart, SINGLE_PRECISION));
}

double workspace_most_bytes(const Grid *grid, int restart, bool is_jacobi) {
    double bytes = number_bytes(restart);
    for (Precision precision = DOUBLE_PRECISION; precision <= SINGLE_PRECISION; precision++) {
        const bool is_used = precision == DOUBLE_PRECISION || !is_jacobi;
        bytes +=
            cycle_bytes(grid, is_used ? workspace_longest_cycle(grid, restart, precision) : 0, precision);
    }
    return bytes;
}
