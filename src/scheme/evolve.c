#include "scheme/evolve.h"

#include "equation/conditions.h"
#include "field/fixed.h"
#include "field/join.h"
#include "field/vector.h"
#include "scheme/newton.h"

#include <math.h>
#include <string.h>

/* A steady u that is absorbed may fall far below its data. Its level is then found to this share of its
 * spread. */
static const double SETTLED_LEVEL = 0.01;
enum { MOST_LEVELS = 12 };

/* In powers of e, over the whole run. */
static const double MUCH_GROWTH = 8;

static bool keeps_history(const Problem *problem) {
    return problem->scheme == SCHEME_EULER || problem->scheme == SCHEME_BDF2;
}

double evolve_bytes(const Problem *problem, const Grid *grid, int threads) {
    return keeps_history(problem) * EVOLVE_HISTORY * (double)(grid->size * sizeof(double)) +
           medium_bytes(problem, grid) + load_bytes(problem, grid, threads) + tangent_bytes(problem, grid) +
           losses_bytes(problem, grid) + velocity_bytes(problem, grid);
}

/* All that depends on which formulas the problem has. */
static efr_status prepare(Evolve *evolve, efr_error *error) {
    const Problem *problem = evolve->problem;
    const StabilizingTerm term = evolve->medium.form.term;
    const bool rate_changes = problem->scheme == SCHEME_BDF2 || problem->has_auto_dt;
    const bool test_changes =
        evolve->medium.changes || (rate_changes && problem->numerics.test_operator == TEST_TIME_DISCRETE);
    evolve->is_ready = false;
    evolve->velocity.has_load = evolve->velocity.has_divergence = evolve->supply.is_current = false;
    TRY(load_prepare(&evolve->load, problem, evolve->space, &evolve->test,
                     (term == TERM_RESIDUAL || term == TERM_UPWIND) && test_changes, error));
    return tangent_prepare(&evolve->tangent, &evolve->test, error);
}

efr_status evolve_init(Evolve *evolve, const Problem *problem, Space *space, Workspace *workspace,
                       efr_error *error) {
    evolve->problem = problem;
    evolve->space = space;
    evolve->velocity = (Velocity){.medium = &evolve->medium, .test = &evolve->test};
    TRY(medium_init(&evolve->medium, problem, space, error));
    TRY(tangent_init(&evolve->tangent, &evolve->medium, &evolve->load, workspace, error));
    if (keeps_history(problem))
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
    evolve->is_ready = false;
    TRY(medium_update(&evolve->medium, moment, step, error));
    TRY(conditions_update(moment, &space->boundary, error));
    if (evolve->medium.changes)
        evolve->velocity.has_load = evolve->velocity.has_divergence = evolve->supply.is_current = false;
    if (problem_flow_changes(evolve->problem))
        TRY(velocity_check_periodic(moment, &space->boundary, error));

    Form tested = evolve->medium.form;
    tested.kind = FORM_MASS;
    if (tested.term != TERM_RESIDUAL && tested.term != TERM_UPWIND)
        tested.term = TERM_NONE;
    operator_init(&evolve->mass, &space->boundary, &tested);
    tested.has_capacity = false;
    operator_init(&evolve->test, &space->boundary, &tested);

    TRY(losses_prepare(&evolve->losses, evolve->problem, space, &evolve->medium.form, spare, error));
    evolve->tangent.system.linear.reactions = evolve->losses.reactions;
    if (evolve->tangent.is_exact)
        TRY(tangent_take(&evolve->tangent, moment, (Field){0}, step.is_turn, error));
    evolve->built_rate = step.rate;
    evolve->is_ready = true;
    return EFR_OK;
}

static efr_status move_level(Evolve *evolve, const Moment *moment, double level, efr_error *error) {
    const double change = level - evolve->level;
    evolve->level = level;
    return velocity_add_level(&evolve->velocity, moment, change, evolve->tangent.rhs, &evolve->pending,
                              error);
}

efr_status evolve_load(Evolve *evolve, Step step, Field u, Field past, Field rhs, efr_error *error) {
    Space *space = evolve->space;
    Pipeline *pipeline = &space->pipeline;
    const Problem *problem = evolve->problem;
    const Moment moment = moment_of(evolve, step);
    if (!evolve->is_ready || evolve->medium.changes || evolve->tangent.changes || step.is_turn ||
        step.rate != evolve->built_rate)
        TRY(build_operators(evolve, &moment, step, rhs, error));
    else if (formula_varies_in_time(problem->equation.u_d) && !step.dirichlet)
        TRY(conditions_update_values(&moment, &space->boundary, error));
    if (step.dirichlet)
        memcpy(space->boundary.value, step.dirichlet, space->boundary.given.count * sizeof(double));

    if (step.order > 0)
        operator_multiply_all(pipeline, &evolve->mass, past, rhs);
    else
        vector_fill(pipeline, rhs, 0);

    const double scale = medium_rate_factor(&evolve->medium);
    evolve->pending = (Rates){0};
    evolve->tangent.rhs = rhs;
    load_add(&evolve->load, &moment, step.order > 0 ? scale * evolve->medium.capacity_unit / step.dt : 0,
             scale, rhs, &evolve->pending);
    if (space->boundary.count[FACET_WEAK] > 0 && !formula_is_zero(problem->equation.u_d)) {
        const FacetTerm *facets = &evolve->tangent.facets;
        if (!evolve->tangent.is_exact) /* else they are up to date */
            TRY(tangent_take_facets(&evolve->tangent, error));
        field_split(&space->grid, rhs);
        facets_add_dirichlet(facets, rhs.data);
        field_join(&space->grid, rhs);
    }
    TRY(supply_add(&evolve->supply, &evolve->medium, &evolve->test, &moment, rhs, &evolve->pending, error));
    evolve->level = 0;
    if (step.order == 0 || !velocity_needs_level(problem))
        return EFR_OK;
    return move_level(evolve, &moment, level_median(&space->sample, u), error);
}

/* Completes the step's rates from its solution. */
static efr_status settle_rates(Evolve *evolve, const Moment *moment, Field v, efr_error *error) {
    Rates *pending = &evolve->pending;
    losses_queue(&evolve->losses, v);
    pipeline_run(&evolve->space->pipeline);
    TRY(tangent_add_rates(&evolve->tangent, moment, v, pending, error));
    TRY(velocity_add_rates(&evolve->velocity, v, pending, error));
    losses_add(&evolve->losses, v, pending);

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
    const bool may_grow =
        coefficient_least(slope) < 0 && (evolve->tangent.system.has_drifted || step.is_turn);
    if (!evolve->medium.changes && !may_grow && !(evolve->problem->equation.reaction && step.is_turn))
        return EFR_OK;
    return growth_check(moment, &evolve->space->boundary,
                        (const double[]){unit * coefficient_least(slope), unit * coefficient_most(slope)},
                        evolve->warning, error);
}

static efr_status solve(Evolve *evolve, const Attempt *attempt, efr_error *error) {
    if (!evolve->tangent.is_exact)
        return newton_solve(&evolve->tangent, attempt, error);
    tangent_load(&evolve->tangent);
    return tangent_solve(&evolve->tangent, attempt, &(SolveReport){0}, error);
}

/* A steady u has a level and an offset only once it is known. So it is solved again if the data have misled.
 */
static efr_status solve_steady(Evolve *evolve, Attempt attempt, efr_error *error) {
    Space *space = evolve->space;
    const Equation *equation = &evolve->problem->equation;
    const bool needs_level = velocity_needs_level(evolve->problem);
    const double settled = equation->reaction || !formula_is_zero(equation->sigma) ? SETTLED_LEVEL : 1;
    double level = isfinite(attempt.known.lower) ? attempt.known.lower : 0;
    if (needs_level && space->boundary.given.count > 0)
        TRY(level_of_values(space->boundary.value, space->boundary.given.count, &level, error));
    for (int round = 0; round < MOST_LEVELS; round++) {
        if (needs_level)
            TRY(move_level(evolve, &attempt.moment, level, error));
        TRY(solve(evolve, &attempt, error));
        pipeline_run(&space->pipeline);
        const Limits range = level_range(&space->sample, attempt.v);
        const double spread = range.upper - range.lower, noise = attempt.rtol * limits_magnitude(range);
        const double median = level_median(&space->sample, attempt.v);
        const bool moves_level = needs_level && fabs(median - level) > settled * spread + noise;
        if (!moves_level &&
            (spread <= 1000 * noise || fabs(level_offset(range) - attempt.offset) <= 10 * spread))
            break;
        attempt.offset = level_offset(range);
        level = moves_level ? median : level;
    }
    return EFR_OK;
}

/* A predicted guess leaves errors far below the tolerance where u is still 0. Growth would raise them. */
static bool amplifies_errors(const Evolve *evolve) {
    const Coefficient *coefficient = evolve->medium.form.coefficient;
    const double growth = -coefficient_least(&coefficient[SLOPE]) - coefficient_least(&coefficient[SIGMA]);
    return growth * evolve->problem->t_end >
           MUCH_GROWTH * medium_rate_factor(&evolve->medium) * evolve->medium.capacity_unit;
}

efr_status evolve_solve(Evolve *evolve, Step step, Limits known, Field u, Field v, efr_error *error) {
    Space *space = evolve->space;
    Pipeline *pipeline = &space->pipeline;
    Attempt attempt = {moment_of(evolve, step), step, .rtol = evolve->problem->numerics.rtol, .u = u, .v = v};
    evolve->tangent.reaction.of_f.range = evolve->tangent.is_exact ? LIMITS_NONE : known;
    attempt.known = known;
    attempt.offset = level_offset(step.order > 0 ? level_range(&space->sample, u) : known);
    if (step.order == 0 && evolve->tangent.is_exact)
        vector_fill(pipeline, v, attempt.offset);
    else if (step.order == 0) /* Newton's method starts from u0 */
        vector_clip(pipeline, v, u, known.lower, known.upper);
    if (keeps_history(evolve->problem) && amplifies_errors(evolve))
        vector_scale(pipeline, v, 1, u);
    else if (keeps_history(evolve->problem))
        history_guess(&evolve->history, pipeline, u, v);
    boundary_impose(pipeline, &space->boundary, 1, v);

    TRY(step.order > 0 ? solve(evolve, &attempt, error) : solve_steady(evolve, attempt, error));
    TRY(check_growth(evolve, &attempt.moment, step, error));
    if (keeps_history(evolve->problem))
        history_record(&evolve->history, pipeline, u, v);
    return settle_rates(evolve, &attempt.moment, v, error);
}

efr_status evolve_rehearse(Evolve *evolve, Step step, Field u, Field rhs, Field v, efr_error *error) {
    Space *space = evolve->space;
    const Moment moment = moment_of(evolve, step);
    TRY(evolve_load(evolve, step, u, u, rhs, error));
    if (evolve->tangent.is_exact)
        return check_growth(evolve, &moment, step, error);
    vector_scale(&space->pipeline, v, 1, u);
    boundary_impose(&space->pipeline, &space->boundary, 1, v);
    return tangent_take(&evolve->tangent, &moment, v, true, error);
}

efr_status evolve_pass_state(Evolve *evolve, const Route *route) {
    evolve->is_ready &= !route_restores(route);
    TRY(system_pass_state(&evolve->tangent.system, route));
    if (evolve->problem->scheme == SCHEME_ESDIRK)
        return EFR_OK;
    /* A steady problem has no history to keep, but the format has a place for one change. */
    if (evolve->history.depth == 0) {
        TRY(history_init(&evolve->history, &evolve->space->pipeline, 1, DOUBLE_PRECISION, route->error));
        pipeline_run(&evolve->space->pipeline);
    }
    return history_pass_state(&evolve->history, route, "evolve");
}
