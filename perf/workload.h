/* One kernel on the unit square or cube, with the fields that it needs and a Dirichlet boundary. */
#ifndef EFR_PERF_WORKLOAD_H
#define EFR_PERF_WORKLOAD_H

#include "case/case.h"
#include "operator/operator.h"

extern const char *const KERNEL_NAMES[KERNELS];

typedef struct {
    Problem *problem;
    Arena arena;
    Grid grid;
    Boundary boundary;
    Pipeline pipeline;
    Operator op;
    Field x, y;                            /* in double, for y = A x */
    Field b, inverse_diagonal, iterate[2]; /* in single, for the sweeps */
    int coefficient_fields;
} Workload;

/* The workload must not move afterwards, and is released also after a failure. */
efr_status workload_init(Workload *workload, KernelKind kernel, int dim, int cells, int threads,
                         efr_error *error);
void workload_release(Workload *workload);

/* Runs one product in double, or a chain of Jacobi sweeps in single as the preconditioner does. */
void workload_run(Workload *workload, Precision precision);

/* The bytes of the fields that workload_run touches. */
double workload_footprint(const Workload *workload, Precision precision);

/* Writes x, A x and the coefficient fields as raw doubles in lattice order, for peer_product.py. */
efr_status workload_write(Workload *workload, const char *path, efr_error *error);

#endif
