#include "bounds/reported.h"

#include "equation/conditions.h"
#include "field/vector.h"
#include "measure/statistics.h"

#include <string.h>

/* Dirichlet values may pass a bound by this share of their size. */
static const double ROUNDING = 1e-9;

/* The integral may pass what the bounds can hold by this share of how far it has moved, or of its size. */
static const double SHARE_OF_TRAVEL = 1e-3, SHARE_OF_SIZE = 1e-7;

/* Ripples move the mean of a field by less than this share of its range. */
static const double SHARE_OF_RANGE = 0.02;

/* Ripples at a front are no higher than RIPPLE_HEIGHT of the data's range, and all that stays below
 * RIPPLE_FLOOR passes for one. They are a small part of the field (RIPPLE_SHARE), or else hold no more than a
 * layer across the box that is RIPPLE_LAYER cells thick. A bound that the data do not prove is allowed only
 * the share. */
static const double RIPPLE_HEIGHT = 0.6, RIPPLE_FLOOR = 0.05, RIPPLE_SHARE = 0.3, RIPPLE_LAYER = 1.5;

bool reported_has_bounds(const Problem *problem) {
    return problem->equation.lower.kind != BOUND_NONE || problem->equation.upper.kind != BOUND_NONE;
}

static Limits given_limits(const Problem *problem) {
    return (Limits){problem->equation.lower.kind == BOUND_GIVEN ? problem->equation.lower.value : -HUGE_VAL,
                    problem->equation.upper.kind == BOUND_GIVEN ? problem->equation.upper.value : HUGE_VAL};
}

double reported_bytes(const Problem *problem, const Grid *grid) {
    if (!reported_has_bounds(problem) && problem->numerics.outflow == OUTFLOW_STRONG)
        return 0;
    const size_t copy_and_weights = 2;
    return (double)(grid->size * sizeof(double) * copy_and_weights) +
           (reported_has_bounds(problem) ? clip_bytes(grid) : 0);
}

efr_status reported_check_dirichlet(const Moment *moment, const Boundary *boundary, efr_error *error) {
    const Limits limits = given_limits(moment->problem);
    if (isinf(limits.lower) && isinf(limits.upper))
        return EFR_OK;
    double size = 0, worst = 0;
    size_t at = 0;
    for (size_t k = 0; k < boundary->given.count; k++) {
        const double value = boundary->value[k], beyond = fmax(limits.lower - value, value - limits.upper);
        size = fmax(size, fabs(value));
        at = beyond > worst ? k : at;
        worst = fmax(worst, beyond);
    }
    /* Values that are all rounding say nothing of their size. */
    if (worst <= ROUNDING * size || size < 1e-14)
        return EFR_OK;
    const bool is_low = boundary->value[at] < limits.lower;
    const char *key = is_low ? "lower" : "upper";
    int node[MAX_DIM];
    double point[MAX_DIM];
    grid_node_stored_at(moment->grid, boundary->given.offset[at], node);
    for (int axis = 0; axis < MAX_DIM; axis++)
        point[axis] = grid_coordinate(moment->grid, axis, node[axis] / 2.0);
    return FAIL(error, EFR_BAD_INPUT,
                "%s: %s is %g, but u_d is %g at %s, t = %g. Move the bound, or set %s = auto",
                problem_origin(moment->problem, key), key, is_low ? limits.lower : limits.upper,
                boundary->value[at], point_text(moment->grid->dim, point).text, moment->time, key);
}

efr_status reported_init(Reported *reported, const Problem *problem, Principle *principle, Mass *mass,
                         efr_error *error) {
    Space *space = mass->space;
    *reported = (Reported){.problem = problem, .principle = principle, .mass = mass};
    if (problem->numerics.outflow == OUTFLOW_WEAK && space->boundary.given.count > 0)
        TRY_ALLOCATE(reported->given, space->boundary.given.count, &space->arena, error);
    return EFR_OK;
}

static void keep_given(Reported *reported) {
    const Boundary *boundary = &reported->mass->space->boundary;
    if (reported->given)
        memcpy(reported->given, boundary->value, boundary->given.count * sizeof(double));
}

efr_status reported_advance(Reported *reported, const Moment *moment, efr_error *error) {
    const Boundary *boundary = &reported->mass->space->boundary;
    if (formula_varies_in_time(reported->problem->equation.u_d))
        TRY(reported_check_dirichlet(moment, boundary, error));
    keep_given(reported);
    reported_forget(reported);
    return EFR_OK;
}

void reported_forget(Reported *reported) {
    reported->request.raw.data = NULL;
}

Limits reported_limits(const Reported *reported) {
    const Problem *problem = reported->problem;
    const Limits given = given_limits(problem), proven = reported->principle->proven;
    /* A derived bound gives way to a given one on the other side. */
    return (Limits){
        problem->equation.lower.kind == BOUND_AUTO ? fmin(proven.lower, given.upper) : given.lower,
        problem->equation.upper.kind == BOUND_AUTO ? fmax(proven.upper, given.lower) : given.upper};
}

efr_status reported_check_room(Reported *reported, const Request *request, Field field, efr_error *error) {
    const Problem *problem = reported->problem;
    /* A bound that the data prove is right. It is ripples that leave it no room, as when a front has left. */
    const Limits given = given_limits(problem), proven = reported->principle->proven;
    const Limits limits = {given.lower > proven.lower ? given.lower : -HUGE_VAL,
                           given.upper < proven.upper ? given.upper : HUGE_VAL};
    if ((isinf(limits.lower) && isinf(limits.upper)) ||
        (problem->scheme == SCHEME_STEADY && !request->has_stepped))
        return EFR_OK;
    Mass *mass = reported->mass;
    Pipeline *pipeline = &mass->space->pipeline;
    double content, volume;
    TRY(mass_content(mass, field, &content, error));
    TRY(mass_volume(mass, &volume, error));
    const efr_statistics statistics = field_statistics(pipeline, field);
    const double mean = content / volume;
    /* The last term is a ripple in one cell. */
    const double slack = SHARE_OF_TRAVEL * (request->content.upper - request->content.lower) / volume +
                         SHARE_OF_SIZE * fabs(mean) +
                         0.1 * (statistics.max - statistics.min) / (double)pipeline->grid->cell_count;
    if (mean >= limits.lower - slack && mean <= limits.upper + slack)
        return EFR_OK;
    const bool is_low = mean < limits.lower;
    const char *key = is_low ? "lower" : "upper";
    return FAIL(
        error, EFR_BAD_INPUT,
        "%s: %s = %g cannot hold the solution's integral: its mean is %g at t = %g. Move the bound, or "
        "set %s = auto",
        problem_origin(problem, key), key, is_low ? limits.lower : limits.upper, mean, request->time, key);
}

static efr_status copy_raw(Reported *reported, Field raw, efr_error *error) {
    Pipeline *pipeline = &reported->mass->space->pipeline;
    if (!reported->copy.data)
        TRY(pipeline_new_field(pipeline, DOUBLE_PRECISION, &reported->copy, error));
    vector_scale(pipeline, reported->copy, 1, raw);
    pipeline_run(pipeline);
    reported->field = reported->copy;
    return EFR_OK;
}

/* range is that of the field before its mending. */
static bool is_ripple(const Reported *reported, Limits limits, Limits range, Mending mending) {
    const Grid *grid = &reported->mass->space->grid;
    const Limits data = reported->principle->data;
    const Limits all =
        limits_join(data, (Limits){fmax(range.lower, limits.lower), fmin(range.upper, limits.upper)});
    const double span = fmax(all.upper - all.lower, 1e-4 * limits_magnitude(all));
    const double height = limits_excess(limits, range),
                 cells = pow((double)grid->cell_count, 1.0 / grid->dim);
    const bool cuts_data =
        reported->problem->scheme != SCHEME_STEADY && limits_excess(limits, data) > 2 * RIPPLE_FLOOR * span;
    const bool is_proven = limits_excess(limits, reported->principle->proven) <= 0;
    const bool is_small = mending.change <= RIPPLE_SHARE * mending.deviation ||
                          (is_proven && mending.change <= RIPPLE_LAYER * span / cells);
    return height <= RIPPLE_FLOOR * span || (height <= RIPPLE_HEIGHT * span && is_small && !cuts_data);
}

/* Cutting off says nothing of a solution whose very mean is beyond the bounds. */
static efr_status refuse_stray_mean(Reported *reported, const Request *request, Limits limits, Limits range,
                                    efr_error *error) {
    double content, volume;
    TRY(mass_content(reported->mass, request->raw, &content, error));
    TRY(mass_volume(reported->mass, &volume, error));
    const double mean = content / volume;
    if (limits_excess(limits, (Limits){mean, mean}) <= SHARE_OF_RANGE * (range.upper - range.lower))
        return EFR_OK;
    return FAIL(
        error, EFR_NOT_CONVERGED,
        "the solution runs from %g to %g, and even its mean, %g, is outside its bounds. The mesh does "
        "not resolve the data: use more cells, or spread a jump in b over a few of them. If f uses u, guard "
        "it as in max(u, 0). lower = none and upper = none show the solution as it is",
        range.lower, range.upper, mean);
}

static efr_status bound(Reported *reported, const Request *request, efr_error *error) {
    const Limits limits = reported_limits(reported);
    if (isinf(limits.lower) && isinf(limits.upper))
        return EFR_OK;
    const efr_statistics statistics = reported_statistics(reported);
    const Limits range = {statistics.min, statistics.max};
    const double violation = limits_excess(limits, range);
    if (violation <= 0)
        return EFR_OK;
    TRY(reported_check_room(reported, request, reported->field, error));
    if (reported->field.data == request->raw.data)
        TRY(copy_raw(reported, request->raw, error));
    Mending mending;
    reported->has_statistics = false;
    TRY(clip_field(&reported->clip, reported->mass, limits, reported->copy, &mending, error));
    reported->excess = is_ripple(reported, limits, range, mending) ? 0 : violation;
    /* Where a method is known to oscillate as it marches, the warning says enough. */
    const Problem *problem = reported->problem;
    if (reported->excess > 0 && (problem->scheme == SCHEME_STEADY || problem_is_accurate(problem)))
        TRY(refuse_stray_mean(reported, request, limits, range, error));
    return EFR_OK;
}

efr_status reported_make(Reported *reported, const Request *request, efr_error *error) {
    if (reported->request.raw.data == request->raw.data &&
        reported->request.is_bounded == request->is_bounded)
        return EFR_OK;
    reported_forget(reported);
    reported->field = request->raw;
    reported->has_statistics = false;
    reported->excess = 0;
    if (reported->given && request->has_stepped) {
        const NodeList *given = &reported->mass->space->boundary.given;
        TRY(copy_raw(reported, request->raw, error));
        for (size_t k = 0; k < given->count; k++)
            field_set(reported->copy, given->offset[k], reported->given[k]);
    }
    if (request->is_bounded)
        TRY(bound(reported, request, error));
    reported->request = *request;
    return EFR_OK;
}

efr_statistics reported_statistics(Reported *reported) {
    if (!reported->has_statistics)
        reported->statistics = field_statistics(&reported->mass->space->pipeline, reported->field);
    reported->has_statistics = true;
    return reported->statistics;
}

efr_status reported_imposed(Reported *reported, Field raw, double by_side[MAX_SIDES], efr_error *error) {
    Mass *mass = reported->mass;
    const Boundary *boundary = &mass->space->boundary;
    if (!reported->given)
        return EFR_OK;
    TRY(mass_weigh(mass, error));
    for (size_t k = 0; k < boundary->given.count; k++) {
        const size_t at = boundary->given.offset[k];
        boundary_share_out(
            boundary, k,
            mass->unit * field_get(mass->weights, at) * (reported->given[k] - field_get(raw, at)), by_side);
    }
    return EFR_OK;
}

void reported_undo_imposing(const Reported *reported, Field raw, Field field) {
    const NodeList *given = &reported->mass->space->boundary.given;
    for (size_t k = 0; reported->given && k < given->count; k++)
        if (field_get(field, given->offset[k]) == reported->given[k])
            field_set(field, given->offset[k], field_get(raw, given->offset[k]));
}

/* Brings the boundary to the end of a step, and with `proves` follows the data. */
static efr_status replay(Reported *reported, Step step, bool proves, efr_error *error) {
    Space *space = reported->mass->space;
    const Moment moment = {reported->problem, &space->grid, space->pipeline.threads, step.time,
                           EFR_BAD_INPUT};
    TRY(conditions_update_values(&moment, &space->boundary, error));
    if (proves)
        principle_advance(reported->principle, &moment, space, step);
    return EFR_OK;
}

efr_status reported_pass_state(Reported *reported, const Route *route, Step last, bool is_hosted) {
    const Problem *problem = reported->problem;
    Principle *principle = reported->principle;
    const bool wants[2] = {principle_follows(problem, problem->equation.lower),
                           principle_follows(problem, problem->equation.upper)};
    /* A checkpoint serves any choice of bounds, so it says which ones were derived. */
    enum { DERIVED, PROVEN = 2, DATA = 4, VALUES = 6 };
    double record[VALUES] = {wants[0],
                             wants[1],
                             principle->proven.lower,
                             principle->proven.upper,
                             principle->data.lower,
                             principle->data.upper};
    const bool has_record = route_has(route, "bounds", wants[0] || wants[1]);
    if (has_record)
        TRY(route_values(route, "bounds", record, VALUES));
    if (!route_restores(route))
        return EFR_OK;
    if (!(record[PROVEN] <= record[PROVEN + 1]))
        return FAIL(route->error, EFR_BAD_INPUT, "the checkpoint is damaged: its bounds are out of order");

    const bool is_known = has_record && record[DERIVED] >= wants[0] && record[DERIVED + 1] >= wants[1];
    if (is_known || is_hosted || problem->scheme == SCHEME_ESDIRK) {
        principle->proven = (Limits){is_known && wants[0] ? record[PROVEN] : -HUGE_VAL,
                                     is_known && wants[1] ? record[PROVEN + 1] : HUGE_VAL};
        principle->data = (Limits){record[DATA], record[DATA + 1]};
    } else if (wants[0] || wants[1]) {
        for (int64_t number = 1; number <= last.number; number++)
            TRY(replay(reported, step_make(problem, number, 0), true, route->error));
    }
    principle->is_current = false;
    if (reported->given && last.number > 0)
        TRY(replay(reported, last, false, route->error));
    keep_given(reported);
    reported_forget(reported);
    return EFR_OK;
}
