/* The inside of a Simulation, for the files that implement simulation.h. */
#ifndef EFR_SCHEME_STATE_H
#define EFR_SCHEME_STATE_H

#include "scheme/evolve.h"
#include "scheme/filter.h"
#include "scheme/simulation.h"

struct Simulation {
    const Problem *problem;
    efr_plan plan;
    int64_t steps_done;
    Space space;
    Workspace workspace;
    Regions regions;
    Evolve evolve;
    Filter filter;
    Field u, u_before; /* the solution, and for BDF2 the one before it */
    Field v, filtered; /* evolved, and then filtered */
    Field rhs;         /* between steps, anyone's scratch */
    char sampling_warning[320];
    bool told_sampling, told_resolved, told_indefinite;
};

#endif
