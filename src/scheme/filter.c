#include "scheme/filter.h"

#include "field/vector.h"

#include <math.h>

static const char ADVICE[] = "Try a smaller delta, or a larger max_iterations";

efr_status filter_init(Filter *filter, const Problem *problem, Space *space, Workspace *workspace,
                       efr_error *error) {
    Pipeline *pipeline = &space->pipeline;
    const double delta2 = problem->delta * problem->delta;
    filter->problem = problem;
    filter->space = space;
    operator_init(&filter->mass, &space->boundary, &(Form){.kind = FORM_MASS});
    operator_init(&filter->helmholtz, &space->boundary,
                  &(Form){.kind = FORM_FILTER, .coefficient[MU].value = delta2});
    TRY(system_init(&filter->helmholtz_system, workspace, &filter->helmholtz, SOLVER_CG,
                    problem->preconditioner, error));
    TRY(system_init(&filter->nonlinear_system, workspace, &filter->nonlinear, SOLVER_CG,
                    problem->preconditioner, error));
    system_update(&filter->helmholtz_system, true);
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
static efr_status solve_near(Filter *filter, Step step, System *system, History *history, Field base,
                             Field rhs, Field x, double rtol, efr_error *error) {
    Space *space = filter->space;
    SolveReport report;
    history_guess(history, &space->pipeline, base, x);
    TRY(system_solve(system, rhs, x, rtol, &report, error));
    filter->was_indefinite |= report.handed_over;
    TRY(system_check(step,
                     system == &filter->helmholtz_system ? "indicator (CG)"
                     : report.handed_over                ? "indefinite filter (GMRES)"
                                                         : "filter (CG)",
                     &report, ADVICE, error));
    history_record(history, &space->pipeline, base, x);
    return EFR_OK;
}

/* A relative error in e becomes a like relative error in v - filtered, and that is what rtol bounds.
 * So an error in e counts by the ratio of the two fields' sizes, which the last step has shown. */
static double indicator_tolerance(const Filter *filter, double rtol) {
    const History *of_residue = &filter->history[filter->problem->deconv_order];
    const double residue = history_last_size(of_residue), correction = history_last_size(of_residue + 1);
    const double ratio = residue > 0 && correction > 0 ? residue / correction : 0.1;
    return fmax(rtol * fmin(fmax(ratio, 1e-3), 100), fmin(rtol, 1e-14));
}

efr_status filter_indicate(Filter *filter, Step step, Field v, Field weighted, Field spare, double rtol,
                           efr_error *error) {
    const Problem *problem = filter->problem;
    Pipeline *pipeline = &filter->space->pipeline;
    const bool always = problem->normalize == NORMALIZE_ALWAYS;
    rtol = indicator_tolerance(filter, rtol);
    for (int k = 0; k <= problem->deconv_order; k++) {
        /* e = q - F q, where (M + delta^2 K) F q = M q */
        const Field q = k == 0 ? v : filter->residue, rhs = k == 0 ? weighted : filter->inner_rhs;
        operator_multiply(pipeline, &filter->mass, q, rhs);
        TRY(solve_near(filter, step, &filter->helmholtz_system, &filter->history[k], q, rhs, spare, rtol,
                       error));
        vector_add(pipeline, filter->residue, 1, q, -1, spare);
    }
    double peak;
    vector_peak(pipeline, filter->residue, &peak);
    pipeline_run(pipeline);
    filter->scale = 1 / (always && peak > 0 ? peak : fmax(1, peak));
    filter->top = filter->scale * peak;
    return EFR_OK;
}

efr_status filter_apply(Filter *filter, Step step, Field v, Field weighted, Field filtered, double rtol,
                        efr_error *error) {
    Space *space = filter->space;
    const int order = filter->problem->deconv_order;
    const double delta2 = filter->problem->delta * filter->problem->delta;
    /* The last Helmholtz solve has recorded -e in single precision. */
    const Coefficient viscosity = {.value = delta2 * filter->scale,
                                   .field = {filter->residue, filter->history[order].change[0]},
                                   .most = delta2 * filter->top};
    operator_init(&filter->nonlinear, &space->boundary,
                  &(Form){.kind = FORM_FILTER, .coefficient[MU] = viscosity});
    system_update(&filter->nonlinear_system, false);
    TRY(solve_near(filter, step, &filter->nonlinear_system, &filter->history[order + 1], v, weighted,
                   filtered, rtol, error));
    return EFR_OK;
}
