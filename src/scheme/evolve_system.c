#include "scheme/evolve_system.h"

efr_status evolve_build_system(Evolve *evolve, bool is_new, efr_error *error) {
    Space *space = evolve->space;
    const Form *form = &evolve->medium.form;
    pipeline_run(&space->pipeline);
    TRY(facets_build(&evolve->facets, &space->boundary, form, evolve->reaction.robin, &space->pipeline,
                     error));
    operator_init(&evolve->op, &space->boundary, form);
    evolve->op.facets = evolve->facets.count > 0 ? &evolve->facets : NULL;
    evolve->system.linear.reactions = evolve->losses.reactions;
    system_update(&evolve->system, is_new);
    return EFR_OK;
}

efr_status evolve_solve_linear(Evolve *evolve, Step step, Field rhs, Field v, SolveReport *report,
                               efr_error *error) {
    TRY(system_solve(&evolve->system, rhs, v, evolve->problem->numerics.rtol, report, error));
    return system_check_evolve(&evolve->system, step, report, error);
}
