#include "scheme/newton.h"

#include "field/vector.h"
#include "scheme/evolve_system.h"

#include <math.h>

enum { NEWTON_ITERATIONS = 100, MOST_HALVINGS = 30, START_EXPONENTS = 20 };

/* The share of the promised decrease that a damped step must deliver (Armijo's rule). */
static const double SUFFICIENT_DECREASE = 1e-4;

/* A change below this many times rtol is the linear solver's own error. */
static const double SETTLED_CHANGE = 10;

/* Takes the tangent at v, for which newton_rhs - A v is the residual of the nonlinear system. */
static efr_status linearize(Evolve *evolve, const Moment *moment, bool is_new, Field rhs, Field v,
                            double *residual, efr_error *error) {
    Pipeline *pipeline = &evolve->space->pipeline;
    pipeline_run(pipeline);
    TRY(reaction_linearize(&evolve->reaction, moment, v, error));
    TRY(evolve_build_system(evolve, is_new, error));
    const Field r = evolve->reaction.load;
    double square;
    vector_add(pipeline, evolve->newton_rhs, 1, rhs, 1, r);
    operator_queue(pipeline, &evolve->op,
                   &(Product){.kind = PRODUCT_RESIDUAL, .x = v, .b = evolve->newton_rhs, .y = r, .scale = 1});
    vector_square(pipeline, r, &square);
    pipeline_run(pipeline);
    *residual = sqrt(square);
    return EFR_OK;
}

static const char *newton_advice(const Problem *problem, Step step) {
    if ((problem->equation.reaction && formula_switches_with_u(problem->equation.reaction)) ||
        (problem->equation.exchange && formula_switches_with_u(problem->equation.exchange)))
        return "A term that jumps with u can leave a step without a solution: smooth the switch, as (1 + "
               "tanh((u - 2)/0.01))/2 does for u > 2";
    if (step.order == 0)
        return "Start nearer the solution with u0, or take time steps towards it; there may also be no "
               "steady state";
    return "Try a smaller dt. If f amplifies the ripples at a front, use more cells, or guard u as max(u, 0) "
           "does. The solution may also blow up near this time";
}

static efr_status newton_failure(const Evolve *evolve, Step step, const char *what, efr_error *error) {
    return FAIL(error, EFR_NOT_CONVERGED, "step %lld (t = %g): Newton's method for %s %s. %s",
                (long long)step.number, step.time,
                evolve->problem->equation.reaction ? "the reaction in f" : "the exchange in g", what,
                newton_advice(evolve->problem, step));
}

/* Moves v back towards the iteration's start until the residual has shrunk. */
static efr_status damp(Evolve *evolve, const Moment *moment, Step step, Field rhs, Field v, double *residual,
                       efr_error *error) {
    const double before = *residual;
    efr_status status = EFR_OK;
    for (int halvings = 0; halvings < MOST_HALVINGS; halvings++) {
        status = linearize(evolve, moment, step.order == 0, rhs, v, residual, error);
        if (status == EFR_NO_MEMORY ||
            (status == EFR_OK && *residual <= (1 - ldexp(SUFFICIENT_DECREASE, -halvings)) * before))
            return status;
        vector_add(&evolve->space->pipeline, v, 0.5, v, 0.5, evolve->newton_start);
    }
    return status != EFR_OK ? status
                            : newton_failure(evolve, step, "found no step that reduces the residual", error);
}

/* Whether the last solve moved v by no more than its own error. */
static bool has_settled(Evolve *evolve, Field v) {
    Pipeline *pipeline = &evolve->space->pipeline;
    const Field change = evolve->reaction.load;
    double moved, size;
    vector_add(pipeline, change, 1, v, -1, evolve->newton_start);
    vector_peak(pipeline, change, &moved);
    vector_peak(pipeline, v, &size);
    pipeline_run(pipeline);
    return moved <= SETTLED_CHANGE * fmax(evolve->problem->numerics.rtol, 1e-13) * size;
}

static bool keep_branch(Evolve *evolve, const Moment *moment, Field from, Field v) {
    Space *space = evolve->space;
    pipeline_run(&space->pipeline);
    if (!curve_keep_branch(evolve->reaction.of_f, moment, from, v))
        return false;
    boundary_impose(&space->pipeline, &space->boundary, 1, v);
    return true;
}

static efr_status iterate(Evolve *evolve, const Moment *moment, Step step, Field u, Field rhs, Field v,
                          efr_error *error) {
    Space *space = evolve->space;
    const Form *form = &evolve->medium.form;
    double residual;
    /* The predicted v may lie where f is not defined, or nearer to a root that the solution cannot reach. */
    if (step.order > 0)
        keep_branch(evolve, moment, u, v);
    if (linearize(evolve, moment, step.is_turn, rhs, v, &residual, error) != EFR_OK ||
        (step.order > 0 && coefficient_least(&form->coefficient[SLOPE]) < -form->rate / 2)) {
        vector_scale(&space->pipeline, v, 1, u);
        boundary_impose(&space->pipeline, &space->boundary, 1, v);
        TRY(linearize(evolve, moment, step.is_turn, rhs, v, &residual, error));
    }
    for (int iteration = 0; iteration < NEWTON_ITERATIONS; iteration++) {
        SolveReport report = {0};
        vector_scale(&space->pipeline, evolve->newton_start, 1, v);
        const efr_status status = evolve_solve_linear(evolve, step, evolve->newton_rhs, v, &report, error);
        if (status == EFR_NOT_CONVERGED || status == EFR_NOT_FINITE)
            return newton_failure(evolve, step, "met a linear system that could not be solved", error);
        TRY(status);
        if (report.iterations == 0 || has_settled(evolve, v))
            return EFR_OK;
        /* An update that a pole has cut short is taken whatever its residual. */
        if (keep_branch(evolve, moment, evolve->newton_start, v))
            residual = HUGE_VAL;
        TRY(damp(evolve, moment, step, rhs, v, &residual, error));
    }
    return newton_failure(evolve, step, "did not converge", error);
}

/* Sets v to the power of 2 that leaves the least residual. Returns false if none leaves a finite one. */
static bool find_uniform_start(Evolve *evolve, const Moment *moment, Field rhs, Field v) {
    Space *space = evolve->space;
    double least = HUGE_VAL, best = 0;
    for (int exponent = -START_EXPONENTS; exponent <= START_EXPONENTS; exponent++) {
        double residual = HUGE_VAL;
        vector_fill(&space->pipeline, v, ldexp(1, exponent));
        boundary_impose(&space->pipeline, &space->boundary, 1, v);
        if (linearize(evolve, moment, true, rhs, v, &residual, NULL) == EFR_OK && residual < least) {
            least = residual;
            best = ldexp(1, exponent);
        }
    }
    vector_fill(&space->pipeline, v, best);
    boundary_impose(&space->pipeline, &space->boundary, 1, v);
    return best > 0;
}

efr_status newton_solve(Evolve *evolve, const Moment *moment, Step step, Field u, Field rhs, Field v,
                        efr_error *error) {
    const efr_status status = iterate(evolve, moment, step, u, rhs, v, error);
    /* The default u0 = 0 is a poor start where the tangent is level there, as that of radiation is. */
    if (status == EFR_NOT_CONVERGED && step.order == 0 && formula_is_zero(evolve->problem->equation.u0) &&
        find_uniform_start(evolve, moment, rhs, v))
        return iterate(evolve, moment, step, u, rhs, v, error);
    return status;
}
