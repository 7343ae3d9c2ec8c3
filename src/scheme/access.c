/* Reading and measuring the fields of a simulation. */
#include "measure/norms.h"
#include "measure/sample.h"
#include "measure/statistics.h"
#include "scheme/state.h"

static efr_status report(Simulation *sim, Field raw, bool is_bounded, Field *field, efr_error *error) {
    Reported *reported = &sim->reported;
    const Request request = {.raw = raw,
                             .is_bounded = is_bounded,
                             .has_stepped = sim->steps_done > sim->start,
                             .time = simulation_time(sim),
                             .content = {sim->budget.least, sim->budget.greatest}};
    TRY(reported_make(reported, &request, error));
    if (reported->excess > 0 && sim->steps_done > 0)
        advice_on_mending(&sim->advice, sim->problem, request.time, reported->excess);
    *field = reported->field;
    return EFR_OK;
}

static efr_status make_view(Simulation *sim, efr_field which, efr_error *error) {
    Pipeline *pipeline = &sim->space.pipeline;
    if (!sim->view.data)
        TRY(pipeline_new_field(pipeline, DOUBLE_PRECISION, &sim->view, error));
    pipeline_run(pipeline);
    if (which == EFR_INDICATOR) {
        filter_indicator(&sim->filter, sim->view);
        return EFR_OK;
    }
    const Moment now = simulation_moment(sim, simulation_time(sim), EFR_NOT_FINITE);
    return data_at_nodes(&now, "exact", sim->problem->equation.exact, sim->view, error);
}

/* The field stays valid until the next call. */
static efr_status find_field(Simulation *sim, efr_field which, Field *field, efr_error *error) {
    if ((unsigned)which > EFR_UNBOUNDED)
        return FAIL(error, EFR_BAD_INPUT, "there is no field number %d", (int)which);
    if (which == EFR_EXACT && !sim->problem->equation.exact)
        return FAIL(error, EFR_BAD_INPUT, "the case gives no exact solution");
    if ((which == EFR_FILTERED || which == EFR_INDICATOR) && !sim->problem->numerics.method->filters)
        return FAIL(error, EFR_BAD_INPUT, "only method = efr has a filtered field and an indicator");
    if (which == EFR_EXACT || which == EFR_INDICATOR) {
        TRY(make_view(sim, which, error));
        *field = sim->view;
        return EFR_OK;
    }
    const Field raw = which == EFR_FILTERED && sim->filter.has_filtered ? sim->filter.filtered : sim->u;
    return report(sim, raw, which != EFR_UNBOUNDED, field, error);
}

efr_status simulation_get(Simulation *sim, efr_field which, double *values, efr_error *error) {
    Field field;
    TRY(find_field(sim, which, &field, error));
    field_export(&sim->space.grid, field, values);
    return EFR_OK;
}

efr_status simulation_sample(Simulation *sim, efr_field which, size_t count, const double (*points)[3],
                             double *values, efr_error *error) {
    Field field;
    TRY(find_field(sim, which, &field, error));
    TRY(field_sample(&sim->space.grid, field, count, (const double *)points, values, error));
    /* Between the nodes, a quadratic can pass the bounds of its nodal values. */
    const Limits limits =
        which == EFR_SOLUTION || which == EFR_FILTERED ? reported_limits(&sim->reported) : LIMITS_NONE;
    for (size_t k = 0; k < count; k++)
        values[k] = values[k] < limits.lower   ? limits.lower
                    : values[k] > limits.upper ? limits.upper
                                               : values[k];
    return EFR_OK;
}

efr_status simulation_probes(Simulation *sim, double *values, efr_error *error) {
    const Problem *problem = sim->problem;
    if (problem->recording.probe_count == 0)
        return EFR_OK;
    return simulation_sample(sim, EFR_SOLUTION, problem->recording.probe_count,
                             (const double(*)[3])problem->recording.probes, values, error);
}

efr_status simulation_statistics(Simulation *sim, efr_field which, efr_statistics *statistics,
                                 efr_error *error) {
    Field field;
    TRY(find_field(sim, which, &field, error));
    *statistics = field.data == sim->view.data ? field_statistics(&sim->space.pipeline, field)
                                               : reported_statistics(&sim->reported);
    return EFR_OK;
}

efr_status simulation_errors(Simulation *sim, efr_field which, efr_norms *norms, efr_error *error) {
    if (!sim->problem->equation.exact)
        return FAIL(error, EFR_BAD_INPUT, "errors need the exact solution, and the case gives none");
    Field field;
    TRY(find_field(sim, which, &field, error));
    return error_norms(sim->problem, &sim->space, field, simulation_time(sim), norms, error);
}

efr_status simulation_budget(Simulation *sim, efr_budget *budget, efr_error *error) {
    Field field;
    double content, imposed[MAX_SIDES] = {0};
    TRY(find_field(sim, EFR_SOLUTION, &field, error));
    TRY(mass_content(&sim->mass, field, &content, error));
    if (sim->steps_done > sim->start)
        TRY(reported_imposed(&sim->reported, sim->u, imposed, error));
    *budget = budget_close(&sim->budget, sim->problem->scheme == SCHEME_STEADY, content, imposed);
    return EFR_OK;
}

efr_status simulation_check_budget(Simulation *sim, efr_error *error) {
    efr_budget budget;
    double volume;
    if (sim->is_hosted)
        return EFR_OK;
    const efr_status status = simulation_budget(sim, &budget, error);
    if (status != EFR_OK)
        return status == EFR_NO_MEMORY ? status : EFR_OK;
    TRY(mass_volume(&sim->mass, &volume, error));
    /* All terms may be 0 where signs cancel. */
    const efr_statistics u = reported_statistics(&sim->reported);
    const Moment now = simulation_moment(sim, simulation_time(sim), EFR_NOT_FINITE);
    const double per_value =
        sim->problem->scheme == SCHEME_STEADY ? grid_volume(now.grid) * principle_slowest_rate(&now) : volume;
    advice_on_defect(&sim->advice, sim->problem, &budget,
                     per_value * (0.1 * (u.max - u.min) + 1e-4 * fmax(u.max, -u.min)));
    return EFR_OK;
}

void simulation_bounds(const Simulation *sim, double *lower, double *upper) {
    const Limits limits = reported_limits(&sim->reported);
    *lower = limits.lower;
    *upper = limits.upper;
}
