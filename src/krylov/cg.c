/* Conjugate gradients, in the flexible form that lets the polynomial's degree change between iterations. */
#include "field/vector.h"
#include "krylov/cycle.h"
#include "krylov/polynomial.h"

#include <math.h>

efr_status cg_cycle(Cycle *cycle, efr_error *error) {
    Workspace *workspace = cycle->workspace;
    Pipeline *pipeline = workspace->pipeline;
    const LinearSystem *system = cycle->system;
    TRY(workspace_reserve(workspace, cycle->precision, 5, error));
    const Field *vector = workspace->vector[cycle->precision];
    const Field r = vector[0], p = vector[1], w = vector[2], z = vector[3], spare = vector[4];

    double rr = cycle->residual * cycle->residual;
    int sweeps = precondition(workspace, system, cycle->target / cycle->residual, r, p, w);
    for (;;) {
        /* w = A p, and all that the step along p needs. */
        double with_w[3], pr;
        system_multiply(pipeline, system, p, w);
        vector_dots(pipeline, w, 3, vector, with_w);
        vector_dots(pipeline, p, 1, &r, &pr);
        pipeline_run(pipeline);
        const double wr = with_w[0], curvature = with_w[1], ww = with_w[2];

        /* A fitting polynomial gives a w close to r. */
        const bool amplified = sweeps > 1 && !(ww < 100 * rr);
        if (amplified || !(curvature > 0)) {
            cycle->report->iterations += sweeps;
            cycle->report->reason = amplified ? STOP_AMPLIFIED : STOP_INDEFINITE;
            return EFR_OK;
        }

        /* Step to the lowest energy along p. The new |r| is known before r itself. */
        const double alpha = pr / curvature;
        vector_add(pipeline, cycle->x, 1, cycle->x, alpha / cycle->scale, p);
        cycle->residual = sqrt(fmax(rr - 2 * alpha * wr + alpha * alpha * ww, 0));
        if (cycle_advance(cycle, sweeps))
            return EFR_OK;
        vector_add(pipeline, r, 1, r, -alpha, w);
        vector_square(pipeline, r, &rr);

        /* The next direction: the preconditioned residual, made conjugate to p. */
        double zw;
        sweeps = precondition(workspace, system, cycle->target / cycle->residual, r, z, spare);
        vector_dots(pipeline, z, 1, &w, &zw);
        pipeline_run(pipeline);
        vector_add(pipeline, p, 1, z, -zw / curvature, p);
    }
}
