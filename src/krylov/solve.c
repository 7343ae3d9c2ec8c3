#include "krylov/solve.h"

#include "base/callback.h"
#include "field/vector.h"
#include "krylov/cycle.h"
#include "krylov/rounding.h"

#include <float.h>
#include <math.h>

/* A cycle aims a little below the tolerance, as its estimate of the residual is not exact. */
static const double AIM = 0.9;

/* Rounding lets a cycle in double shrink a residual by about this factor. In single, see Preconditioner. */
static const double DOUBLE_REACH = 1e-12;

/* A cycle's estimate is wrong if the true residual exceeds it by this factor. */
static const double HONEST_ESTIMATE = 1.5;

/* Plain corrections go on while each leaves at most this share of the residual. Beyond it, CG repays its
 * extra passes. The first is not judged: its rounding to single precision can outweigh its gain. */
static const double FAST_CORRECTION = 0.25;

/* A load within this factor of 1 leaves single precision room for 16 digits of residual and for a large z.
 * Any other is scaled to 1. A weighted one is scaled to this, as its weakest rows may be 1e-30 of it. */
static const double SAFE_LOAD = 0x1p30;

/* Below this, squares lose their digits to underflow, and soon the numbers themselves do. */
static const double VANISHING = 1e-250;

/* Its norms are scaled like the cycle's. With d the Dirichlet values, and the sizes of gauge.h: */
typedef struct {
    Cycle cycle;
    const SolveRequest *request;
    Field b;
    double least_load; /* hypot(|b|, response |d|) */
    double most_load;  /* hypot(|b|, row |d|) */
    double solution;   /* |x|; only kept up to date if watches_x */
    double reference;  /* tolerance / rtol */
    bool watches_x, is_plain;
} Solve;

/* Puts scale (b - A x) into the first vector, and measures it. */
static efr_status compute_residual(Solve *solve, efr_error *error) {
    Cycle *cycle = &solve->cycle;
    Pipeline *pipeline = cycle->workspace->pipeline;
    const LinearSystem *system = cycle->system;
    TRY(workspace_reserve(cycle->workspace, cycle->precision, 1, error));
    const Field r = cycle->workspace->vector[cycle->precision][0];
    double of_r, of_x = 0;
    system->queue(pipeline, system->context,
                  &(Product){.kind = PRODUCT_RESIDUAL,
                             .x = cycle->x,
                             .b = solve->b,
                             .y = r,
                             .scale = cycle->scale,
                             .fixed_rows = system->reactions});
    cycle_measure(cycle, r, &of_r);
    if (solve->watches_x)
        vector_square(pipeline, cycle->x, &of_x);
    pipeline_run(pipeline);
    cycle->residual = sqrt(of_r);
    solve->solution = sqrt(of_x) * cycle->scale;
    return EFR_OK;
}

/* tolerance = rtol |b|. Where rows differ in size, a few large ones can make up |b|, and an error elsewhere
 * would go unseen. There it is rtol response |x|, which bounds the error by rtol |x|. */
static void set_tolerance(Solve *solve) {
    const Gauge *gauge = &solve->cycle.system->gauge;
    const bool by_solution = gauge->weight.data && solve->solution > 0;
    solve->reference =
        by_solution ? fmin(solve->most_load, gauge->response * solve->solution) : solve->least_load;
    solve->cycle.tolerance = solve->request->rtol * solve->reference;
}

/* For data whose squares underflow: their largest entry, or that of A x. Returns 0 if both vanish. */
static double tiny_size(const Solve *solve) {
    Pipeline *pipeline = solve->cycle.workspace->pipeline;
    const Gauge *gauge = &solve->cycle.system->gauge;
    double of_b, of_x;
    vector_peak(pipeline, solve->b, &of_b);
    vector_peak(pipeline, solve->cycle.x, &of_x);
    pipeline_run(pipeline);
    const double size = fmax(of_b, gauge->response * of_x);
    return size > VANISHING ? size : 0;
}

/* Measures the data, chooses the scale, and computes the first residual. */
static efr_status begin(Solve *solve, efr_error *error) {
    Cycle *cycle = &solve->cycle;
    Pipeline *pipeline = cycle->workspace->pipeline;
    const Gauge *gauge = &cycle->system->gauge;
    const bool is_weighted = gauge->weight.data != NULL;
    double square[DATA_PARTS];
    gauge_data(pipeline, gauge, solve->b, cycle->x, square);
    if (is_weighted)
        pipeline_run(pipeline);
    else
        TRY(compute_residual(solve, error)); /* in the same pass, hoping that a scale of 1 will do */

    const double load = sqrt(square[FREE_LOAD]), values = sqrt(square[FIXED_VALUES]);
    double least = hypot(load, gauge->response * values), most = hypot(load, gauge->row * values);
    if (square[FREE_LOAD] + square[FIXED_VALUES] < VANISHING)
        least = most = tiny_size(solve);
    if (least == 0) {
        vector_scale(pipeline, cycle->x, 0, cycle->x);
        TRY(compute_residual(solve, error));
        cycle->residual = 0;
        solve->least_load = solve->most_load = 1;
        return EFR_OK;
    }
    if (isfinite(most) && (is_weighted || least < 1 / SAFE_LOAD || most > SAFE_LOAD))
        cycle->scale = ldexp(is_weighted ? SAFE_LOAD : 1, -ilogb(most));
    solve->least_load = least * cycle->scale;
    solve->most_load = most * cycle->scale;
    return is_weighted || cycle->scale != 1 ? compute_residual(solve, error) : EFR_OK;
}

static Accuracy accuracy_of(const Solve *solve) {
    const Cycle *cycle = &solve->cycle;
    return (Accuracy){.gauge = &cycle->system->gauge,
                      .residual = cycle->residual,
                      .tolerance = cycle->tolerance,
                      .reference = solve->reference,
                      .load = solve->most_load,
                      .solution = solve->solution};
}

/* For a solve that has stopped gaining: ends it if rounding in A x is the cause. */
static void stop_if_rounding(Solve *solve, double estimate) {
    const Cycle *cycle = &solve->cycle;
    if (!solve->watches_x) {
        double square;
        vector_square(cycle->workspace->pipeline, cycle->x, &square);
        pipeline_run(cycle->workspace->pipeline);
        solve->solution = sqrt(square) * cycle->scale;
    }
    const Accuracy accuracy = accuracy_of(solve);
    const StopReason reason =
        rounding_judge_stall(&accuracy, cycle->precision == DOUBLE_PRECISION ? estimate : HUGE_VAL);
    if (reason != STOP_RESTART)
        cycle->report->reason = reason;
}

/* x += the preconditioned residual. It needs no product but the next residual's. */
static efr_status correct_plainly(Solve *solve, efr_error *error) {
    Cycle *cycle = &solve->cycle;
    const Field *vector = cycle->workspace->vector[cycle->precision];
    const double start = cycle->residual;
    cycle->report->iterations +=
        cycle_precondition(cycle, cycle->tolerance / start, vector[0], vector[1], vector[2]);
    vector_add(cycle->workspace->pipeline, cycle->x, 1, cycle->x, 1 / cycle->scale, vector[1]);
    TRY(compute_residual(solve, error));
    if (cycle->residual <= fmax(cycle->tolerance, FAST_CORRECTION * start) ||
        cycle->report->applications == 1)
        return EFR_OK;
    solve->is_plain = false;
    cycle->precision = solve->request->precision;
    return compute_residual(solve, error);
}

/* A cycle's estimate saves a residual in double, if it meets the tolerance with its own errors added. */
static bool is_estimate_sure(const Solve *solve, double start) {
    const Cycle *cycle = &solve->cycle;
    const double rounding = FLT_EPSILON * (start + cycle->system->gauge.row * cycle->path_length);
    return !solve->watches_x && cycle->report->reason == STOP_RESTART &&
           hypot(cycle->residual, cycle->estimate_error) + rounding <= cycle->tolerance;
}

/* Runs a cycle, and deals with whatever went wrong in it. */
static efr_status run_cycle(Solve *solve, efr_error *error) {
    Cycle *cycle = &solve->cycle;
    SolveReport *report = cycle->report;
    const double start = cycle->residual;
    const bool uses_cg = solve->request->solver == SOLVER_CG && !report->handed_over;
    const double reach = cycle->precision == DOUBLE_PRECISION ? DOUBLE_REACH : cycle->preconditioner->reach;
    cycle->target = fmax(AIM * cycle->tolerance, reach * start);
    cycle->path_length = cycle->estimate_error = 0;
    TRY((uses_cg ? cg_cycle : gmres_cycle)(cycle, error));
    if (is_estimate_sure(solve, start))
        return EFR_OK;
    const bool was_misled = report->reason == STOP_INDEFINITE || report->reason == STOP_AMPLIFIED;
    if (was_misled) {
        const bool is_weaker = cycle->preconditioner->weaken(cycle->preconditioner->context);
        report->handed_over |= report->reason == STOP_INDEFINITE;
        report->amplified |= report->reason == STOP_AMPLIFIED;
        report->reason = is_weaker || report->reason == STOP_INDEFINITE ? STOP_RESTART : STOP_HOPELESS;
    }
    const double estimate = cycle->residual;
    TRY(compute_residual(solve, error));
    set_tolerance(solve);
    if (cycle->residual <= fmax(cycle->tolerance, HONEST_ESTIMATE * estimate) ||
        cycle->residual < REAL_PROGRESS * start)
        return EFR_OK;
    stop_if_rounding(solve, estimate);
    if (report->reason != STOP_RESTART || cycle->precision == DOUBLE_PRECISION)
        return EFR_OK;
    cycle->precision = DOUBLE_PRECISION;
    return compute_residual(solve, error);
}

/* Sets the report's reason if the solve is over. */
static void judge(Solve *solve) {
    const Cycle *cycle = &solve->cycle;
    SolveReport *report = cycle->report;
    set_tolerance(solve);
    report->residual = cycle->residual / solve->reference;
    const Accuracy accuracy = accuracy_of(solve);
    if (!isfinite(cycle->residual) || !isfinite(solve->most_load))
        report->reason = STOP_NOT_FINITE;
    else if (cycle->residual <= cycle->tolerance || rounding_is_reached(&accuracy))
        report->reason = STOP_CONVERGED;
    else if (report->reason == STOP_RESTART && report->iterations >= cycle->max_iterations)
        report->reason = STOP_ITERATION_LIMIT;
}

efr_status krylov_solve(Workspace *workspace, const LinearSystem *system, const SolveRequest *request,
                        Field b, Field x, SolveReport *report, efr_error *error) {
    const Gauge *gauge = &system->gauge;
    const Preconditioner *preconditioner = &request->preconditioner;
    *report = (SolveReport){.reason = STOP_RESTART, .restart = workspace->restart};
    Solve solve = {.cycle = {.workspace = workspace,
                             .system = system,
                             .preconditioner = preconditioner,
                             .x = x,
                             .precision = request->starts_plain ? SINGLE_PRECISION : request->precision,
                             .scale = 1,
                             .max_iterations = request->max_iterations,
                             .report = report},
                   .request = request,
                   .b = b,
                   .watches_x = gauge->weight.data || rounding_may_matter(gauge, request->rtol),
                   .is_plain = request->starts_plain};
    TRY(workspace_reserve(workspace, solve.cycle.precision, 1, error));
    TRY(workspace_reserve(workspace, SINGLE_PRECISION, preconditioner->is_single ? 3 : 0, error));
    TRY(begin(&solve, error));
    solve.cycle.marked_residual = solve.cycle.residual;
    if (request->solver == SOLVER_CG && system->negative_diagonal && *system->negative_diagonal != 0) {
        report->handed_over = true;
        while (preconditioner->weaken(preconditioner->context))
            continue;
    }
    for (judge(&solve); report->reason == STOP_RESTART; judge(&solve)) {
        TRY(callback_check(error));
        TRY((solve.is_plain ? correct_plainly : run_cycle)(&solve, error));
    }
    workspace->pipeline->work.iterations += report->iterations;
    return EFR_OK;
}
