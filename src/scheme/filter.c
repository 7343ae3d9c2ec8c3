#include "scheme/filter.h"

#include "field/vector.h"
#include "krylov/polynomial.h"

#include <math.h>

static const char ADVICE[] = "Try a smaller delta, or a larger max_iterations";

/* What a good guess leaves of the residual is mostly rough. So the polynomial starts somewhat above the least
 * eigenvalue, and CG sees to the smooth rest. */
static const double ABOVE_LEAST_EIGENVALUE = 1.7;

/* The indicator is near its peak in few places, so the filter is less stiff than the peak suggests. */
static const double SHARE_OF_PEAK = 0.6;

/* For an operator like M + c K. */
static void prepare_system(const Filter *filter, LinearSystem *system, double c) {
    system->magnitude = 0.2 + c * filter->spectrum.stiffness_trace / filter->space->grid.planes;
    if (filter->space->problem->preconditioner == PRECONDITIONER_POLYNOMIAL)
        system->polynomial = polynomial_chebyshev(ABOVE_LEAST_EIGENVALUE * spectrum_low(&filter->spectrum, c),
                                                  filter->widening * filter->spectrum.high);
}

static void queue_diagonal(const Filter *filter, LinearSystem *system) {
    operator_invert_diagonal(&filter->space->pipeline, system->context, system->magnitude,
                             system->inverse_diagonal, &system->negative_diagonal);
}

efr_status filter_init(Filter *filter, Space *space, efr_error *error) {
    const Problem *problem = space->problem;
    Pipeline *pipeline = &space->pipeline;
    const double delta2 = problem->delta * problem->delta;
    filter->space = space;
    filter->spectrum = spectrum_of(&space->grid);
    filter->widening = 1.01;
    operator_init(&filter->mass, &space->boundary, &(Form){.kind = FORM_MASS});
    operator_init(&filter->helmholtz, &space->boundary,
                  &(Form){.kind = FORM_FILTER, .coefficient[MU].value = delta2});
    TRY(system_init(&filter->helmholtz_system, space, &filter->helmholtz, error));
    TRY(system_init(&filter->nonlinear_system, space, &filter->nonlinear, error));
    prepare_system(filter, &filter->helmholtz_system, delta2);
    queue_diagonal(filter, &filter->helmholtz_system);
    TRY(pipeline_new_field(pipeline, DOUBLE_PRECISION, &filter->residue, error));
    if (problem->deconv_order > 0)
        TRY(pipeline_new_field(pipeline, DOUBLE_PRECISION, &filter->inner_rhs, error));
    TRY_ALLOCATE(filter->history, problem->deconv_order + 2, &space->arena, error);
    for (int k = 0; k < problem->deconv_order + 2; k++)
        TRY(history_init(&filter->history[k], pipeline, FILTER_HISTORY, SINGLE_PRECISION, error));
    return EFR_OK;
}

double filter_tolerance(const Problem *problem, bool is_reported) {
    return is_reported ? problem->rtol : problem->rtol / fmax(problem->chi, 1e-3);
}

/* Solves for x from a guess near base, and queues the recording of x - base. */
static efr_status solve_near(Filter *filter, LinearSystem *system, History *history, Field base, Field rhs,
                             Field x, double rtol, efr_error *error) {
    Space *space = filter->space;
    Outcome outcome;
    history_guess(history, &space->pipeline, base, x);
    TRY(krylov_solve(&space->workspace, system, SOLVER_CG, rhs, x, rtol, &outcome, error));
    filter->was_indefinite |= outcome.handed_over;
    if (outcome.amplified)
        filter->widening = fmin(1.1 * filter->widening, 2);
    TRY(check_outcome(space,
                      system == &filter->helmholtz_system ? "indicator (CG)"
                      : outcome.handed_over               ? "indefinite filter (GMRES)"
                                                          : "filter (CG)",
                      &outcome, ADVICE, error));
    history_record(history, &space->pipeline, base, x);
    return EFR_OK;
}

/* A relative error in e becomes a like relative error in v - filtered, and that is what rtol bounds.
 * So an error in e counts by the ratio of the two fields' sizes, which the last step has shown. */
static double indicator_tolerance(const Filter *filter, double rtol) {
    const History *of_residue = &filter->history[filter->space->problem->deconv_order];
    const double residue = history_last_size(of_residue), correction = history_last_size(of_residue + 1);
    const double ratio = residue > 0 && correction > 0 ? residue / correction : 0.1;
    return fmax(rtol * fmin(fmax(ratio, 1e-3), 100), fmin(rtol, 1e-14));
}

efr_status filter_indicate(Filter *filter, Field v, Field weighted, Field spare, double rtol,
                           efr_error *error) {
    const Problem *problem = filter->space->problem;
    Pipeline *pipeline = &filter->space->pipeline;
    const bool always = problem->normalize == NORMALIZE_ALWAYS;
    rtol = indicator_tolerance(filter, rtol);
    for (int k = 0; k <= problem->deconv_order; k++) {
        /* e = q - F q, where (M + delta^2 K) F q = M q */
        const Field q = k == 0 ? v : filter->residue, rhs = k == 0 ? weighted : filter->inner_rhs;
        prepare_system(filter, &filter->helmholtz_system, problem->delta * problem->delta);
        operator_multiply(pipeline, &filter->mass, q, rhs);
        TRY(solve_near(filter, &filter->helmholtz_system, &filter->history[k], q, rhs, spare, rtol, error));
        vector_add(pipeline, filter->residue, 1, q, -1, spare);
    }
    double peak;
    vector_peak(pipeline, filter->residue, &peak);
    pipeline_run(pipeline);
    filter->scale = 1 / (always && peak > 0 ? peak : fmax(1, peak));
    filter->top = filter->scale * peak;
    return EFR_OK;
}

efr_status filter_apply(Filter *filter, Field v, Field weighted, Field filtered, double rtol,
                        efr_error *error) {
    Space *space = filter->space;
    const int order = space->problem->deconv_order;
    const double delta2 = space->problem->delta * space->problem->delta;
    /* The last Helmholtz solve has recorded -e in single precision. */
    const Coefficient viscosity = {delta2 * filter->scale,
                                   {filter->residue, filter->history[order].change[0]}};
    operator_init(&filter->nonlinear, &space->boundary,
                  &(Form){.kind = FORM_FILTER, .coefficient[MU] = viscosity});
    prepare_system(filter, &filter->nonlinear_system, delta2 * SHARE_OF_PEAK * filter->top);
    queue_diagonal(filter, &filter->nonlinear_system);
    TRY(solve_near(filter, &filter->nonlinear_system, &filter->history[order + 1], v, weighted, filtered,
                   rtol, error));
    return EFR_OK;
}
