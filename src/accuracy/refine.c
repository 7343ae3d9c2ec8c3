#include "accuracy/refine.h"

#include "accuracy/layout.h"
#include "accuracy/side_run.h"
#include "base/status.h"
#include "equation/data.h"
#include "validate/resolution.h"

#include <math.h>

/* In the units of side_run_work, for all runs of the search together. And the most unknowns of any. */
static const double MOST_WORK = 4e10, MOST_NODES = 6e6;

/* Each round multiplies the cells by a factor within these, which aims at AIM times the tolerance. */
static const double LEAST_FACTOR = 1.25, MOST_FACTOR = 4, AIM = 0.7;

/* A round that leaves this share of the error has gained little. */
static const double STALLED = 0.7;

enum { MOST_ROUNDS = 24, MOST_FAILURES = 3, MOST_CELLS = 1000000 };

typedef struct {
    const Problem *asked;
    Variation next;
    Layout layout;
    double cells;                  /* along the longest axis that has no count, if all were equal */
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

/* Plans the next round from the best run. Returns the factor for its cells, or 0 if there is no need for one,
 * or no work left. */
static double plan_round(Search *search, const Estimate *estimate, double work) {
    const Problem *problem = search->best.problem;
    const double tolerance = problem->numerics.tolerance;
    const bool is_blind = misses_data(problem);
    if ((estimate->relative <= tolerance && !is_blind) ||
        (isnan(estimate->relative) && ++search->failures >= MOST_FAILURES))
        return 0;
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
                  MOST_CELLS / fmax(fmax(problem->cells[0], problem->cells[1]), problem->cells[2])));
    if (!(affordable >= fmin(factor, LEAST_FACTOR)) || (factor == 1 && more_steps == 1))
        return 0;
    return fmin(factor, affordable);
}

static efr_status refine(Search *search, const SideRun *run, double factor, bool has_stalled,
                         efr_error *error) {
    const Grid grid = data_grid(run ? run->problem : search->asked);
    search->cells *= factor;
    return layout_refine(&search->layout, &grid, run ? &run->errors : NULL, factor, has_stalled, error);
}

/* One run. A mesh may fail for being too coarse, and a finer one then gets a chance. */
static efr_status run_round(Search *search, int threads, bool *goes_on, efr_error *error) {
    SideRun run;
    const Estimate *estimate = NULL;
    problem_share_cells(search->asked, fmin(search->cells, MOST_CELLS), &search->next);
    layout_apply(&search->layout, &search->next);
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
        const bool has_stalled =
            search->last_error > 0 && !(estimate->of_cells < STALLED * search->last_error);
        const double factor = plan_round(search, estimate, work);
        *goes_on = factor > 0;
        return *goes_on ? refine(search, &run, factor, has_stalled, error) : EFR_OK;
    }
    side_run_end(&run);
    *goes_on = (status == EFR_NOT_CONVERGED || status == EFR_NOT_FINITE) &&
               ++search->failures < MOST_FAILURES && search->work < MOST_WORK / 20;
    if (*goes_on)
        return refine(search, NULL, 2, true, error);
    return search->best.sim && (status == EFR_OK || status == EFR_NOT_CONVERGED) ? EFR_OK : status;
}

efr_status refine_choose_cells(Problem **problem, int threads, Simulation **finished, efr_error *error) {
    if (finished)
        *finished = NULL;
    if (!(*problem)->has_auto_cells)
        return EFR_OK;
    Search search = {.asked = *problem, .cells = problem_first_cells((*problem)->dim)};
    problem_share_cells(*problem, search.cells, &search.next);
    efr_status status = layout_start(&search.layout, *problem, &search.next, error);
    bool goes_on = true;
    for (int round = 0; round < MOST_ROUNDS && goes_on && status == EFR_OK; round++)
        status = run_round(&search, threads, &goes_on, error);
    layout_free(&search.layout);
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
