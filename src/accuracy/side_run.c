#include "accuracy/side_run.h"

#include "base/callback.h"
#include "base/status.h"
#include "base/team.h"

/* What surrounds a step costs as much as this many iterations, and what starts an iteration as much as this
 * many nodes. */
static const double ITERATIONS_PER_SOLVE = 20, NODES_PER_START = 600;

efr_status side_run_start(SideRun *run, const Problem *problem, const Variation *variation, bool estimates,
                          int threads, efr_error *error) {
    *run = (SideRun){0};
    TRY(problem_vary(problem, variation, &run->problem, error));
    run->problem->numerics.estimates = estimates;
    run->problem->has_chosen_cells = variation->auto_cells > 0;
    return simulation_create(run->problem, simulation_useful_threads(run->problem, threads), &run->sim,
                             error);
}

double side_run_work(const SideRun *run) {
    const efr_profile evolve = simulation_profile(run->sim, EFR_REGION_EVOLVE);
    const double iterations =
        (double)(evolve.iterations + simulation_profile(run->sim, EFR_REGION_FILTER).iterations) +
        ITERATIONS_PER_SOLVE * (double)evolve.calls;
    return run->problem->dim * iterations * ((double)simulation_get_plan(run->sim)->dofs + NODES_PER_START);
}

typedef struct {
    SideRun *run;
    double most_work;
    efr_status status;
    efr_error *error;
} Stepping;

static bool take_step(void *context) {
    Stepping *stepping = context;
    Simulation *sim = stepping->run->sim;
    callback_report((efr_progress){simulation_time(sim), stepping->run->problem->t_end,
                                   simulation_steps_done(sim), simulation_get_plan(sim)->dofs});
    stepping->status = callback_check(stepping->error);
    if (stepping->status == EFR_OK)
        stepping->status = simulation_step(sim, stepping->error);
    return stepping->status == EFR_OK && !simulation_finished(sim) &&
           side_run_work(stepping->run) <= stepping->most_work;
}

efr_status side_run_finish(SideRun *run, double most_work, efr_error *error) {
    Stepping stepping = {run, most_work, EFR_OK, error};
    team_keep(simulation_threads(run->sim), take_step, &stepping);
    return stepping.status;
}

void side_run_end(SideRun *run) {
    simulation_destroy(run->sim);
    problem_destroy(run->problem);
    *run = (SideRun){0};
}
