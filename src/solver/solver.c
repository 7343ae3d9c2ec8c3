#include "solver/solver.h"

#include "base/callback.h"
#include "precondition/diagonal.h"
#include "precondition/strength.h"

#include <math.h>

/* Learning a polynomial costs about 100 iterations. Changing coefficients get a new one this often. */
enum { POLYNOMIAL_LIFETIME = 2000 };

/* What a good guess leaves of the residual is mostly rough. So the polynomial starts somewhat above the least
 * eigenvalue, and CG sees to the smooth rest. */
static const double ABOVE_LEAST_EIGENVALUE = 1.7;

/* The indicator is near its peak in few places, so the filter is less stiff than the peak suggests. */
static const double SHARE_OF_PEAK = 0.6;

/* The spectrum's upper bound starts with a margin for rounding, and grows each time that it proves too low.
 */
static const double FIRST_WIDENING = 1.01, WIDENING = 1.1, MOST_WIDENING = 2;

/* Sweeps grow in number like the root of mu dt / h^2, and like the Courant number. Multigrid is the cheaper
 * from these values on. */
static const double MULTIGRID_DIFFUSION = 2.5, MULTIGRID_COURANT = 100;

/* An operator that changes needs its levels fitted anew for each solve. That takes this much more diffusion
 * to repay, and on a small grid more still: the coarsest level costs as much as this many more nodes would.
 */
static const double REFITTING_FACTOR = 2, REFITTING_NODES = 5e4;

/* Where the data spoke for sweeps, a solve turns to multigrid after this many, and this many more for each
 * cell that the flow crosses in a step. That is well above what sweeps take when they work. */
static const double SWEEPS_ON_TRIAL = 600, TRIAL_SWEEPS_PER_CELL = 60;

/* Beyond this |b| h / (2 mu), Galerkin's form is hard for sweeps, but several times harder for multigrid.
 * Its sweeps get this many for each cell crossed, within half of max_iterations. */
static const double UNDAMPED_PECLET = 40, UNDAMPED_SWEEPS_PER_CELL = 1500;

/* Quick cycles give way to careful ones after this many: twice what most systems need. */
enum { CYCLES_ON_TRIAL = 30 };

/* A multigrid cycle returns a smooth z, whose rounding to single precision is a rough residual: larger than
 * FLT_EPSILON by the ratio of a row to its response. Beyond this ratio, the cycles of CG or GMRES need
 * double. */
static const double MOST_STIFFNESS_IN_SINGLE = 2e4;

efr_status system_init(System *system, Workspace *workspace, const Operator *op, SolverKind solver,
                       PreconditionerKind preconditioner, efr_error *error) {
    *system = (System){.workspace = workspace,
                       .op = op,
                       .solver = solver,
                       .preconditioner = preconditioner,
                       .linear = system_of_operator(op),
                       .sweeps = {.pipeline = workspace->pipeline, .system = &system->linear},
                       .levels = CYCLE_KINDS,
                       .polynomial_age = HUGE_VAL,
                       .widening = FIRST_WIDENING};
    system->linear.negative_diagonal = &system->negative_diagonal;
    if (solver == SOLVER_CG)
        system->spectrum = spectrum_of(workspace->pipeline->grid);
    TRY(activity_init(&system->activity, workspace->pipeline->grid, workspace->pipeline->arena, error));
    return pipeline_new_field(workspace->pipeline, SINGLE_PRECISION, &system->sweeps.inverse_diagonal, error);
}

double system_bytes(const Grid *grid, PreconditionerKind preconditioner, int varying) {
    const bool has_levels =
        preconditioner == PRECONDITIONER_MULTIGRID || preconditioner == PRECONDITIONER_AUTO;
    return (double)grid->size * sizeof(float) + (varying > 0 ? contrast_bytes(grid) : 0) +
           (has_levels ? multigrid_bytes(grid, varying) : 0);
}

void system_update(System *system, bool is_new) {
    system->has_diagonal = false;
    system->levels = CYCLE_KINDS;
    if (is_new)
        system->polynomial_age = HUGE_VAL;
}

static efr_status prepare_diagonal(System *system, efr_error *error) {
    Pipeline *pipeline = system->workspace->pipeline;
    const Field inverse = system->sweeps.inverse_diagonal;
    diagonal_queue(pipeline, system->op, inverse, &system->negative_diagonal);
    TRY(contrast_gauge(&system->contrast, pipeline, system->op, inverse, &system->linear.gauge, error));
    system->has_diagonal = true;
    return EFR_OK;
}

/* The c of a filter's operator, seen as M + c K in the grid's own unit of length. */
static double stiffness(const System *system) {
    const Form *form = &system->op->form;
    const Strength most = strengths_of(form, system->op->grid).most;
    const double share = coefficient_varies(&form->coefficient[MU]) ? SHARE_OF_PEAK : 1;
    return ldexp(share * most.mu / most.storage, 2 * form->length_exponent);
}

static efr_status request_sweeps(System *system, SolveRequest *request, efr_error *error) {
    Workspace *workspace = system->workspace;
    if (system->preconditioner == PRECONDITIONER_JACOBI) {
        request->preconditioner = jacobi_preconditioner(&system->sweeps);
        request->precision = DOUBLE_PRECISION;
        return EFR_OK;
    }
    if (system->solver == SOLVER_CG) {
        system->sweeps.polynomial = polynomial_for_rough_residual(
            ABOVE_LEAST_EIGENVALUE * spectrum_low(&system->spectrum, stiffness(system)),
            system->widening * system->spectrum.high);
    } else if (system->polynomial_age >= (system->has_drifted ? POLYNOMIAL_LIFETIME : HUGE_VAL)) {
        TRY(workspace_reserve(workspace, SINGLE_PRECISION, LEARNING_FIELDS, error));
        sweeps_learn(&system->sweeps, MAX_DEGREE, workspace->vector[SINGLE_PRECISION]);
        system->polynomial_age = 0;
    }
    const bool can_skip = operator_skips_chunks(system->op) && !system->linear.gauge.weight.data;
    system->sweeps.least_reduction = system->op->sweep_error / 3; /* which is a worst case */
    system->sweeps.activity = can_skip ? &system->activity : NULL;
    request->preconditioner = polynomial_preconditioner(&system->sweeps);
    return EFR_OK;
}

static efr_status request_multigrid(System *system, CycleKind kind, SolveRequest *request, efr_error *error) {
    Multigrid *multigrid = &system->multigrid;
    if (system->levels != kind)
        TRY(multigrid_update(multigrid, system->workspace, system->op, system->sweeps.inverse_diagonal, kind,
                             error));
    system->levels = kind;
    system->polynomial_age = HUGE_VAL; /* it would not age while multigrid works */
    const Gauge *gauge = &system->linear.gauge;
    const bool is_symmetric = strengths_of(&system->op->form, system->op->grid).most.speed == 0;
    const bool is_stiff =
        !multigrid->finest->is_advective && gauge->row > MOST_STIFFNESS_IN_SINGLE * gauge->response;
    request->preconditioner = multigrid_preconditioner(multigrid);
    if (kind == CYCLE_QUICK)
        request->max_iterations =
            (int)fmin(request->max_iterations, CYCLES_ON_TRIAL * multigrid_cycle_iterations(multigrid));
    request->solver = is_symmetric ? SOLVER_CG : SOLVER_GMRES;
    request->precision = is_stiff ? DOUBLE_PRECISION : SINGLE_PRECISION;
    request->starts_plain = is_stiff && system->op->kernel == KERNEL_CONSTANT;
    return EFR_OK;
}

static double trial_sweeps(const System *system) {
    const Form *form = &system->op->form;
    const Strengths strengths = strengths_of(form, system->op->grid);
    const double courant = strength_per_storage(form, system->op->grid).crossings;
    const double usual = SWEEPS_ON_TRIAL + TRIAL_SWEEPS_PER_CELL * courant;
    if (form->term != TERM_NONE ||
        strengths.most.crossings <= 2 * UNDAMPED_PECLET * strengths.least.diffusion)
        return usual;
    return fmax(usual, fmin(UNDAMPED_SWEEPS_PER_CELL * courant, system->workspace->max_iterations / 2.0));
}

/* A solve on one strategy. Its iterations are added to those that the report already has. */
static efr_status attempt(System *system, Strategy strategy, Field b, Field x, double rtol,
                          SolveReport *report, efr_error *error) {
    const int before = report->iterations;
    SolveRequest request = {.solver = system->solver,
                            .precision = SINGLE_PRECISION,
                            .rtol = rtol,
                            .max_iterations = system->workspace->max_iterations};
    if (strategy == USE_TRIAL_SWEEPS)
        request.max_iterations = (int)fmin(request.max_iterations, trial_sweeps(system));
    const bool uses_sweeps = strategy == USE_TRIAL_SWEEPS || strategy == USE_SWEEPS;
    if (uses_sweeps)
        TRY(request_sweeps(system, &request, error));
    else
        TRY(request_multigrid(system, strategy == USE_QUICK_CYCLES ? CYCLE_QUICK : CYCLE_CAREFUL, &request,
                              error));
    TRY(krylov_solve(system->workspace, &system->linear, &request, b, x, report, error));
    if (uses_sweeps)
        system->polynomial_age += report->amplified ? POLYNOMIAL_LIFETIME : report->iterations;
    if (uses_sweeps && report->amplified && report->reason == STOP_CONVERGED)
        system->widening = fmin(WIDENING * system->widening, MOST_WIDENING);
    report->iterations += before;
    return EFR_OK;
}

static bool data_ask_for_multigrid(const System *system) {
    const Strength step = strength_per_storage(&system->op->form, system->op->grid);
    const bool changes =
        system->has_drifted || (system->solver == SOLVER_CG && system->op->kernel == KERNEL_FILTER);
    const double refitting =
        changes ? REFITTING_FACTOR + REFITTING_NODES / (double)system->op->grid->nodes : 1;
    return step.diffusion >= refitting * MULTIGRID_DIFFUSION || step.crossings >= MULTIGRID_COURANT;
}

static Strategy first_strategy(const System *system) {
    if (system->preconditioner == PRECONDITIONER_JACOBI ||
        system->preconditioner == PRECONDITIONER_POLYNOMIAL)
        return USE_SWEEPS;
    if (system->first_useful != USE_TRIAL_SWEEPS)
        return system->first_useful;
    return system->preconditioner == PRECONDITIONER_MULTIGRID || data_ask_for_multigrid(system)
               ? USE_QUICK_CYCLES
               : USE_TRIAL_SWEEPS;
}

/* max_iterations ends the tries, but the last strategy always gets a turn after multigrid has failed: what
 * sweeps can solve must not depend on what was tried before them. */
static Strategy next_strategy(const System *system, Strategy strategy, const SolveReport *report) {
    if (report->reason != STOP_ITERATION_LIMIT && report->reason != STOP_HOPELESS)
        return STRATEGIES;
    const bool is_spent = report->iterations >= system->workspace->max_iterations;
    if (strategy == USE_SWEEPS || (strategy == USE_TRIAL_SWEEPS && is_spent))
        return STRATEGIES;
    if (strategy == USE_CAREFUL_CYCLES || is_spent)
        return system->preconditioner == PRECONDITIONER_AUTO ? USE_SWEEPS : STRATEGIES;
    return strategy + 1;
}

static efr_status try_in_turn(System *system, Field b, Field x, double rtol, SolveReport *report,
                              efr_error *error) {
    if (callback_stops()) { /* which may have left b incomplete */
        pipeline_run(system->workspace->pipeline);
        return callback_check(error);
    }
    if (!system->has_diagonal)
        TRY(prepare_diagonal(system, error));
    const Strategy first = first_strategy(system);
    for (Strategy strategy = first; strategy != STRATEGIES;
         strategy = next_strategy(system, strategy, report)) {
        TRY(attempt(system, strategy, b, x, rtol, report, error));
        if (report->reason == STOP_CONVERGED && strategy != first && system->solver == SOLVER_GMRES)
            system->first_useful = strategy;
    }
    return EFR_OK;
}

efr_status system_solve(System *system, Field b, Field x, double rtol, SolveReport *report,
                        efr_error *error) {
    *report = (SolveReport){0};
    const efr_status status = try_in_turn(system, b, x, rtol, report, error);
    if (status != EFR_OK || report->reason != STOP_CONVERGED)
        system_update(system, true);
    return status;
}

static efr_status pass_polynomial(System *system, const Route *route) {
    Polynomial *polynomial = &system->sweeps.polynomial;
    int64_t degree = polynomial->degree;
    TRY(route_count(route, "polynomial.degree", MAX_DEGREE, &degree));
    polynomial->degree = (int)degree;
    TRY(route_values(route, "polynomial.rate", &polynomial->rate, 1));
    TRY(route_values(route, "polynomial.age", &system->polynomial_age, 1));
    TRY(route_values(route, "polynomial.momentum", polynomial->momentum, (size_t)degree));
    TRY(route_values(route, "polynomial.step", polynomial->step, (size_t)degree));
    return sweeps_pass_state(&system->sweeps, route, "polynomial.head_start");
}

/* The levels themselves follow from the operator, once the way of coarsening is known. */
efr_status system_pass_state(System *system, const Route *route) {
    TRY(pass_polynomial(system, route));
    int64_t strategy = route_restores(route) ? USE_TRIAL_SWEEPS : system->first_useful;
    if (route_has(route, "preconditioner.rung", strategy != USE_TRIAL_SWEEPS))
        TRY(route_count(route, "preconditioner.rung", STRATEGIES - 1, &strategy));
    system->first_useful = (Strategy)strategy;
    return multigrid_pass_state(&system->multigrid, route);
}
