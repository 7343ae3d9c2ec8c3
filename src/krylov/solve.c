#include "krylov/solve.h"

#include "base/callback.h"
#include "field/vector.h"
#include "krylov/cycle.h"

#include <float.h>
#include <math.h>

/* A cycle aims a little below the tolerance, as its estimate of the residual is not exact. */
static const double AIM = 0.9;

/* The most that a cycle can gain on one residual. [Precision] */
static const double CYCLE_REDUCTION[2] = {1e-12, SINGLE_REDUCTION};

/* A cycle has misjudged its progress if the true residual exceeds its estimate by the first factor, and has
 * not even shrunk by the second. */
static const double HONEST_ESTIMATE = 1.5, REAL_PROGRESS = 0.1;

/* Plain corrections go on while each leaves at most this share of the residual. Beyond it, CG repays its
 * extra passes. The first is not judged: its rounding to single precision can outweigh its gain. */
static const double FAST_CORRECTION = 0.25;

/* Rounding in A x, in units of DBL_EPSILON |row| |x|: what it usually is, and a safe bound. */
static const double USUAL_NOISE = 0.5, MOST_NOISE = 16;

/* A row can be far larger than its diagonal shows. So a residual that a cycle in double believes it has
 * removed counts as noise too, if its relative size is below this. A larger one may be GMRES's lost
 * orthogonality. */
static const double MOST_UNEXPLAINED = 1e-7;

/* A residual at the usual noise ends a solve at once if it is within this factor of the tolerance. */
static const double NEAR_TOLERANCE = 100;

/* A solve that rounding has stopped counts as converged if what the noise could hide is below this share of
 * x. That is a worst case: noise is rough, and the true error is mostly a hundred times smaller. */
static const double MOST_HIDDEN = 1e-3;

/* On a floating region the noise sums to nearly 0, so a cycle in double can see through it. If its own
 * estimate has fallen below the first share of x, the noise may be as large as the second. */
static const double SEEN_THROUGH = 1e-6, MOST_SEEN_THROUGH = 0.1;

/* Data with a norm in this range leave single precision room for 16 digits of residual and for a large z. */
static const double LEAST_UNSCALED = 1e-8, MOST_UNSCALED = 1e12;

/* Weighted data are always scaled, to this norm. The weakest rows may be 1e-30 of it. */
static const double WEIGHTED_NORM = 0x1p30;

/* Below this, squares lose their digits to underflow, and soon the numbers themselves do. */
static const double VANISHING = 1e-250;

/* Its norms are scaled like the cycle's. */
typedef struct {
    Cycle cycle;
    const SolveRequest *request;
    Field b;
    double data;      /* the norm of the load, with the Dirichlet values as a smooth field would feel them */
    double pull;      /* the same, with the Dirichlet values as their neighbours feel them */
    double solution;  /* |x|; only kept up to date if watches_x */
    double reference; /* what rtol refers to */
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

/* Where rows differ, a few strong ones can inflate the load. The solution's own size cannot be fooled. */
static void set_tolerance(Solve *solve) {
    const Gauge *gauge = &solve->cycle.system->gauge;
    const bool by_solution = gauge->weight.data && solve->solution > 0;
    solve->reference = by_solution ? fmin(solve->pull, gauge->response * solve->solution) : solve->data;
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
    double data = hypot(load, gauge->response * values), pull = hypot(load, gauge->row * values);
    if (square[FREE_LOAD] + square[FIXED_VALUES] < VANISHING)
        data = pull = tiny_size(solve);
    if (data == 0) {
        vector_scale(pipeline, cycle->x, 0, cycle->x);
        TRY(compute_residual(solve, error));
        cycle->residual = 0;
        solve->data = solve->pull = 1;
        return EFR_OK;
    }
    if (isfinite(pull) && (is_weighted || data < LEAST_UNSCALED || pull > MOST_UNSCALED))
        cycle->scale = ldexp(is_weighted ? WEIGHTED_NORM : 1, -ilogb(pull));
    solve->data = data * cycle->scale;
    solve->pull = pull * cycle->scale;
    return is_weighted || cycle->scale != 1 ? compute_residual(solve, error) : EFR_OK;
}

static double noise_unit(const Solve *solve) {
    return DBL_EPSILON * solve->cycle.system->gauge.row * solve->solution;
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
    const bool is_unexplained_noise = cycle->precision == DOUBLE_PRECISION &&
                                      estimate <= REAL_PROGRESS * cycle->residual &&
                                      cycle->residual <= MOST_UNEXPLAINED * solve->reference;
    if (!(cycle->residual <= MOST_NOISE * noise_unit(solve)) && !is_unexplained_noise)
        return;
    /* A system without a solution gets here too, when x has grown until its noise is as large as the data. */
    const double felt = cycle->system->gauge.floating * solve->solution;
    const bool is_seen_through = cycle->precision == DOUBLE_PRECISION && estimate <= SEEN_THROUGH * felt;
    const bool is_held =
        felt == 0 || cycle->residual <= (is_seen_through ? MOST_SEEN_THROUGH : MOST_HIDDEN) * felt;
    cycle->report->reason =
        is_held && cycle->residual <= MOST_HIDDEN * solve->pull ? STOP_CONVERGED : STOP_ROUNDING;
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

/* A cycle that had only a few digits to gain knows its residual well enough, which saves a pass in double. */
static bool is_estimate_sure(const Solve *solve, double start) {
    const Cycle *cycle = &solve->cycle;
    const double rounding = FLT_EPSILON * (start + cycle->system->gauge.row * cycle->travel);
    return !solve->watches_x && cycle->report->reason == STOP_RESTART &&
           hypot(cycle->residual, cycle->doubt) + rounding <= cycle->tolerance;
}

/* Runs a cycle, and deals with whatever went wrong in it. */
static efr_status run_cycle(Solve *solve, efr_error *error) {
    Cycle *cycle = &solve->cycle;
    SolveReport *report = cycle->report;
    const double start = cycle->residual;
    const bool uses_cg = solve->request->solver == SOLVER_CG && !report->handed_over;
    cycle->target = fmax(AIM * cycle->tolerance, CYCLE_REDUCTION[cycle->precision] * start);
    cycle->travel = cycle->doubt = 0;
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
    const double noise = fmin(USUAL_NOISE * noise_unit(solve), NEAR_TOLERANCE * cycle->tolerance);
    if (!isfinite(cycle->residual) || !isfinite(solve->pull))
        report->reason = STOP_NOT_FINITE;
    else if (cycle->residual <= fmax(cycle->tolerance, fmin(noise, MOST_HIDDEN * solve->reference)))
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
                   .watches_x = gauge->weight.data ||
                                MOST_NOISE * DBL_EPSILON * gauge->row > request->rtol * gauge->response,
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
