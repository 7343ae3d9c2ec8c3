#include "scheme/system.h"

#include "krylov/polynomial.h"

#include <math.h>

/* Learning a polynomial costs about 100 iterations. Changing coefficients get a new one this often. */
enum { POLYNOMIAL_LIFETIME = 2000 };

/* What a good guess leaves of the residual is mostly rough. So the polynomial starts somewhat above the least
 * eigenvalue, and CG sees to the smooth rest. */
static const double ABOVE_LEAST_EIGENVALUE = 1.7;

/* The indicator is near its peak in few places, so the filter is less stiff than the peak suggests. */
static const double SHARE_OF_PEAK = 0.6;

static void queue_product(Pipeline *pipeline, const void *op, const Product *product) {
    operator_queue(pipeline, op, product);
}

efr_status system_init(System *system, Workspace *workspace, const Operator *op, SolverKind solver,
                       PreconditionerKind preconditioner, efr_error *error) {
    *system = (System){.workspace = workspace,
                       .op = op,
                       .solver = solver,
                       .preconditioner = preconditioner,
                       .linear = {.queue = queue_product, .context = op},
                       .polynomial_age = HUGE_VAL,
                       .widening = 1.01};
    if (solver == SOLVER_CG)
        system->spectrum = spectrum_of(workspace->pipeline->grid);
    return pipeline_new_field(workspace->pipeline, SINGLE_PRECISION, &system->linear.inverse_diagonal, error);
}

/* The c of a filter's operator, seen as M + c K in the grid's own unit of length. */
static double stiffness(const System *system) {
    const Form *form = &system->op->form;
    const Coefficient *mu = &form->coefficient[MU];
    return ldexp(coefficient_varies(mu) ? SHARE_OF_PEAK * mu->most : mu->value, 2 * form->length_exponent);
}

void system_update(System *system, bool is_new) {
    Pipeline *pipeline = system->workspace->pipeline;
    const Form *form = &system->op->form;
    LinearSystem *linear = &system->linear;
    linear->magnitude =
        system->solver == SOLVER_CG
            ? 0.2 + stiffness(system) * system->spectrum.stiffness_trace / pipeline->grid->planes
            : form_response(form, grid_shortest_edge(pipeline->grid));
    operator_invert_diagonal(pipeline, system->op, linear->magnitude, linear->inverse_diagonal,
                             &linear->negative_diagonal);
    if (is_new)
        system->polynomial_age = HUGE_VAL;
}

static efr_status prepare_polynomial(System *system, efr_error *error) {
    if (system->solver == SOLVER_CG) {
        system->linear.polynomial =
            polynomial_chebyshev(ABOVE_LEAST_EIGENVALUE * spectrum_low(&system->spectrum, stiffness(system)),
                                 system->widening * system->spectrum.high);
    } else if (system->polynomial_age >= (system->has_drifted ? POLYNOMIAL_LIFETIME : HUGE_VAL)) {
        TRY(polynomial_learn(system->workspace, &system->linear, error));
        system->polynomial_age = 0;
    }
    return EFR_OK;
}

efr_status system_solve(System *system, Field b, Field x, double rtol, SolveReport *report,
                        efr_error *error) {
    if (system->preconditioner != PRECONDITIONER_JACOBI)
        TRY(prepare_polynomial(system, error));
    if (system->solver == SOLVER_GMRES) {
        /* Dirichlet values may be all that drives a step, so they count towards |b|, which rtol refers to:
         * as much as a smooth field of their size would. */
        const Grid *grid = system->op->grid;
        const double across = hypot(hypot(grid->high[0] - grid->low[0], grid->high[1] - grid->low[1]),
                                    grid->high[2] - grid->low[2]);
        boundary_impose(system->workspace->pipeline, system->op->boundary,
                        form_response(&system->op->form, across), b);
    }
    TRY(krylov_solve(system->workspace, &system->linear, system->solver, b, x, rtol, report, error));
    system->polynomial_age += report->amplified ? POLYNOMIAL_LIFETIME : report->iterations;
    if (report->amplified)
        system->widening = fmin(1.1 * system->widening, 2);
    return EFR_OK;
}

efr_status system_pass_state(System *system, const Route *route) {
    Polynomial *polynomial = &system->linear.polynomial;
    int64_t degree = polynomial->degree;
    TRY(route_count(route, "polynomial.degree", MAX_DEGREE, &degree));
    polynomial->degree = (int)degree;
    TRY(route_values(route, "polynomial.rate", &polynomial->rate, 1));
    TRY(route_values(route, "polynomial.age", &system->polynomial_age, 1));
    TRY(route_values(route, "polynomial.momentum", polynomial->momentum, (size_t)degree));
    return route_values(route, "polynomial.step", polynomial->step, (size_t)degree);
}

efr_status system_check(Step step, const char *name, const SolveReport *report, const char *advice,
                        efr_error *error) {
    if (report->reason == STOP_CONVERGED)
        return EFR_OK;
    if (report->reason == STOP_NOT_FINITE)
        return FAIL(
            error, EFR_NOT_FINITE,
            "step %lld (t = %g): the %s solve met a value that is not finite (residual %g). Check that the "
            "data stay finite; if the solution blows up, try a smaller dt or another method",
            (long long)step.number, step.time, name, report->residual);
    return FAIL(error, EFR_NOT_CONVERGED,
                "step %lld (t = %g): the %s solve did not converge: its relative residual is %.3g after %d "
                "iterations, %s. %s",
                (long long)step.number, step.time, name, report->residual, report->iterations,
                report->reason == STOP_HOPELESS ? "and falls too slowly to reach rtol within max_iterations"
                                                : "which reaches max_iterations",
                advice);
}
