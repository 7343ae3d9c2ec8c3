/* The inside of a Simulation, for the files that implement simulation.h. */
#ifndef EFR_SCHEME_STATE_H
#define EFR_SCHEME_STATE_H

#include "accuracy/estimate.h"
#include "bounds/reported.h"
#include "filter/filter.h"
#include "measure/budget.h"
#include "measure/trace.h"
#include "scheme/control.h"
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
    double time, last_dt;
    double data_time; /* at which the last step read the data */
    int64_t start;    /* the step after which the scheme last started */
    bool is_hosted;   /* a host has changed the solution or the data */
    Principle principle;
    Evolve evolve;
    Filter filter;
    Esdirk esdirk;
    Control control;
    Field u, u_before; /* the solution, and for BDF2 the one before it */
    Field v, rhs;      /* within a step: the next solution, and the right-hand side of each solve */

    /* What is reported. */
    Mass mass;
    Budget budget;
    double rates[GAINS];            /* at the present time */
    double shown_inflow[MAX_SIDES]; /* the rates that are reported */
    Limits covered;                 /* the range of u so far, if that is needed */
    Trace curves,
        saved;         /* for the estimate: the probes at each step, and some nodes at each time of save_at */
    Estimate estimate; /* without probes until it has been made */
    Reported reported;
    Advice advice;
    Field view; /* the exact solution or the indicator; allocated on first use */
};

/* The data at a time of the run. */
static inline Moment simulation_moment(const Simulation *sim, double time, efr_status fault) {
    return (Moment){sim->problem, &sim->space.grid, sim->space.pipeline.threads, time, fault};
}

/* Evolve, filter and relax: leaves in sim->v the solution of one implicit solve from `past`. Gives its rates,
 * and adds what the filter has let in. */
efr_status simulation_solve(Simulation *sim, Step step, Field past, double rates[GAINS],
                            double passed[MAX_SIDES], efr_error *error);

/* esdirk_error, as a timed region. */
efr_status simulation_step_error(Simulation *sim, const Outcome *outcome, efr_error *error);

/* Filters and relaxes sim->v in place. */
efr_status simulation_filter(Simulation *sim, const FilterCall *call, efr_error *error);

/* Makes sim->u the state that the scheme starts from. `range` is that of the function which it stands for. */
efr_status simulation_start(Simulation *sim, Limits range, efr_error *error);

/* Warns of a large defect. Bounds that cannot be met are left to fail when the solution is read. */
efr_status simulation_check_budget(Simulation *sim, efr_error *error);

/* Widens sim->covered by the present solution. */
void simulation_cover(Simulation *sim);

/* Chooses the points of the traces. */
efr_status estimate_prepare(Simulation *sim, efr_error *error);

#endif
