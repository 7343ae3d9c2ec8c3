#include "scheme/evolve.h"

#include "equation/conditions.h"
#include "field/join.h"
#include "field/vector.h"
#include "scheme/evolve_system.h"
#include "scheme/newton.h"

#include <math.h>

double evolve_bytes(const Problem *problem, const Grid *grid, int threads) {
    const bool may_have_facets = problem->equation.exchange || problem->numerics.outflow == OUTFLOW_WEAK ||
                                 !formula_is_zero(problem->equation.total_flux);
    const double fields = (problem->scheme == SCHEME_STEADY ? 0 : EVOLVE_HISTORY) +
                          (problem->equation.reaction || problem->equation.exchange ? 2 : 0) +
                          (may_have_facets || grid_is_periodic(grid) ? 1.5 : 0);
    return fields * (double)(grid->size * sizeof(double)) +
           (double)(may_have_facets * boundary_facet_count(grid) * facets_bytes_each()) +
           medium_bytes(problem, grid) + load_bytes(problem, grid, threads) + reaction_bytes(problem, grid) +
           losses_bytes(problem, grid) + background_bytes(problem, grid);
}

/* All that depends on which formulas the problem has. */
static efr_status prepare(Evolve *evolve, efr_error *error) {
    const Problem *problem = evolve->problem;
    Space *space = evolve->space;
    Reaction *reaction = &evolve->reaction;
    const StabilizingTerm term = evolve->medium.form.term;
    const bool test_rate_changes =
        problem->scheme == SCHEME_BDF2 && problem->numerics.test_operator == TEST_TIME_DISCRETE;
    evolve->is_ready = false;
    evolve->changes = evolve->medium.changes;
    TRY(load_prepare(&evolve->load, problem, space, &evolve->test,
                     (term == TERM_RESIDUAL || term == TERM_UPWIND) && (evolve->changes || test_rate_changes),
                     error));
    TRY(reaction_init(reaction, &evolve->medium, &evolve->test, error));
    evolve->system.has_drifted = evolve->changes || reaction->changes || !reaction->is_linear;
    if (!reaction->is_linear && !evolve->newton_start.data) {
        TRY(pipeline_new_field(&space->pipeline, DOUBLE_PRECISION, &evolve->newton_rhs, error));
        TRY(pipeline_new_field(&space->pipeline, DOUBLE_PRECISION, &evolve->newton_start, error));
    }
    return EFR_OK;
}

efr_status evolve_init(Evolve *evolve, const Problem *problem, Space *space, Workspace *workspace,
                       efr_error *error) {
    evolve->problem = problem;
    evolve->space = space;
    TRY(medium_init(&evolve->medium, problem, space, error));
    TRY(system_init(&evolve->system, workspace, &evolve->op, SOLVER_GMRES, problem->numerics.preconditioner,
                    error));
    if (problem->scheme != SCHEME_STEADY)
        TRY(history_init(&evolve->history, &space->pipeline, EVOLVE_HISTORY, DOUBLE_PRECISION, error));
    const Moment first = {problem, &space->grid, space->pipeline.threads, step_time(problem, 1),
                          EFR_BAD_INPUT};
    if (!problem->equation.reaction)
        TRY(growth_check(&first, &space->boundary, (const double[]){0, 0}, evolve->warning, error));
    return prepare(evolve, error);
}

efr_status evolve_forget(Evolve *evolve, efr_error *error) {
    medium_forget(&evolve->medium);
    evolve->medium.form.coefficient[SLOPE] = (Coefficient){0};
    evolve->losses.has_absorption = false;
    TRY(prepare(evolve, error));
    pipeline_run(&evolve->space->pipeline);
    return EFR_OK;
}

const Coefficient *evolve_capacity(const Evolve *evolve) {
    return evolve->medium.form.has_capacity ? &evolve->medium.form.coefficient[CAPACITY] : NULL;
}

static Moment moment_of(const Evolve *evolve, Step step) {
    return (Moment){evolve->problem, &evolve->space->grid, evolve->space->pipeline.threads, step.time,
                    EFR_NOT_FINITE};
}

static efr_status build_operators(Evolve *evolve, const Moment *moment, Step step, Field spare,
                                  efr_error *error) {
    Space *space = evolve->space;
    evolve->is_ready = evolve->background.is_current = false;
    TRY(medium_update(&evolve->medium, moment, step, error));
    TRY(conditions_update(moment, &space->boundary, error));
    Form tested = evolve->medium.form;
    tested.kind = FORM_MASS;
    if (tested.term != TERM_RESIDUAL && tested.term != TERM_UPWIND)
        tested.term = TERM_NONE;
    operator_init(&evolve->mass, &space->boundary, &tested);
    tested.has_capacity = false;
    operator_init(&evolve->test, &space->boundary, &tested);
    TRY(losses_prepare(&evolve->losses, evolve->problem, space, &evolve->medium.form, spare, error));
    if (evolve->reaction.is_present && evolve->reaction.is_linear)
        TRY(reaction_linearize(&evolve->reaction, moment, (Field){0}, error));
    TRY(evolve_build_system(evolve, step.is_turn, error));
    evolve->is_ready = true;
    return EFR_OK;
}

efr_status evolve_load(Evolve *evolve, Step step, Field u, Field u_before, Field rhs, Field spare,
                       efr_error *error) {
    Space *space = evolve->space;
    Pipeline *pipeline = &space->pipeline;
    const Problem *problem = evolve->problem;
    const Moment moment = moment_of(evolve, step);
    if (!evolve->is_ready || evolve->changes || evolve->reaction.changes || step.is_turn)
        TRY(build_operators(evolve, &moment, step, spare, error));
    else if (formula_varies_in_time(problem->equation.u_d))
        TRY(conditions_update_values(&moment, &space->boundary, error));

    /* past = u / dt, or (2 u - u_before / 2) / dt */
    if (step.order == 2)
        vector_add(pipeline, spare, 2, u, -0.5, u_before);
    if (step.order > 0)
        operator_multiply_all(pipeline, &evolve->mass, step.order == 2 ? spare : u, rhs);
    else
        vector_fill(pipeline, rhs, 0);
    const double scale = medium_rate_factor(&evolve->medium);
    evolve->pending = (Rates){0};
    load_add(&evolve->load, &moment, step.order > 0 ? scale * evolve->medium.capacity_unit / problem->dt : 0,
             scale, rhs, &evolve->pending);
    if (space->boundary.count[FACET_WEAK] > 0 && !formula_is_zero(problem->equation.u_d)) {
        field_split(&space->grid, rhs);
        facets_add_dirichlet(&evolve->facets, rhs.data);
        field_join(&space->grid, rhs);
    }
    return background_add(&evolve->background, &evolve->medium, &moment, step, u, rhs, &evolve->pending,
                          error);
}

/* Completes the step's rates from its solution. */
static efr_status settle_rates(Evolve *evolve, const Moment *moment, Field v, efr_error *error) {
    Rates *pending = &evolve->pending;
    losses_add(&evolve->losses, v, pending);
    facets_add_inflow(&evolve->facets, v.data, pending->inflow);
    TRY(reaction_add_rates(&evolve->reaction, moment, v, pending, error));
    const double unit = grid_cell_volume(moment->grid) / medium_rate_factor(&evolve->medium);
    evolve->rates = (Rates){.source = unit * pending->source,
                            .reaction = unit * pending->reaction,
                            .given_flux = unit * pending->given_flux};
    for (int side = 0; side < MAX_SIDES; side++)
        evolve->rates.inflow[side] = unit * pending->inflow[side];
    return EFR_OK;
}

/* The first step of a case without a reaction was checked at the start. */
static efr_status check_growth(Evolve *evolve, const Moment *moment, Step step, efr_error *error) {
    const Coefficient *slope = &evolve->medium.form.coefficient[SLOPE];
    const double unit = 1 / medium_rate_factor(&evolve->medium);
    const bool may_grow = coefficient_least(slope) < 0 && (evolve->system.has_drifted || step.is_turn);
    if (!evolve->changes && !may_grow && !(evolve->problem->equation.reaction && step.is_turn))
        return EFR_OK;
    return growth_check(moment, &evolve->space->boundary,
                        (const double[]){unit * coefficient_least(slope), unit * coefficient_most(slope)},
                        evolve->warning, error);
}

efr_status evolve_solve(Evolve *evolve, Step step, Field u, Field rhs, Field v, efr_error *error) {
    Space *space = evolve->space;
    Pipeline *pipeline = &space->pipeline;
    const Reaction *reaction = &evolve->reaction;
    const Moment moment = moment_of(evolve, step);
    if (step.order > 0)
        history_guess(&evolve->history, pipeline, u, v);
    else /* Newton's method starts from u0 */
        vector_scale(pipeline, v, !reaction->is_linear, u);
    boundary_impose(pipeline, &space->boundary, 1, v);
    if (reaction->is_present && reaction->is_linear)
        vector_add(pipeline, rhs, 1, rhs, 1, reaction->load);
    TRY(reaction->is_linear ? evolve_solve_linear(evolve, step, rhs, v, &(SolveReport){0}, error)
                            : newton_solve(evolve, &moment, step, u, rhs, v, error));
    TRY(check_growth(evolve, &moment, step, error));
    if (step.order > 0)
        history_record(&evolve->history, pipeline, u, v);
    losses_queue(&evolve->losses, v);
    pipeline_run(pipeline);
    return settle_rates(evolve, &moment, v, error);
}

efr_status evolve_rehearse(Evolve *evolve, Step step, Field u, Field rhs, Field v, efr_error *error) {
    Space *space = evolve->space;
    const Moment moment = moment_of(evolve, step);
    TRY(evolve_load(evolve, step, u, u, rhs, v, error));
    if (evolve->reaction.is_linear)
        return check_growth(evolve, &moment, step, error);
    vector_scale(&space->pipeline, v, 1, u);
    boundary_impose(&space->pipeline, &space->boundary, 1, v);
    pipeline_run(&space->pipeline);
    return reaction_linearize(&evolve->reaction, &moment, v, error);
}

efr_status evolve_pass_state(Evolve *evolve, const Route *route) {
    evolve->is_ready &= !route_restores(route);
    TRY(system_pass_state(&evolve->system, route));
    /* A steady problem has no history to keep, but the format has a place for one change. */
    if (evolve->history.depth == 0) {
        TRY(history_init(&evolve->history, &evolve->space->pipeline, 1, DOUBLE_PRECISION, route->error));
        pipeline_run(&evolve->space->pipeline);
    }
    return history_pass_state(&evolve->history, route, "evolve");
}
