/* The inside of a Simulation, for the files that implement simulation.h. */
#ifndef EFR_SCHEME_STATE_H
#define EFR_SCHEME_STATE_H

#include "bounds/reported.h"
#include "filter/filter.h"
#include "measure/budget.h"
#include "scheme/evolve.h"
#include "scheme/simulation.h"
#include "validate/advice.h"

struct Simulation {
    const Problem *problem;
    efr_plan plan;
    Space space;
    Workspace workspace;
    Regions regions;

    /* The time step. */
    int64_t steps_done;
    int64_t start;  /* the step after which the scheme last started */
    bool is_hosted; /* a host has changed the solution or the data */
    Principle principle;
    Evolve evolve;
    Filter filter;
    Field u, u_before; /* the solution, and for BDF2 the one before it */
    Field v, rhs;      /* within a step: the next solution, and the right-hand side of each solve */

    /* What is reported. */
    Mass mass;
    Budget budget;
    Reported reported;
    Advice advice;
    Field view; /* the exact solution or the indicator; allocated on first use */
};

/* The data at a time of the run. */
static inline Moment simulation_moment(const Simulation *sim, double time, efr_status fault) {
    return (Moment){sim->problem, &sim->space.grid, sim->space.pipeline.threads, time, fault};
}

/* Filters and relaxes sim->v in place. */
efr_status simulation_filter(Simulation *sim, const FilterCall *call, efr_error *error);

/* Makes sim->u the state that the scheme starts from. `range` is that of the function which it stands for. */
efr_status simulation_start(Simulation *sim, Limits range, efr_error *error);

/* Warns of a large defect. Bounds that cannot be met are left to fail when the solution is read. */
efr_status simulation_check_budget(Simulation *sim, efr_error *error);

#endif
