/* What a checkpoint holds. Saving and restoring take the same route, so they cannot drift apart. */
#include "scheme/state.h"

#include "base/number.h"

static efr_status pass_filter(const Route *route, Filter *filter, Field filtered) {
    const int order = filter->problem->deconv_order;
    TRY(route_field(route, "filtered", filtered));
    TRY(route_field(route, "residue", filter->residue));
    TRY(route_values(route, "indicator.scale", &filter->scale, 1));
    TRY(route_values(route, "filter.widening", &filter->nonlinear_system.widening, 1));
    for (int k = 0; k <= order; k++) {
        char owner[32];
        number_format(owner, sizeof owner, "helmholtz%d", k);
        TRY(history_pass_state(&filter->history[k], route, owner));
    }
    return history_pass_state(&filter->history[order + 1], route, "filter");
}

efr_status simulation_pass_state(Simulation *sim, Archive archive, efr_error *error) {
    const Route *route = &(Route){archive, &sim->space.grid, sim->rhs.data, error};
    const Problem *problem = sim->problem;
    TRY(route_count(route, "steps", problem->steps > 0 ? problem->steps : 1, &sim->steps_done));
    for (int region = EFR_REGION_EVOLVE; region <= EFR_REGION_FILTER; region++) {
        char name[32];
        efr_profile *profile = &sim->regions.profile[region];
        number_format(name, sizeof name, "iterations.%s", profile->name);
        TRY(route_count(route, name, INT64_C(1) << 53, &profile->iterations));
    }
    TRY(route_field(route, "solution", sim->u));
    if (problem->scheme == SCHEME_BDF2)
        TRY(route_field(route, "solution.before", sim->u_before));
    TRY(evolve_pass_state(&sim->evolve, route));
    return problem->method->filters ? pass_filter(route, &sim->filter, sim->filtered) : EFR_OK;
}
