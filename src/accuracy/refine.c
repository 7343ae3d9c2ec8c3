#include "accuracy/refine.h"

#include "accuracy/side_run.h"
#include "base/status.h"
#include "equation/data.h"
#include "validate/resolution.h"

#include <math.h>

/* In the units of side_run_work, for all runs of the search together. And the most unknowns of any. */
static const double MOST_WORK = 4e10, MOST_NODES = 6e6;

/* Each round multiplies the cells by a factor within these, which aims at AIM times the tolerance. */
static const double LEAST_FACTOR = 1.25, MOST_FACTOR = 4, AIM = 0.7;

enum { MOST_ROUNDS = 24, MOST_FAILURES = 3, MOST_CELLS = 1000000 };

typedef struct {
    const Problem *asked;
    Variation next;
    double cells;                  /* along the longest axis that has no count */
    SideRun best;                  /* the last that has finished */
    double work;                   /* so far */
    double last_cells, last_error; /* of the round before */
    int failures;
} Search;

static bool misses_data(const Problem *problem) {
    const Grid grid = data_grid(problem);
    return resolution_in_space(problem, &grid).key;
}

/* The factor for the cells that the estimate asks for, by the order that the last two rounds have shown. */
static double wanted_factor(Search *search, const Estimate *estimate) {
    const double tolerance = search->asked->numerics.tolerance, error = estimate->of_cells;
    const double shown = log(search->last_error / error) / log(search->cells / search->last_cells);
    const double order = isfinite(shown) ? fmin(fmax(shown, 1.5), 3.5) : 3;
    const double room = fmax(tolerance - estimate->of_steps, tolerance / 2);
    if (error <= room)
        return 1;
    search->last_cells = search->cells;
    search->last_error = error;
    return isfinite(error) ? fmin(fmax(pow(error / (AIM * room), 1 / order), LEAST_FACTOR), MOST_FACTOR) : 2;
}

/* Plans the next round from the best run. Returns false if there is no need for one, or no work left. */
static bool plan_round(Search *search, const Estimate *estimate, double work) {
    const Problem *problem = search->best.problem;
    const double tolerance = problem->numerics.tolerance;
    const bool is_blind = misses_data(problem);
    if (estimate->relative <= tolerance && !is_blind)
        return false;
    double factor = fmax(wanted_factor(search, estimate), is_blind ? 2 : 1), more_steps = 1;
    if (problem->has_auto_dt && estimate->of_steps > tolerance / 2) {
        const double tightening = fmin(estimate->of_steps / (AIM * tolerance / 2), 30);
        search->next.step_tolerance = fmax(problem->numerics.step_tolerance / tightening, 1e-12);
        more_steps = pow(problem->numerics.step_tolerance / search->next.step_tolerance, 0.25);
    }
    /* The solves of a step get harder with the cells, and more steps may be needed. */
    const double power = problem->dim + (problem->scheme == SCHEME_STEADY ? 0.3 : 1);
    const double affordable =
        fmin(pow((MOST_WORK - search->work) / (work * more_steps), 1 / power),
             fmin(pow(MOST_NODES / (double)simulation_get_plan(search->best.sim)->dofs, 1.0 / problem->dim),
                  MOST_CELLS / search->cells));
    if (!(affordable >= fmin(factor, LEAST_FACTOR)) || (factor == 1 && more_steps == 1))
        return false;
    search->cells *= fmin(factor, affordable);
    return true;
}

/* One run. A mesh may fail for being too coarse, and a finer one then gets a chance. */
static efr_status run_round(Search *search, int threads, bool *goes_on, efr_error *error) {
    SideRun run;
    const Estimate *estimate = NULL;
    problem_share_cells(search->asked, search->cells, &search->next);
    efr_status status = side_run_start(&run, search->asked, &search->next, true, threads, error);
    if (status == EFR_OK)
        status = side_run_finish(&run, search->best.sim ? 1.3 * MOST_WORK - search->work : HUGE_VAL, error);
    if (status == EFR_OK)
        status = simulation_estimate(run.sim, &estimate, error);
    const double work = run.sim ? side_run_work(&run) : 0;
    search->work += work;
    if (estimate) {
        side_run_end(&search->best);
        search->best = run;
        *goes_on = plan_round(search, estimate, work);
        return EFR_OK;
    }
    side_run_end(&run);
    search->cells *= 2;
    *goes_on = (status == EFR_NOT_CONVERGED || status == EFR_NOT_FINITE) &&
               ++search->failures < MOST_FAILURES && search->work < MOST_WORK / 20;
    return *goes_on || (search->best.sim && (status == EFR_OK || status == EFR_NOT_CONVERGED)) ? EFR_OK
                                                                                               : status;
}

efr_status refine_choose_cells(Problem **problem, int threads, Simulation **finished, efr_error *error) {
    if (finished)
        *finished = NULL;
    if (!(*problem)->has_auto_cells)
        return EFR_OK;
    Search search = {.asked = *problem, .cells = problem_first_cells((*problem)->dim)};
    efr_status status = EFR_OK;
    bool goes_on = true;
    for (int round = 0; round < MOST_ROUNDS && goes_on && status == EFR_OK; round++)
        status = run_round(&search, threads, &goes_on, error);
    if (status == EFR_OK) {
        search.best.problem->numerics.estimates = (*problem)->numerics.estimates;
        problem_destroy(*problem);
        *problem = search.best.problem;
        search.best.problem = NULL;
        if (finished) {
            *finished = search.best.sim;
            search.best.sim = NULL;
        }
    }
    side_run_end(&search.best);
    return status;
}
