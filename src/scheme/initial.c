#include "scheme/initial.h"

#include "base/memory.h"
#include "equation/envelope.h"
#include "equation/source.h"
#include "field/join.h"
#include "measure/statistics.h"
#include "solver/solver.h"

#include <stdlib.h>

/* At a jump the projection overshoots by less than this share of it. */
static const double OVERSHOOT = 0.6;

typedef struct {
    Boundary boundary; /* without fixed nodes */
    Operator mass;
    SourceIntegrator source;
    System system;
} Projection;

static efr_status project(Projection *projection, const Problem *problem, Mass *mass, Workspace *workspace,
                          Field u, Field load, efr_error *error) {
    Space *space = mass->space;
    Pipeline *pipeline = &space->pipeline;
    projection->boundary = space->boundary;
    projection->boundary.fixed.count = 0;
    TRY_ALLOCATE(projection->boundary.fixed.slab_start, space->grid.slabs + 1, &space->arena, error);
    for (int slab = 0; slab <= space->grid.slabs; slab++)
        projection->boundary.fixed.slab_start[slab] = 0;
    operator_init(&projection->mass, &projection->boundary, &mass->op.form);

    TRY(source_init(&projection->source, problem, space, &projection->mass, error));
    vector_fill(pipeline, load, 0);
    pipeline_run(pipeline);
    source_add(&projection->source, problem->equation.u0, 0, 1, load);
    field_join(&space->grid, load);

    Form form = mass->op.form;
    form.kind = FORM_TRANSPORT;
    form.rate = 1;
    operator_init(&projection->mass, &projection->boundary, &form);
    TRY(system_init(&projection->system, workspace, &projection->mass, SOLVER_GMRES,
                    PRECONDITIONER_POLYNOMIAL, error));
    SolveReport report;
    TRY(system_solve(&projection->system, load, u, 1e-13, &report, error));
    pipeline_run(pipeline);
    return system_check((Step){0}, "projection of u0", &report, "Set initial = interpolated", error);
}

efr_status initial_project(const Problem *problem, Mass *mass, Workspace *workspace, Field u, Field spare,
                           Limits *range, efr_error *error) {
    Projection *projection = memory_allocate(1, sizeof *projection, error);
    if (!projection)
        return EFR_NO_MEMORY;
    const efr_status status = project(projection, problem, mass, workspace, u, spare, error);
    pipeline_discard(&mass->space->pipeline);
    free(projection);
    TRY(status);

    const efr_statistics found = field_statistics(&mass->space->pipeline, u);
    if (limits_excess(*range, (Limits){found.min, found.max}) >
        OVERSHOOT * (range->upper - range->lower) + 1e-9 * limits_magnitude(*range)) {
        const Envelope envelope = envelope_of(problem, problem->equation.u0, VAR_T);
        const Interval all = envelope_at(&envelope, 0);
        *range = (Limits){isfinite(all.low) ? all.low : found.min, isfinite(all.high) ? all.high : found.max};
    }
    return EFR_OK;
}
