#include "accuracy/side_run.h"

#include "base/status.h"
#include "base/team.h"
#include "scheme/state.h"

#include <math.h>

/* What surrounds a step costs as much as this many iterations, and what starts an iteration as much as
 * this many nodes. */
static const double ITERATIONS_PER_SOLVE = 20, NODES_PER_START = 600;

/* On graded cells a cycle has many levels, which its iterations do not show. */
static const double FLOPS_PER_UNIT = 25;

/* Of the errors at a time that is reported, beside their mean over the run. */
static const double REPORTED_WEIGHT = 0.25;

efr_status side_run_start(SideRun *run, const Problem *problem, const Variation *variation, bool estimates,
                          int threads, efr_error *error) {
    *run = (SideRun){0};
    TRY(problem_vary(problem, variation, &run->problem, error));
    run->problem->numerics.estimates = estimates;
    run->problem->has_chosen_cells = variation->auto_cells > 0;
    TRY(simulation_create(run->problem, simulation_useful_threads(run->problem, threads), &run->sim, error));
    return estimates ? face_errors_init(&run->errors, &run->sim->space.grid, error) : EFR_OK;
}

double side_run_work(const SideRun *run) {
    const efr_profile evolve = simulation_profile(run->sim, EFR_REGION_EVOLVE);
    const double iterations =
        (double)(evolve.iterations + simulation_profile(run->sim, EFR_REGION_FILTER).iterations) +
        ITERATIONS_PER_SOLVE * (double)evolve.calls;
    const double of_flops = (2 * evolve.double_flops + evolve.single_flops) / FLOPS_PER_UNIT;
    return fmax(run->problem->dim * iterations *
                    ((double)simulation_get_plan(run->sim)->dofs + NODES_PER_START),
                grid_is_uniform(&run->sim->space.grid) ? 0 : of_flops);
}

typedef struct {
    SideRun *run;
    double most_work;
    efr_status status;
    efr_error *error;
} Stepping;

/* Only the reported field shows the layer at a weak outflow. */
static efr_status watch_errors(SideRun *run, double time_before, efr_error *error) {
    Simulation *sim = run->sim;
    const Grid *grid = &sim->space.grid;
    if (run->problem->t_end > 0)
        face_errors_add(&run->errors, grid, sim->u,
                        (simulation_time(sim) - time_before) / run->problem->t_end);
    if (!simulation_finished(sim) && !simulation_is_save_time(sim))
        return EFR_OK;
    TRY(simulation_statistics(sim, EFR_UNBOUNDED, &(efr_statistics){0}, error));
    face_errors_add(&run->errors, grid, sim->reported.field, REPORTED_WEIGHT);
    return EFR_OK;
}

static bool take_step(void *context) {
    Stepping *stepping = context;
    Simulation *sim = stepping->run->sim;
    const double time_before = simulation_time(sim);
    stepping->status = simulation_step_unless_stopped(sim, stepping->error);
    if (stepping->status == EFR_OK && stepping->run->errors.at[0])
        stepping->status = watch_errors(stepping->run, time_before, stepping->error);
    return stepping->status == EFR_OK && !simulation_finished(sim) &&
           side_run_work(stepping->run) <= stepping->most_work;
}

efr_status side_run_finish(SideRun *run, double most_work, efr_error *error) {
    Stepping stepping = {run, most_work, EFR_OK, error};
    team_keep(simulation_threads(run->sim), take_step, &stepping);
    return stepping.status;
}

void side_run_end(SideRun *run) {
    face_errors_free(&run->errors);
    simulation_destroy(run->sim);
    problem_destroy(run->problem);
    *run = (SideRun){0};
}
