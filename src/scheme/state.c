/* What a checkpoint holds. Saving and restoring take the same route, so they cannot drift apart. */
#include "scheme/state.h"

#include "base/number.h"

#include <math.h>

typedef struct {
    Simulation *simulation;
    StateTransfer *transfer;
    void *context;
    bool restores;
    efr_error *error;
} Route;

static efr_status pass_values(const Route *route, const char *name, double *values, size_t count) {
    return route->transfer(route->context, name, values, count, route->error);
}

static efr_status pass_count(const Route *route, const char *name, int64_t most, int64_t *count) {
    double value = (double)*count;
    TRY(pass_values(route, name, &value, 1));
    if (!(value >= 0 && value <= (double)most) || value != floor(value))
        return FAIL(route->error, EFR_BAD_INPUT, "the checkpoint is damaged: its record %s holds %g", name,
                    value);
    *count = (int64_t)value;
    return EFR_OK;
}

/* In lattice order and in double, so that the record does not depend on the SIMD width. */
static efr_status pass_field(const Route *route, const char *name, Field field) {
    const Grid *grid = &route->simulation->space.grid;
    double *values = route->simulation->rhs.data;
    if (!route->restores)
        field_export(grid, field, values);
    TRY(pass_values(route, name, values, (size_t)grid->nodes));
    return route->restores ? state_import(route->simulation, values, field, route->error) : EFR_OK;
}

static efr_status pass_history(const Route *route, const char *owner, History *history) {
    char name[64];
    int64_t recorded = history->recorded;
    number_format(name, sizeof name, "%s.recorded", owner);
    TRY(pass_count(route, name, history->depth + 1, &recorded));
    history->recorded = (int)recorded;
    number_format(name, sizeof name, "%s.samples", owner);
    TRY(pass_values(route, name, history->sample, (size_t)recorded * history->samples));
    for (int k = 0; k < history->depth && k < recorded; k++) {
        number_format(name, sizeof name, "%s.change%d", owner, k);
        TRY(pass_field(route, name, history->change[k]));
    }
    return EFR_OK;
}

static efr_status pass_evolve(const Route *route, Evolve *evolve) {
    Polynomial *polynomial = &evolve->system.polynomial;
    int64_t degree = polynomial->degree;
    TRY(pass_count(route, "polynomial.degree", MAX_DEGREE, &degree));
    polynomial->degree = (int)degree;
    TRY(pass_values(route, "polynomial.rate", &polynomial->rate, 1));
    TRY(pass_values(route, "polynomial.age", &evolve->polynomial_age, 1));
    TRY(pass_values(route, "polynomial.momentum", polynomial->momentum, (size_t)degree));
    TRY(pass_values(route, "polynomial.step", polynomial->step, (size_t)degree));
    evolve->is_ready &= !route->restores;
    return pass_history(route, "evolve", &evolve->history);
}

static efr_status pass_filter(const Route *route, Filter *filter) {
    const int order = filter->space->problem->deconv_order;
    TRY(pass_field(route, "filtered", route->simulation->filtered));
    TRY(pass_field(route, "residue", filter->residue));
    TRY(pass_values(route, "indicator.scale", &filter->scale, 1));
    TRY(pass_values(route, "filter.widening", &filter->widening, 1));
    for (int k = 0; k <= order; k++) {
        char owner[32];
        number_format(owner, sizeof owner, "helmholtz%d", k);
        TRY(pass_history(route, owner, &filter->history[k]));
    }
    return pass_history(route, "filter", &filter->history[order + 1]);
}

static efr_status pass_state(const Route *route) {
    Simulation *sim = route->simulation;
    const Problem *problem = sim->space.problem;
    TRY(pass_count(route, "steps", problem->steps > 0 ? problem->steps : 1, &sim->space.steps_done));
    for (int region = EFR_REGION_EVOLVE; region <= EFR_REGION_FILTER; region++) {
        char name[32];
        efr_profile *profile = &sim->regions.profile[region];
        number_format(name, sizeof name, "iterations.%s", profile->name);
        TRY(pass_count(route, name, INT64_C(1) << 53, &profile->iterations));
    }
    TRY(pass_field(route, "solution", sim->u));
    if (problem->scheme == SCHEME_BDF2)
        TRY(pass_field(route, "solution.before", sim->u_before));
    TRY(pass_evolve(route, &sim->evolve));
    return problem->method->filters ? pass_filter(route, &sim->filter) : EFR_OK;
}

efr_status simulation_save(Simulation *sim, StateTransfer *transfer, void *context, efr_error *error) {
    return pass_state(&(Route){sim, transfer, context, false, error});
}

efr_status simulation_restore(Simulation *sim, StateTransfer *transfer, void *context, efr_error *error) {
    return pass_state(&(Route){sim, transfer, context, true, error});
}
