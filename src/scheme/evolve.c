#include "scheme/evolve.h"

#include "base/number.h"
#include "data/conditions.h"
#include "field/vector.h"
#include "validate/undershoot.h"

#include <math.h>

efr_status evolve_init(Evolve *evolve, const Problem *problem, Space *space, Workspace *workspace,
                       efr_error *error) {
    const Method *method = problem->method;
    evolve->space = space;
    evolve->form = (Form){.kind = FORM_TRANSPORT, .term = method->term, .test = method->test};
    evolve->problem = problem;
    for (int name = 0; name < BX + problem->dim; name++) {
        const Formula *formula = coefficient_formula(problem, (CoefficientName)name);
        if (name == TAU && method->term == TERM_NONE)
            continue;
        evolve->changes |= formula_varies_in_time(formula);
        for (int precision = 0; precision < 2 && formula_varies_in_space(formula); precision++)
            TRY(pipeline_new_field(&space->pipeline, (Precision)precision,
                                   &evolve->form.coefficient[name].field[precision], error));
    }
    const bool test_rate_changes =
        problem->scheme == SCHEME_BDF2 && problem->test_operator == TEST_TIME_DISCRETE;
    TRY(load_init(&evolve->load, problem, space, &evolve->mass,
                  method->term == TERM_RESIDUAL && (evolve->changes || test_rate_changes), error));
    TRY(system_init(&evolve->system, workspace, &evolve->op, SOLVER_GMRES, problem->preconditioner, error));
    evolve->system.has_drifted = evolve->changes;
    return history_init(&evolve->history, &space->pipeline,
                        problem->scheme == SCHEME_STEADY ? 1 : EVOLVE_HISTORY, DOUBLE_PRECISION, error);
}

static efr_status build_operators(Evolve *evolve, const Moment *moment, Step step, efr_error *error) {
    const double rate = step.rate;
    Space *space = evolve->space;
    const Problem *problem = evolve->problem;
    Form *form = &evolve->form;
    for (int name = 0; name < BX + problem->dim; name++) {
        const bool is_used = name != TAU || form->term != TERM_NONE;
        if (is_used && (!evolve->is_ready ||
                        formula_varies_in_time(coefficient_formula(problem, (CoefficientName)name))))
            TRY(data_coefficient(moment, (CoefficientName)name, &form->coefficient[name], error));
    }
    TRY(data_check_stability(moment, rate, error));
    TRY(undershoot_check(moment, form, error));
    form->rate = rate;
    form->test_rate = problem->test_operator == TEST_TIME_DISCRETE ? rate : 0;
    operator_init(&evolve->op, &space->boundary, form);
    Form mass = form->term == TERM_RESIDUAL ? *form : (Form){0};
    mass.kind = FORM_MASS;
    operator_init(&evolve->mass, &space->boundary, &mass);

    system_update(&evolve->system, step.is_turn);
    evolve->is_ready = true;
    return EFR_OK;
}

efr_status evolve_load(Evolve *evolve, Step step, Field u, Field u_before, Field rhs, Field spare,
                       efr_error *error) {
    Space *space = evolve->space;
    Pipeline *pipeline = &space->pipeline;
    const Problem *problem = evolve->problem;
    const Moment moment = {problem, &space->grid, pipeline->threads, step.time, EFR_NOT_FINITE};
    if (!evolve->is_ready || formula_varies_in_time(problem->u_d))
        TRY(conditions_update(&moment, &space->boundary, error));
    if (!evolve->is_ready || evolve->changes || step.is_turn)
        TRY(build_operators(evolve, &moment, step, error));

    /* past = u / dt, or (2 u - u_before / 2) / dt */
    const bool second_order = step.order == 2;
    if (second_order)
        vector_add(pipeline, spare, 2, u, -0.5, u_before);
    operator_multiply(pipeline, &evolve->mass, second_order ? spare : u, rhs);
    load_add(&evolve->load, moment.time, step.order > 0 ? 1 / problem->dt : 0, rhs);
    return EFR_OK;
}

/* Names what makes the system hard, and what would ease it. */
static efr_status check_evolve(const Evolve *evolve, Step step, const SolveReport *report, efr_error *error) {
    if (report->reason == STOP_CONVERGED)
        return EFR_OK;
    const Space *space = evolve->space;
    const Problem *problem = evolve->problem;
    const double hmin = grid_shortest_edge(&space->grid);
    const Moment moment = {problem, &space->grid, 1, step.time, EFR_NOT_FINITE};
    const double speed = data_top_speed(&moment), mu = coefficient_peak(&evolve->form.coefficient[MU]);
    const bool is_steady = problem->scheme == SCHEME_STEADY, is_advective = speed * hmin > mu;
    char cause[128], advice[320];
    if (is_steady)
        number_format(cause, sizeof cause, "A steady solve has an infinite Courant number, and Pe_h is %.3g",
                      data_peclet(&moment));
    else
        number_format(cause, sizeof cause, "The Courant number is %.3g, and mu dt / hmin^2 is %.3g",
                      speed * problem->dt / hmin, mu * problem->dt / (hmin * hmin));
    number_format(advice, sizeof advice, "%s. Try %s%s%s, or a larger max_iterations", cause,
                  is_advective && evolve->form.term == TERM_NONE ? "method = supg, " : "",
                  grid_diagonal(&space->grid) > 5 * hmin ? "cells that are less stretched, " : "",
                  is_steady ? "time steps towards the steady state" : "a smaller dt");
    return system_check(step, "evolve (GMRES)", report, advice, error);
}

efr_status evolve_solve(Evolve *evolve, Step step, Field u, Field rhs, Field v, efr_error *error) {
    Space *space = evolve->space;
    Pipeline *pipeline = &space->pipeline;
    const Problem *problem = evolve->problem;
    if (problem->scheme == SCHEME_STEADY)
        vector_scale(pipeline, v, 0, u);
    else
        history_guess(&evolve->history, pipeline, u, v);
    boundary_impose(pipeline, &space->boundary, 1, v);

    SolveReport report;
    TRY(system_solve(&evolve->system, rhs, v, problem->rtol, &report, error));
    TRY(check_evolve(evolve, step, &report, error));
    history_record(&evolve->history, pipeline, u, v);
    pipeline_run(pipeline);
    return EFR_OK;
}

efr_status evolve_pass_state(Evolve *evolve, const Route *route) {
    evolve->is_ready &= !route_restores(route);
    TRY(system_pass_state(&evolve->system, route));
    return history_pass_state(&evolve->history, route, "evolve");
}
