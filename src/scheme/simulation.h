/* A problem being solved: the one door from the API and the writers into the numerics.
 * Arrays of nodal values are in lattice order: 2 cells + 1 points an axis, x running fastest. */
#ifndef EFR_SCHEME_SIMULATION_H
#define EFR_SCHEME_SIMULATION_H

#include "case/problem.h"
#include "field/route.h"

typedef struct Simulation Simulation;

/* Checks the data of the first step and the memory needed, without allocating any field. */
efr_status simulation_plan(const Problem *problem, efr_plan *plan, efr_error *error);

/* Starts exactly this many threads, also on a mesh too small to gain from them. For tests. */
#define EXACTLY_THREADS(count) (-(count))

/* threads is an upper bound, and 0 follows OpenMP. The problem must outlive the simulation. */
efr_status simulation_create(const Problem *problem, int threads, Simulation **created, efr_error *error);
void simulation_destroy(Simulation *sim);

/* Advances one step. After a failure the solution is still that of the last good step. */
efr_status simulation_step(Simulation *sim, efr_error *error);

const Problem *simulation_problem(const Simulation *sim);
const efr_plan *simulation_get_plan(const Simulation *sim);
int simulation_threads(const Simulation *sim);
int64_t simulation_steps_done(const Simulation *sim);
double simulation_time(const Simulation *sim);
bool simulation_finished(const Simulation *sim);
efr_profile simulation_profile(const Simulation *sim, efr_region region);

/* The next warning for the user, each given once, or null. */
const char *simulation_next_warning(Simulation *sim);

/* Before the first step the filtered field is the solution, and the indicator is 0. */
efr_status simulation_get(Simulation *sim, efr_field which, double *values, efr_error *error);
efr_status simulation_set_solution(Simulation *sim, const double *values, efr_error *error);

/* Filters and relaxes the caller's field in place, keeping its Dirichlet values. Needs method efr. */
efr_status simulation_filter_relax(Simulation *sim, double *values, efr_error *error);

/* The finite element function at points[count][3] of the box. */
efr_status simulation_sample(Simulation *sim, efr_field which, size_t count, const double (*points)[3],
                             double *values, efr_error *error);

/* One quick pass over the field. */
efr_status simulation_statistics(Simulation *sim, efr_field which, efr_statistics *statistics,
                                 efr_error *error);

/* The distance from the exact solution, by quadrature. */
efr_status simulation_errors(Simulation *sim, efr_field which, efr_norms *norms, efr_error *error);

/* Saves or restores everything that later steps depend on, in a fixed order. */
efr_status simulation_pass_state(Simulation *sim, Archive archive, efr_error *error);

#endif
