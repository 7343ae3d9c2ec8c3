/* The rates that follow from a step's solution v: what sigma absorbs, what the flow carries through the
 * sides, and what diffuses in through the fixed nodes. All are in the form's units, divided by a cell's
 * volume. */
#ifndef EFR_EQUATION_LOSSES_H
#define EFR_EQUATION_LOSSES_H

#include "equation/load.h"

/* One term of the integral of b.n v over a side. */
typedef struct {
    size_t offset;
    double weight;
} Crossing;

typedef struct {
    Space *space;
    double sigma;     /* if it is constant */
    Field absorption; /* if not: its integral against each basis function */
    bool has_absorption;
    Operator weighted;
    double absorbed;
    Crossing *crossing; /* side by side */
    size_t side_end[MAX_SIDES];
    double *reactions; /* for LinearSystem.reactions */
} Losses;

/* The memory that the losses take. */
double losses_bytes(const Problem *problem, const Grid *grid);

/* Starts from zeroed losses, or follows a change of the form or the boundary. Overwrites spare. */
efr_status losses_prepare(Losses *losses, const Problem *problem, Space *space, const Form *form, Field spare,
                          efr_error *error);

/* Queues the part that reads all of v. */
void losses_queue(Losses *losses, Field v);

/* After that has run, and a solve has left its reactions. */
void losses_add(const Losses *losses, Field v, Rates *rates);

#endif
