#include "scheme/newton.h"

#include "base/status.h"
#include "field/fixed.h"
#include "field/vector.h"

#include <math.h>

enum { NEWTON_ITERATIONS = 100, CAUTIOUS_ITERATIONS = 400, MOST_HALVINGS = 30, START_EXPONENTS = 20 };

/* The share of the promised decrease that a damped step must deliver (Armijo's rule). */
static const double SUFFICIENT_DECREASE = 1e-4;

/* A change below this many times rtol is the linear solver's own error. */
static const double SETTLED_CHANGE = 10;

/* Cautious iterations hand over to Newton's method when they change v by less than this share. */
static const double NEAR_ROOT = 1e-4;

/* Takes the tangent at v, and finds the residual of the nonlinear step there. */
static efr_status linearize(Tangent *tangent, const Attempt *attempt, bool is_new, double *residual,
                            efr_error *error) {
    TRY(tangent_take(tangent, &attempt->moment, attempt->v, is_new, error));
    tangent_load(tangent);
    tangent_residual(tangent, attempt->v, residual);
    return EFR_OK;
}

static const char *newton_advice(const Problem *problem, Step step) {
    if ((problem->equation.reaction && formula_tabulates_u(problem->equation.reaction)) ||
        (problem->equation.exchange && formula_tabulates_u(problem->equation.exchange)))
        return "u may have reached the end of the table that is read at u: extend that, or add outside=hold";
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

static efr_status fail(const Attempt *attempt, const char *what, efr_error *error) {
    const Problem *problem = attempt->moment.problem;
    const Step step = attempt->step;
    return FAIL(error, EFR_NOT_CONVERGED, "step %lld (t = %g): Newton's method for %s %s. %s",
                (long long)step.number, step.time,
                problem->equation.reaction ? "the reaction in f" : "the exchange in g", what,
                newton_advice(problem, step));
}

/* Moves v back towards where it was before the update, until the residual has shrunk. */
static efr_status damp(Tangent *tangent, const Attempt *attempt, double *residual, efr_error *error) {
    const double before = *residual;
    efr_status status = EFR_OK;
    for (int halvings = 0; halvings < MOST_HALVINGS; halvings++) {
        status = linearize(tangent, attempt, attempt->step.order == 0, residual, error);
        if (status == EFR_NO_MEMORY ||
            (status == EFR_OK && *residual <= (1 - ldexp(SUFFICIENT_DECREASE, -halvings)) * before))
            return status;
        vector_add(&tangent->space->pipeline, attempt->v, 0.5, attempt->v, 0.5, tangent->work[1]);
    }
    return status != EFR_OK ? status : fail(attempt, "found no step that reduces the residual", error);
}

/* Solves with the present tangent, and keeps the old v in work[1]. *change is how far v has moved, as a share
 * of its size, and 0 if that is the linear solver's own error. */
static efr_status update(Tangent *tangent, const Attempt *attempt, double *change, efr_error *error) {
    Pipeline *pipeline = &tangent->space->pipeline;
    SolveReport report = {0};
    vector_scale(pipeline, tangent->work[1], 1, attempt->v);
    const efr_status status = tangent_solve(tangent, attempt, &report, error);
    if (status == EFR_NOT_CONVERGED || status == EFR_NOT_FINITE)
        return fail(attempt, "met a linear system that could not be solved", error);
    TRY(status);
    *change = 0;
    if (report.iterations == 0)
        return EFR_OK;

    double moved, size;
    vector_add(pipeline, tangent->work[0], 1, attempt->v, -1, tangent->work[1]);
    vector_peak(pipeline, tangent->work[0], &moved);
    if (attempt->offset != 0) {
        TRY(space_make_ones(tangent->space, error));
        vector_add(pipeline, tangent->work[0], 1, attempt->v, -attempt->offset, tangent->space->ones);
    }
    vector_peak(pipeline, attempt->offset != 0 ? tangent->work[0] : attempt->v, &size);
    pipeline_run(pipeline);
    const double noise = fmax(attempt->rtol * size, 1e-13 * (size + fabs(attempt->offset)));
    *change = moved <= SETTLED_CHANGE * noise ? 0 : moved / size;
    return EFR_OK;
}

static bool keep_branch(Tangent *tangent, const Attempt *attempt, Field from) {
    Space *space = tangent->space;
    pipeline_run(&space->pipeline);
    if (!curve_keep_branch(tangent->reaction.of_f, &attempt->moment, from, attempt->v))
        return false;
    boundary_impose(&space->pipeline, &space->boundary, 1, attempt->v);
    return true;
}

/* v = the nearest field to u within the known range, with its Dirichlet values. */
static void start_from_u(Tangent *tangent, const Attempt *attempt) {
    Space *space = tangent->space;
    vector_clip(&space->pipeline, attempt->v, attempt->u, attempt->known.lower, attempt->known.upper);
    boundary_impose(&space->pipeline, &space->boundary, 1, attempt->v);
}

/* From a v that has been linearized, with this residual. */
static efr_status iterate(Tangent *tangent, const Attempt *attempt, double residual, efr_error *error) {
    for (int iteration = 0; iteration < NEWTON_ITERATIONS; iteration++) {
        double change;
        TRY(update(tangent, attempt, &change, error));
        if (change == 0)
            return EFR_OK;
        /* An update that a pole has cut short is taken whatever its residual. */
        if (keep_branch(tangent, attempt, tangent->work[1]))
            residual = HUGE_VAL;
        TRY(damp(tangent, attempt, &residual, error));
    }
    return fail(attempt, "did not converge", error);
}

static efr_status iterate_from_guess(Tangent *tangent, const Attempt *attempt, efr_error *error) {
    const Form *form = &tangent->medium->form;
    const Step step = attempt->step;
    double residual;
    /* A predicted v may lie where f is not defined, or nearer to a root that the solution cannot reach. */
    if (step.order > 0)
        keep_branch(tangent, attempt, attempt->u);
    if (linearize(tangent, attempt, step.is_turn, &residual, error) != EFR_OK ||
        (step.order > 0 && coefficient_least(&form->coefficient[SLOPE]) < -form->rate / 2)) {
        start_from_u(tangent, attempt);
        TRY(linearize(tangent, attempt, step.is_turn, &residual, error));
    }
    return iterate(tangent, attempt, residual, error);
}

/* Iterates with the cautious lines of curve_tangent, until v changes by no more than this share. */
static efr_status creep(Tangent *tangent, const Attempt *attempt, double enough, efr_error *error) {
    efr_status status = EFR_OK;
    double change = HUGE_VAL, residual;
    tangent->reaction.of_f.is_cautious = true;
    for (int k = 0; k < CAUTIOUS_ITERATIONS && change > enough && status == EFR_OK; k++) {
        status = linearize(tangent, attempt, true, &residual, error);
        if (status == EFR_OK)
            status = update(tangent, attempt, &change, error);
    }
    tangent->reaction.of_f.is_cautious = false;
    return status != EFR_OK || change <= enough ? status : fail(attempt, "did not converge", error);
}

/* Where Newton's method has lost its way. At a kink of f it may fail even near the root. */
static efr_status iterate_cautiously(Tangent *tangent, const Attempt *attempt, efr_error *error) {
    double residual;
    start_from_u(tangent, attempt);
    TRY(creep(tangent, attempt, NEAR_ROOT, error));
    TRY(linearize(tangent, attempt, true, &residual, error));
    const efr_status status = iterate(tangent, attempt, residual, error);
    return status == EFR_NOT_CONVERGED ? creep(tangent, attempt, 0, error) : status;
}

/* Sets v to the power of 2 that leaves the least residual. Returns false if none leaves a finite one. */
static bool find_uniform_start(Tangent *tangent, const Attempt *attempt) {
    Space *space = tangent->space;
    double least = HUGE_VAL, best = 0;
    for (int exponent = -START_EXPONENTS; exponent <= START_EXPONENTS; exponent++) {
        double residual = HUGE_VAL;
        vector_fill(&space->pipeline, attempt->v, ldexp(1, exponent));
        boundary_impose(&space->pipeline, &space->boundary, 1, attempt->v);
        if (linearize(tangent, attempt, true, &residual, NULL) == EFR_OK && residual < least) {
            least = residual;
            best = ldexp(1, exponent);
        }
    }
    vector_fill(&space->pipeline, attempt->v, best);
    boundary_impose(&space->pipeline, &space->boundary, 1, attempt->v);
    return best > 0;
}

efr_status newton_solve(Tangent *tangent, const Attempt *attempt, efr_error *error) {
    const Equation *equation = &tangent->problem->equation;
    efr_status status = iterate_from_guess(tangent, attempt, error);
    /* A step that the solver has chosen is better made shorter. The first failure says most about the cause.
     */
    if (status == EFR_NOT_CONVERGED && equation->reaction && !tangent->problem->has_auto_dt) {
        efr_error second;
        const efr_status cautious = iterate_cautiously(tangent, attempt, &second);
        if (cautious != EFR_NOT_CONVERGED && cautious != EFR_NOT_FINITE)
            return cautious == EFR_OK ? EFR_OK : FAIL(error, cautious, "%s", second.message);
    }
    /* The default u0 = 0 is a poor start where the tangent is level there, as that of radiation is. */
    if (status == EFR_NOT_CONVERGED && attempt->step.order == 0 && formula_is_zero(equation->u0) &&
        find_uniform_start(tangent, attempt))
        status = iterate_from_guess(tangent, attempt, error);
    return status;
}
