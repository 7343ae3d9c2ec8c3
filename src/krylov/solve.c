#include "krylov/solve.h"

#include "field/vector.h"
#include "krylov/cycle.h"
#include "krylov/polynomial.h"

#include <float.h>
#include <math.h>

/* Each time the count has doubled, projects the rate since then.
 * Early rates say little: GMRES often starts slowly. */
static bool is_hopeless(Cycle *cycle) {
    const int done = cycle->report->iterations, limit = cycle->workspace->max_iterations;
    if (done < 2 * cycle->marked_iterations)
        return false;
    const double rate = log(cycle->marked_residual / cycle->residual) / (done - cycle->marked_iterations);
    cycle->marked_iterations = done;
    cycle->marked_residual = cycle->residual;
    return done >= 1000 && done >= limit / 10 && log(cycle->residual / cycle->tolerance) > rate * 5 * limit;
}

bool cycle_advance(Cycle *cycle, int iterations) {
    SolveReport *report = cycle->report;
    report->iterations += iterations;
    if (cycle->residual <= cycle->target)
        return true;
    if (is_hopeless(cycle))
        report->reason = STOP_HOPELESS;
    return report->reason == STOP_HOPELESS || report->iterations >= cycle->workspace->max_iterations;
}

/* Puts scale (b - A x) into the first vector, and its norm into cycle->residual. */
static efr_status compute_residual(Cycle *cycle, Field b, efr_error *error) {
    Workspace *workspace = cycle->workspace;
    TRY(workspace_reserve(workspace, cycle->precision, 1, error));
    const Field r = workspace->vector[cycle->precision][0];
    double square;
    cycle->system->queue(
        workspace->pipeline, cycle->system->context,
        &(Product){.kind = PRODUCT_RESIDUAL, .x = cycle->x, .b = b, .y = r, .scale = cycle->scale});
    vector_square(workspace->pipeline, r, &square);
    pipeline_run(workspace->pipeline);
    cycle->residual = sqrt(square);
    return EFR_OK;
}

/* For a b whose square underflows: its largest entry, or that of A x if b is 0.
 * Near the end of the exponent range no solve could gain digits, so there b and x are set to 0. */
static double tiny_size(const Cycle *cycle, Field b) {
    Pipeline *pipeline = cycle->workspace->pipeline;
    double of_b, of_x;
    vector_peak(pipeline, b, &of_b);
    vector_peak(pipeline, cycle->x, &of_x);
    pipeline_run(pipeline);
    const double size = of_b > 0 ? of_b : cycle->system->magnitude * of_x;
    if (size > 1e-250)
        return size;
    vector_scale(pipeline, b, 0, b);
    vector_scale(pipeline, cycle->x, 0, cycle->x);
    return DBL_MIN;
}

/* The first residual. Returns the norm that it is measured against, scaled alike. */
static efr_status begin(Cycle *cycle, Field b, double *reference, efr_error *error) {
    TRY(workspace_reserve(cycle->workspace, cycle->precision, 1, error));
    double square;
    vector_square(cycle->workspace->pipeline, b, &square);
    TRY(compute_residual(cycle, b, error));
    const double norm = square < 1e-250 ? tiny_size(cycle, b) : sqrt(square);
    if (isfinite(norm) && (norm < 1e-8 || norm > 1e12)) {
        cycle->scale = ldexp(1, -ilogb(norm));
        TRY(compute_residual(cycle, b, error));
    }
    *reference = norm * cycle->scale;
    return EFR_OK;
}

/* On an ill-conditioned system, rounding in A x alone can exceed the tolerance for every x. */
static bool is_at_rounding_level(const Cycle *cycle) {
    if (cycle->residual > 1e5 * cycle->tolerance)
        return false;
    double square;
    vector_square(cycle->workspace->pipeline, cycle->x, &square);
    pipeline_run(cycle->workspace->pipeline);
    return cycle->residual <= 16 * DBL_EPSILON * cycle->system->magnitude * sqrt(square) * cycle->scale;
}

/* Runs a cycle, and deals with whatever went wrong in it. Sets *settled if rounding allows no better x. */
static efr_status run_cycle(Cycle *cycle, LinearSystem *system, Field b, bool use_cg, bool *settled,
                            efr_error *error) {
    SolveReport *report = cycle->report;
    const double start = cycle->residual;
    const bool single = cycle->precision == SINGLE_PRECISION;
    cycle->target = fmax(0.9 * cycle->tolerance, single ? SINGLE_REDUCTION * start : 0);
    TRY((use_cg ? cg_cycle : gmres_cycle)(cycle, error));
    if (report->reason == STOP_INDEFINITE)
        report->handed_over = true;
    if (report->reason == STOP_INDEFINITE || report->reason == STOP_AMPLIFIED) {
        report->amplified |= report->reason == STOP_AMPLIFIED;
        system->polynomial.degree = (system->polynomial.degree + 1) / 2;
        report->reason = STOP_RESTART;
    }
    const double estimate = cycle->residual;
    TRY(compute_residual(cycle, b, error));
    if (cycle->residual <= fmax(cycle->tolerance, 1.5 * estimate) || cycle->residual < 0.1 * start)
        return EFR_OK;
    /* The cycle believed in progress that is not there. */
    *settled = is_at_rounding_level(cycle);
    if (*settled || !single)
        return EFR_OK;
    cycle->precision = DOUBLE_PRECISION;
    return compute_residual(cycle, b, error);
}

efr_status krylov_solve(Workspace *workspace, LinearSystem *system, SolverKind kind, Field b, Field x,
                        double rtol, SolveReport *report, efr_error *error) {
    *report = (SolveReport){.reason = STOP_RESTART, .restart = workspace->restart};
    Cycle cycle = {.workspace = workspace,
                   .system = system,
                   .x = x,
                   .precision = system->polynomial.degree > 0 ? SINGLE_PRECISION : DOUBLE_PRECISION,
                   .scale = 1,
                   .report = report};
    double reference;
    TRY(workspace_reserve(workspace, cycle.precision, 3, error));
    TRY(begin(&cycle, b, &reference, error));
    cycle.tolerance = rtol * reference;
    cycle.marked_residual = cycle.residual;
    if (kind == SOLVER_CG && system->negative_diagonal != 0) {
        report->handed_over = true;
        system->polynomial.degree = system->polynomial.degree > 0;
    }
    for (bool settled = false;;) {
        report->residual = cycle.residual / reference;
        if (!isfinite(cycle.residual) || !isfinite(reference))
            report->reason = STOP_NOT_FINITE;
        else if (cycle.residual <= cycle.tolerance || settled)
            report->reason = STOP_CONVERGED;
        else if (report->iterations >= workspace->max_iterations)
            report->reason = STOP_ITERATION_LIMIT;
        if (report->reason != STOP_RESTART)
            break;
        TRY(run_cycle(&cycle, system, b, kind == SOLVER_CG && !report->handed_over, &settled, error));
    }
    workspace->pipeline->work.iterations += report->iterations;
    return EFR_OK;
}
