#include "scheme/system.h"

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

/* Sweeps grow in number like the root of mu dt / h^2, and like the Courant number. Multigrid's cycles do not,
 * and are the cheaper from these values on. */
static const double MULTIGRID_DIFFUSION = 5, MULTIGRID_COURANT = 30;

/* Where the data spoke for sweeps, a solve turns to multigrid after this many: what a hard one takes there.
 */
enum { SWEEPS_ON_TRIAL = 1000 };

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
                       .polynomial_age = HUGE_VAL,
                       .widening = FIRST_WIDENING};
    system->linear.negative_diagonal = &system->negative_diagonal;
    if (solver == SOLVER_CG)
        system->spectrum = spectrum_of(workspace->pipeline->grid);
    return pipeline_new_field(workspace->pipeline, SINGLE_PRECISION, &system->sweeps.inverse_diagonal, error);
}

double system_bytes(const Grid *grid, PreconditionerKind preconditioner, int varying) {
    const bool has_levels =
        preconditioner == PRECONDITIONER_MULTIGRID || preconditioner == PRECONDITIONER_AUTO;
    return (double)grid->size * sizeof(float) + (varying > 0 ? contrast_bytes(grid) : 0) +
           (has_levels ? multigrid_bytes(grid, varying) : 0);
}

void system_update(System *system, bool is_new) {
    system->has_diagonal = system->has_levels = false;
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
    if (system->solver == SOLVER_CG) {
        system->sweeps.polynomial =
            polynomial_chebyshev(ABOVE_LEAST_EIGENVALUE * spectrum_low(&system->spectrum, stiffness(system)),
                                 system->widening * system->spectrum.high);
    } else if (system->polynomial_age >= (system->has_drifted ? POLYNOMIAL_LIFETIME : HUGE_VAL)) {
        TRY(workspace_reserve(workspace, SINGLE_PRECISION, LEARNING_FIELDS, error));
        sweeps_learn(&system->sweeps, MAX_DEGREE, workspace->vector[SINGLE_PRECISION]);
        system->polynomial_age = 0;
    }
    request->preconditioner = polynomial_preconditioner(&system->sweeps);
    return EFR_OK;
}

static efr_status request_multigrid(System *system, SolveRequest *request, efr_error *error) {
    Multigrid *multigrid = &system->multigrid;
    if (!system->has_levels)
        TRY(multigrid_update(multigrid, system->workspace, system->op, system->sweeps.inverse_diagonal,
                             error));
    system->has_levels = true;
    const Gauge *gauge = &system->linear.gauge;
    const bool is_symmetric = strengths_of(&system->op->form, system->op->grid).most.speed == 0;
    const bool is_stiff =
        !multigrid->finest->is_advective && gauge->row > MOST_STIFFNESS_IN_SINGLE * gauge->response;
    request->preconditioner = multigrid_preconditioner(multigrid);
    request->solver = is_symmetric ? SOLVER_CG : SOLVER_GMRES;
    request->precision = is_stiff ? DOUBLE_PRECISION : SINGLE_PRECISION;
    request->starts_plain = is_stiff && system->op->kernel == KERNEL_CONSTANT;
    return EFR_OK;
}

/* A solve with one preconditioner. Its iterations are added to those that the report already has. */
static efr_status attempt(System *system, PreconditionerKind kind, SolveRequest request, Field b, Field x,
                          SolveReport *report, efr_error *error) {
    if (kind == PRECONDITIONER_JACOBI) {
        request.preconditioner = jacobi_preconditioner(&system->sweeps);
        request.precision = DOUBLE_PRECISION;
    } else {
        TRY((kind == PRECONDITIONER_MULTIGRID ? request_multigrid : request_sweeps)(system, &request, error));
    }
    const int before = report->iterations;
    TRY(krylov_solve(system->workspace, &system->linear, &request, b, x, report, error));
    if (kind == PRECONDITIONER_POLYNOMIAL)
        system->polynomial_age += report->amplified ? POLYNOMIAL_LIFETIME : report->iterations;
    if (kind == PRECONDITIONER_POLYNOMIAL && report->amplified && report->reason == STOP_CONVERGED)
        system->widening = fmin(WIDENING * system->widening, MOST_WIDENING);
    report->iterations += before;
    return EFR_OK;
}

static bool data_ask_for_multigrid(const System *system) {
    const Strengths strengths = strengths_of(&system->op->form, system->op->grid);
    const Form *form = &system->op->form;
    /* A capacity that is small in a few places does not make the whole system stiff. */
    const double storage =
        form->has_capacity
            ? fmax(strengths.least.storage, form->rate * coefficient_most(&form->coefficient[CAPACITY]) / 2)
            : strengths.least.storage;
    return strengths.most.diffusion >= MULTIGRID_DIFFUSION * storage ||
           strengths.most.crossings >= MULTIGRID_COURANT * storage;
}

static bool has_given_up(const SolveReport *report) {
    return report->reason == STOP_ITERATION_LIMIT || report->reason == STOP_HOPELESS;
}

/* Sweeps on trial, then multigrid, then sweeps for as long as they may: each goes on from the x before it. */
static efr_status solve_automatically(System *system, SolveRequest request, Field b, Field x,
                                      SolveReport *report, efr_error *error) {
    Verdict verdict = system->verdict;
    if (verdict == NO_VERDICT && !data_ask_for_multigrid(system)) {
        SolveRequest trial = request;
        trial.max_iterations =
            request.max_iterations < SWEEPS_ON_TRIAL ? request.max_iterations : SWEEPS_ON_TRIAL;
        TRY(attempt(system, PRECONDITIONER_POLYNOMIAL, trial, b, x, report, error));
        if (!has_given_up(report) || request.max_iterations <= SWEEPS_ON_TRIAL)
            return EFR_OK;
        verdict = SWEEPS_ARE_SLOW;
    }
    if (verdict != MULTIGRID_IS_WORSE) {
        system->polynomial_age = HUGE_VAL; /* it does not age while multigrid works */
        TRY(attempt(system, PRECONDITIONER_MULTIGRID, request, b, x, report, error));
        verdict = has_given_up(report) ? MULTIGRID_IS_WORSE : verdict;
    }
    if (verdict == MULTIGRID_IS_WORSE)
        TRY(attempt(system, PRECONDITIONER_POLYNOMIAL, request, b, x, report, error));
    if (report->reason == STOP_CONVERGED && system->solver == SOLVER_GMRES)
        system->verdict = verdict;
    return EFR_OK;
}

efr_status system_solve(System *system, Field b, Field x, double rtol, SolveReport *report,
                        efr_error *error) {
    const SolveRequest request = {.solver = system->solver,
                                  .precision = SINGLE_PRECISION,
                                  .rtol = rtol,
                                  .max_iterations = system->workspace->max_iterations};
    *report = (SolveReport){0};
    if (!system->has_diagonal)
        TRY(prepare_diagonal(system, error));
    const efr_status status = system->preconditioner == PRECONDITIONER_AUTO
                                  ? solve_automatically(system, request, b, x, report, error)
                                  : attempt(system, system->preconditioner, request, b, x, report, error);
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
    return route_values(route, "polynomial.step", polynomial->step, (size_t)degree);
}

/* The levels themselves follow from the operator, once the way of coarsening is known. */
efr_status system_pass_state(System *system, const Route *route) {
    TRY(pass_polynomial(system, route));
    int64_t verdict = route_restores(route) ? NO_VERDICT : system->verdict;
    if (route_has(route, "preconditioner.verdict", verdict != NO_VERDICT))
        TRY(route_count(route, "preconditioner.verdict", VERDICTS - 1, &verdict));
    system->verdict = (Verdict)verdict;
    return multigrid_pass_state(&system->multigrid, route);
}
