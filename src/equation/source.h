/* Integrates a source against the test functions, with SIMD across cells and threads across slabs. */
#ifndef EFR_EQUATION_SOURCE_H
#define EFR_EQUATION_SOURCE_H

#include "element/projection.h"
#include "equation/sampler.h"
#include "equation/step.h"
#include "field/space.h"
#include "operator/operator.h"

typedef struct {
    Space *space;
    const Operator *mass; /* its form has the test functions */
    Projector projector;
    Sampler *sampler; /* [threads] */
    double *rows;     /* [threads][simplex][node][width] */
    double *totals;   /* [slabs] */
} SourceIntegrator;

efr_status source_init(SourceIntegrator *source, const Problem *problem, Space *space, const Operator *mass,
                       efr_error *error);

/* The memory that source_init takes. */
double source_bytes(const Grid *grid, int threads);

/* load += scale (formula, w + tau W), at once: nothing may be queued. Returns scale times the formula's
 * integral. Both are divided by a cell's volume. Nodes that periodic sides join each get their own cells'
 * share. If a host stops the work (base/callback.h), both are left incomplete. */
double source_add(SourceIntegrator *source, const Formula *formula, double time, double scale, Field load);

/* The relative error of f's load under load = p3, on a sample of the elements. */
double source_sampling_error(const Problem *problem, const Grid *grid);

#endif
