#ifndef EFR_SCHEME_ESDIRK_H
#define EFR_SCHEME_ESDIRK_H
/* One step of a Runge-Kutta scheme of tableau.h. It is tried, which changes nothing that lasts, and then
 * kept. */
#include "field/space.h"
#include "krylov/guess.h"
#include "scheme/outcome.h"
#include "scheme/simulation.h"
#include "scheme/stage_values.h"
#include "scheme/tableau.h"

typedef struct {
    /* Of U_i - past_i = GAMMA h K_i, stage after stage. K_0 is that of the last stage of the step before. */
    History changes;
    int tried;               /* the newest changes, which belong to a step that has not been kept */
    double kept_dt;          /* of the last step that was kept */
    double earlier_age;      /* how long before this step's start the EARLIER_STAGE of that step was */
    double error_head_start; /* see Sweeps: the error's solve starts from 0, unlike the others */
    Field past;
    StageValues dirichlet;
    bool has_slope;         /* K_0 and the simulation's rates belong to the present solution */
    double learned_dt;      /* the step that the preconditioner has been learned for */
    const Tableau *tableau; /* of the last try */
} Esdirk;

/* A step from the present time. */
typedef struct {
    double dt, end;  /* they agree but for rounding */
    double data_end; /* when the last stage reads the data: just before a switch */
    bool follows_switch;
} Span;

efr_status esdirk_init(Esdirk *esdirk, const Problem *problem, Space *space, efr_error *error);
double esdirk_bytes(const Problem *problem, const Grid *grid);

/* Leaves the new solution in sim->v. */
efr_status esdirk_try(Simulation *sim, Span span, Outcome *outcome, efr_error *error);

/* Leaves the error of the last try in esdirk.past. */
efr_status esdirk_error(Simulation *sim, const Outcome *outcome, efr_error *error);

void esdirk_keep(Esdirk *esdirk, double dt);

efr_status esdirk_pass_state(Esdirk *esdirk, const Route *route);

#endif
