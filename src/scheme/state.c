/* What a checkpoint holds. Saving and restoring take the same route, so they cannot drift apart.
 * Records that release 0.1.0 did not write come last, and are optional. */
#include "scheme/state.h"

#include "base/memory.h"
#include "base/number.h"

#include <stdlib.h>

static efr_status pass_host(Simulation *sim, const Route *route) {
    sim->is_hosted = route_has(route, "host.start", sim->is_hosted);
    if (sim->is_hosted)
        return route_count(route, "host.start", sim->steps_done, &sim->start);
    sim->start = 0;
    return EFR_OK;
}

static efr_status pass_all(Simulation *sim, const Route *route) {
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
    if (problem->numerics.method->filters)
        TRY(filter_pass_state(&sim->filter, route));
    TRY(pass_host(sim, route));
    TRY(budget_pass_state(&sim->budget, route));
    TRY(reported_pass_state(&sim->reported, route, step_make(problem, sim->steps_done, 0), sim->is_hosted));
    return advice_pass_state(&sim->advice, route);
}

efr_status simulation_pass_state(Simulation *sim, Archive archive, efr_error *error) {
    pipeline_assert_idle(&sim->space.pipeline);
    double *buffer = memory_allocate((size_t)sim->space.grid.nodes, sizeof *buffer, error);
    if (!buffer)
        return EFR_NO_MEMORY;
    const efr_status status = pass_all(sim, &(Route){archive, &sim->space.grid, buffer, error});
    free(buffer);
    return status;
}
