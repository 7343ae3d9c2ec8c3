#ifndef EFR_SCHEME_ESDIRK_H
#define EFR_SCHEME_ESDIRK_H
/* One step of a Runge-Kutta scheme of tableau.h. It is tried, which changes nothing that lasts, and then kept. */
#include "scheme/outcome.h"
#include "scheme/simulation.h"
#include "field/space.h"
#include "scheme/tableau.h"

typedef struct {
    Field slope[STAGES]; /* K_i */
    Field earlier;       /* the slope of a stage of the step before, for guesses */
    double earlier_age;  /* how long before this step's start that was */
    Field past;
    bool has_slope;      /* slope[0], `earlier` and the simulation's rates belong to the present solution */
    double learned_dt;   /* the step that the preconditioner has been learned for */
    const Tableau *tableau; /* of the last try */
} Esdirk;

/* A step from the present time. */
typedef struct {
    double dt, end;     /* they agree but for rounding */
    double data_end;    /* when the last stage reads the data: just before a switch */
    bool follows_switch;
} Span;

efr_status esdirk_init(Esdirk *esdirk, Space *space, efr_error *error);
double esdirk_bytes(const Grid *grid);

/* Leaves the new solution in sim->v. */
efr_status esdirk_try(Simulation *sim, Span span, Outcome *outcome, efr_error *error);

/* Leaves the error of the last try in esdirk.past. */
efr_status esdirk_error(Simulation *sim, const Outcome *outcome, efr_error *error);

void esdirk_keep(Esdirk *esdirk, double dt);

efr_status esdirk_pass_state(Esdirk *esdirk, const Route *route);

#endif
