/* A problem being solved: the one door from the API and the writers into the numerics. include/efr.h
 * describes the calls of the same names. Arrays of nodal values are in lattice order, with x running fastest.
 */
#ifndef EFR_SCHEME_SIMULATION_H
#define EFR_SCHEME_SIMULATION_H

#include "accuracy/estimate.h"
#include "case/problem.h"
#include "field/route.h"

typedef struct Simulation Simulation;

/* How many threads the problem can keep busy here: at most `wanted`, or OpenMP's default for 0. */
int simulation_useful_threads(const Problem *problem, int wanted);

/* Checks the memory needed and the data of the first step, or of the whole run, without solving. */
efr_status simulation_plan(const Problem *problem, bool whole_run, efr_plan *plan, efr_error *error);

/* With exactly this many threads, if the grid has a slab for each. The problem must outlive the simulation.
 */
efr_status simulation_create(const Problem *problem, int threads, Simulation **created, efr_error *error);
void simulation_destroy(Simulation *sim);

/* Advances one step. After a failure the solution is still that of the last good step. */
efr_status simulation_step(Simulation *sim, efr_error *error);

/* The same, after a host's callback has heard of the progress and has not said stop. */
efr_status simulation_step_unless_stopped(Simulation *sim, efr_error *error);

const Problem *simulation_problem(const Simulation *sim);
const efr_plan *simulation_get_plan(const Simulation *sim);
int simulation_threads(const Simulation *sim);
double simulation_mean_threads(const Simulation *sim); /* fewer while the cores were busy */
int64_t simulation_steps_done(const Simulation *sim);
double simulation_time(const Simulation *sim);
double simulation_last_dt(const Simulation *sim);    /* 0 before the first step, and when steady */
bool simulation_is_save_time(const Simulation *sim); /* the last step has reached a time of save_at */
bool simulation_finished(const Simulation *sim);
efr_profile simulation_profile(const Simulation *sim, efr_region region);

/* The next warning for the user, each given once, or null. */
const char *simulation_next_warning(Simulation *sim);

/* The run's message number `index` so far, told or not, or null past the last one. A warning says that the
 * answer may be wrong, and any other message is a note. The case's own notes are not among them. */
const char *simulation_message(const Simulation *sim, size_t index, bool *is_warning);

/* ---- What a host may change between steps ---- */

efr_status simulation_set_solution(Simulation *sim, const double *values, efr_error *error);
efr_status simulation_restart(Simulation *sim, const double *values, efr_error *error);
efr_status simulation_filter_relax(Simulation *sim, double *values, efr_error *error);

/* Has the steps of dt = auto land on this time too. 0 takes that back. */
void simulation_pause_at(Simulation *sim, double time);

/* Whether it is at this time or past it, but for rounding, or else at its end. */
bool simulation_has_reached(const Simulation *sim, double time);

/* Whether a host has changed the solution or the data, also before a checkpoint. */
bool simulation_is_hosted(const Simulation *sim);

/* Call after problem_set_nodal has replaced formulas. */
efr_status simulation_reread_data(Simulation *sim, efr_error *error);

/* ---- What is reported. The first of these calls after a step may project onto the bounds, and fail. ---- */

efr_status simulation_get(Simulation *sim, efr_field which, double *values, efr_error *error);
efr_status simulation_sample(Simulation *sim, efr_field which, size_t count, const double (*points)[3],
                             double *values, efr_error *error);
efr_status simulation_statistics(Simulation *sim, efr_field which, efr_statistics *statistics,
                                 efr_error *error);
efr_status simulation_errors(Simulation *sim, efr_field which, efr_norms *norms, efr_error *error);

/* values[problem->recording.probe_count] */
efr_status simulation_probes(Simulation *sim, double *values, efr_error *error);
efr_status simulation_budget(Simulation *sim, efr_budget *budget, efr_error *error);

/* What enters through each side in a unit of time, at the end of the last step. For ESDIRK's first step, and
 * its first after a switch of the data, it is the mean over that step. */
void simulation_inflow_rates(const Simulation *sim, double rates[6]);

/* The errors of a finished run, or null: before the end, with estimate = off, and after a host has changed
 * the run. */
efr_status simulation_estimate(Simulation *sim, const Estimate **estimate, efr_error *error);

/* Whether the case asks for a bound, and the bounds in force, which are infinite where there is none. */
bool simulation_has_bounds(const Simulation *sim);
void simulation_bounds(const Simulation *sim, double *lower, double *upper);

/* Saves or restores everything that later steps depend on, in a fixed order. */
efr_status simulation_pass_state(Simulation *sim, Archive archive, efr_error *error);

#endif
