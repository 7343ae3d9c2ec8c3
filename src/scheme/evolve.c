#include "scheme/evolve.h"

#include "base/number.h"
#include "data/data.h"
#include "field/vector.h"
#include "krylov/polynomial.h"
#include "validate/undershoot.h"

#include <math.h>

/* Learning a polynomial costs about 100 iterations. Changing coefficients get a new one this often. */
enum { POLYNOMIAL_LIFETIME = 2000 };

efr_status evolve_init(Evolve *evolve, Space *space, efr_error *error) {
    const Problem *problem = space->problem;
    const Method *method = problem->method;
    evolve->space = space;
    evolve->form = (Form){.kind = FORM_TRANSPORT, .term = method->term, .test = method->test};
    evolve->polynomial_age = HUGE_VAL;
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
    TRY(load_init(&evolve->load, space, &evolve->mass,
                  method->term == TERM_RESIDUAL && (evolve->changes || test_rate_changes), error));
    TRY(system_init(&evolve->system, space, &evolve->op, error));
    return history_init(&evolve->history, &space->pipeline,
                        problem->scheme == SCHEME_STEADY ? 1 : EVOLVE_HISTORY, DOUBLE_PRECISION, error);
}

/* The size of A u for a u of size 1 that varies over this length. A node has about a fifth of a cell. */
static double response(const Evolve *evolve, double length) {
    const double *peak = evolve->peak, speed = hypot(hypot(peak[BX], peak[BY]), peak[BZ]);
    const double added = evolve->form.term == TERM_VISCOSITY ? peak[TAU] : peak[TAU] * speed * speed;
    return 0.2 * (evolve->form.rate + peak[SIGMA]) + speed / length +
           5 * (peak[MU] + added) / (length * length);
}

/* Dirichlet values may be all that drives a step, so they count towards |rhs|, which rtol refers to:
 * as much as a smooth field of their size would. */
static double dirichlet_weight(const Evolve *evolve) {
    const Grid *grid = &evolve->space->grid;
    return response(evolve, hypot(hypot(grid->high[0] - grid->low[0], grid->high[1] - grid->low[1]),
                                  grid->high[2] - grid->low[2]));
}

static efr_status build_operators(Evolve *evolve, const Moment *moment, double rate, efr_error *error) {
    Space *space = evolve->space;
    const Problem *problem = space->problem;
    Form *form = &evolve->form;
    for (int name = 0; name < BX + problem->dim; name++) {
        const bool is_used = name != TAU || form->term != TERM_NONE;
        if (is_used && (!evolve->is_ready ||
                        formula_varies_in_time(coefficient_formula(problem, (CoefficientName)name))))
            TRY(data_coefficient(moment, (CoefficientName)name, &form->coefficient[name], &evolve->peak[name],
                                 error));
    }
    TRY(data_check_stability(moment, rate, error));
    TRY(undershoot_check(moment, form, error));
    form->rate = rate;
    form->test_rate = problem->test_operator == TEST_TIME_DISCRETE ? rate : 0;
    operator_init(&evolve->op, &space->boundary, form);
    Form mass = form->term == TERM_RESIDUAL ? *form : (Form){0};
    mass.kind = FORM_MASS;
    operator_init(&evolve->mass, &space->boundary, &mass);

    LinearSystem *system = &evolve->system;
    system->magnitude = response(evolve, space->plan.hmin);
    operator_invert_diagonal(&space->pipeline, &evolve->op, system->magnitude, system->inverse_diagonal,
                             &system->negative_diagonal);
    evolve->is_ready = true;
    return EFR_OK;
}

efr_status evolve_load(Evolve *evolve, Field u, Field u_before, Field rhs, Field spare, efr_error *error) {
    Space *space = evolve->space;
    Pipeline *pipeline = &space->pipeline;
    const Problem *problem = space->problem;
    const int64_t step = space->steps_done + 1;
    const double rate = time_rate(problem, step);
    const Moment moment = {problem, &space->grid, pipeline->threads, step_time(problem, step),
                           EFR_NOT_FINITE};
    if (!evolve->is_ready || formula_varies_in_time(problem->u_d))
        TRY(data_dirichlet(&moment, &space->boundary, error));
    if (!evolve->is_ready || evolve->changes || rate != evolve->form.rate)
        TRY(build_operators(evolve, &moment, rate, error));

    /* past = u / dt, or (2 u - u_before / 2) / dt */
    const bool second_order = problem->scheme == SCHEME_BDF2 && step > 1;
    if (second_order)
        vector_add(pipeline, spare, 2, u, -0.5, u_before);
    operator_multiply(pipeline, &evolve->mass, second_order ? spare : u, rhs);
    load_add(&evolve->load, moment.time, time_rate(problem, 1), rhs);
    return EFR_OK;
}

/* Names what makes the system hard, and what would ease it. */
static efr_status check_evolve(const Evolve *evolve, const Outcome *outcome, efr_error *error) {
    if (outcome->reason == STOP_CONVERGED)
        return EFR_OK;
    const Space *space = evolve->space;
    const Problem *problem = space->problem;
    const efr_plan *plan = &space->plan;
    const Moment moment = {problem, &space->grid, 1, step_time(problem, space->steps_done + 1),
                           EFR_NOT_FINITE};
    const double speed = data_top_speed(&moment), mu = evolve->peak[MU];
    const bool is_steady = problem->scheme == SCHEME_STEADY, is_advective = speed * plan->hmin > mu;
    char cause[128], advice[320];
    if (is_steady)
        number_format(cause, sizeof cause, "A steady solve has an infinite Courant number, and Pe_h is %.3g",
                      plan->peclet);
    else
        number_format(cause, sizeof cause, "The Courant number is %.3g, and mu dt / hmin^2 is %.3g",
                      speed * problem->dt / plan->hmin, mu * problem->dt / (plan->hmin * plan->hmin));
    number_format(advice, sizeof advice, "%s. Try %s%s%s, or a larger max_iterations", cause,
                  is_advective && evolve->form.term == TERM_NONE ? "method = supg, " : "",
                  plan->h > 5 * plan->hmin ? "cells that are less stretched, " : "",
                  is_steady ? "time steps towards the steady state" : "a smaller dt");
    return check_outcome(space, "evolve (GMRES)", outcome, advice, error);
}

efr_status evolve_solve(Evolve *evolve, Field u, Field rhs, Field v, efr_error *error) {
    Space *space = evolve->space;
    Pipeline *pipeline = &space->pipeline;
    const Problem *problem = space->problem;
    const int64_t step = space->steps_done + 1;
    const bool is_due = evolve->polynomial_age >= (evolve->changes ? POLYNOMIAL_LIFETIME : HUGE_VAL) ||
                        (step > 1 && time_rate(problem, step) != time_rate(problem, step - 1));
    if (is_due && problem->preconditioner == PRECONDITIONER_POLYNOMIAL) {
        TRY(polynomial_learn(&space->workspace, &evolve->system, error));
        evolve->polynomial_age = 0;
    }

    if (problem->scheme == SCHEME_STEADY)
        vector_scale(pipeline, v, 0, u);
    else
        history_guess(&evolve->history, pipeline, u, v);
    boundary_impose(pipeline, &space->boundary, 1, v);
    boundary_impose(pipeline, &space->boundary, dirichlet_weight(evolve), rhs);

    Outcome outcome;
    TRY(krylov_solve(&space->workspace, &evolve->system, SOLVER_GMRES, rhs, v, problem->rtol, &outcome,
                     error));
    TRY(check_evolve(evolve, &outcome, error));
    evolve->polynomial_age += outcome.amplified ? POLYNOMIAL_LIFETIME : outcome.iterations;
    history_record(&evolve->history, pipeline, u, v);
    pipeline_run(pipeline);
    return EFR_OK;
}
