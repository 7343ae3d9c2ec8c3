/* Filter and relax. Either filter solves (M + a smoothing term) filtered = M v by CG, and keeps v at the
 * fixed nodes. Both keep the integral of capacity times u, but for what they pass through those nodes. */
#ifndef EFR_FILTER_FILTER_H
#define EFR_FILTER_FILTER_H

#include "filter/high_order.h"
#include "filter/paper.h"

typedef struct {
    Step step;
    bool is_hosts; /* the field is a host's, and no step of the solver's own */
} FilterCall;

typedef struct {
    const Problem *problem;
    Space *space;
    Boundary held;      /* the space's; for a host's field, with every Dirichlet node fixed */
    uint64_t held_hash; /* of its fixed nodes */
    Operator mass;
    double mass_unit;
    double *reactions; /* for LinearSystem.reactions: M v - A filtered at the fixed nodes */
    PaperFilter paper;
    HighOrder high_order;
    History history;  /* of filtered - v */
    double host_size; /* of the field that the history has last seen, or 0 if that was the solver's own */
    Field filtered;
    bool has_filtered, was_indefinite;
} Filter;

double filter_bytes(const Problem *problem, const Grid *grid);

efr_status filter_init(Filter *filter, const Problem *problem, const Mass *mass, Workspace *workspace,
                       efr_error *error);

/* Finds where and how much to smooth v. `weighted` is room for M v, which filter_solve needs next. */
efr_status filter_prepare(Filter *filter, const FilterCall *call, Field v, Field weighted, efr_error *error);

/* Sets filter->filtered. */
efr_status filter_solve(Filter *filter, const FilterCall *call, Field v, Field weighted, efr_error *error);

/* Queues v = (1 - chi) v + chi filtered. */
void filter_relax(Filter *filter, Field v);

/* Adds what the last relaxation has let in through each side. */
void filter_passed(const Filter *filter, double by_side[MAX_SIDES]);

/* The last indicator, from 0 to 1. */
void filter_indicator(Filter *filter, Field indicator);

/* Back to the state before the first call. For use after a failure. */
void filter_forget(Filter *filter);

efr_status filter_pass_state(Filter *filter, const Route *route);

#endif
