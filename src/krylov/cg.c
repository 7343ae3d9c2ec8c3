/* Conjugate gradients (M. Hestenes and E. Stiefel, 1952), in the flexible form that lets the preconditioner
 * change between iterations (Y. Notay, SIAM J. Sci. Comput. 22, 2000). */
#include "field/vector.h"
#include "krylov/cycle.h"

#include <math.h>

/* CG does not minimize the residual, so it bears less growth than GMRES. */
static const double SHARE_OF_GROWTH = 0.1;

efr_status cg_cycle(Cycle *cycle, efr_error *error) {
    Workspace *workspace = cycle->workspace;
    Pipeline *pipeline = workspace->pipeline;
    const LinearSystem *system = cycle->system;
    TRY(workspace_reserve(workspace, cycle->precision, 5, error));
    const Field *vector = workspace->vector[cycle->precision];
    const Field r = vector[0], p = vector[1], w = vector[2], z = vector[3], spare = vector[4];

    double rr = cycle->residual * cycle->residual;
    int sweeps = cycle_precondition(cycle, cycle->target / cycle->residual, r, p, w);
    for (;;) {
        /* w = A p, and all that the step along p needs. */
        double with_w[2], with_p[2];
        cycle_multiply(cycle, 0, p, w);
        gauge_dots(pipeline, &system->gauge, w, 2, (const Field[]){r, w}, with_w);
        vector_dots(pipeline, p, 2, (const Field[]){r, w}, with_p);
        pipeline_run(pipeline);
        const double wr = with_w[0], ww = with_w[1], pr = with_p[0], curvature = with_p[1];

        /* A preconditioner that fits gives a w close to r. */
        const bool amplified =
            sweeps > 1 && !(sqrt(ww / rr) < SHARE_OF_GROWTH * cycle->preconditioner->most_growth);
        if (amplified || !(curvature > 0)) {
            cycle->report->iterations += sweeps;
            cycle->report->reason = amplified ? STOP_AMPLIFIED : STOP_INDEFINITE;
            return EFR_OK;
        }

        /* Step to the lowest energy along p. The new |r| is known before r itself. */
        const double alpha = pr / curvature;
        vector_add(pipeline, cycle->x, 1, cycle->x, alpha / cycle->scale, p);
        cycle_follow(cycle, 0, alpha / cycle->scale);
        if (cycle_advance(cycle, sweeps, sqrt(fmax(rr - 2 * alpha * wr + alpha * alpha * ww, 0))))
            return EFR_OK;
        vector_add(pipeline, r, 1, r, -alpha, w);
        gauge_dots(pipeline, &system->gauge, r, 1, &r, &rr);

        /* The next direction: the preconditioned residual, made conjugate to p. */
        double zw;
        sweeps = cycle_precondition(cycle, cycle->target / cycle->residual, r, z, spare);
        vector_dots(pipeline, z, 1, &w, &zw);
        pipeline_run(pipeline);
        vector_add(pipeline, p, 1, z, -zw / curvature, p);
    }
}
