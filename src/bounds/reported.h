/* What is reported of a computed field: with u_d at the weak Dirichlet nodes, and then within the bounds.
 * It is made on demand, kept until the state changes, and never fed back into the time steps. */
#ifndef EFR_BOUNDS_REPORTED_H
#define EFR_BOUNDS_REPORTED_H

#include "bounds/clip.h"
#include "bounds/principle.h"
#include "field/route.h"

typedef struct {
    Field raw;
    bool is_bounded;
    bool has_stepped; /* raw comes from a step, and is no initial value */
    double time;
    Limits content; /* the range of the integral of capacity times u so far */
} Request;

typedef struct {
    const Problem *problem;
    Mass *mass;
    Principle *principle; /* only restoring a state changes it */
    double *given;        /* [given.count], with outflow = weak: u_d at the last step */
    Clip clip;
    Field copy; /* allocated when a field first differs from the raw one */
    /* The answer to the last request: */
    Request request;
    Field field;
    bool has_statistics;
    efr_statistics statistics;
    double excess; /* the largest violation, if it was more than a ripple; else 0 */
} Reported;

/* Whether `lower` or `upper` is other than none. */
bool reported_has_bounds(const Problem *problem);

/* The most memory that the problem's reported fields take. */
double reported_bytes(const Problem *problem, const Grid *grid);

/* Refuses Dirichlet values that lie beyond a given bound. */
efr_status reported_check_dirichlet(const Moment *moment, const Boundary *boundary, efr_error *error);

efr_status reported_init(Reported *reported, const Problem *problem, Principle *principle, Mass *mass,
                         efr_error *error);

/* Takes note of a step that has been solved. The moment and the boundary are those of its end. */
efr_status reported_advance(Reported *reported, const Moment *moment, efr_error *error);

/* Call when a raw field has changed in any other way. */
void reported_forget(Reported *reported);

/* The bounds in force. */
Limits reported_limits(const Reported *reported);

/* Refuses a given bound that leaves no room for the field's integral, unless the data prove it. */
efr_status reported_check_room(Reported *reported, const Request *request, Field field, efr_error *error);

/* Sets reported->field. */
efr_status reported_make(Reported *reported, const Request *request, efr_error *error);

/* Of reported->field. */
efr_statistics reported_statistics(Reported *reported);

/* What setting u_d at the weak nodes adds to the integral of capacity times raw, side by side. */
efr_status reported_imposed(Reported *reported, Field raw, double by_side[MAX_SIDES], efr_error *error);

/* Where a host's field still has the u_d that was reported to it, puts the raw value back. */
void reported_undo_imposing(const Reported *reported, Field raw, Field field);

/* For the state after a step, whose number is 0 at the start. If a host has set none of it, the data alone
 * can give it again. */
efr_status reported_pass_state(Reported *reported, const Route *route, Step last, bool is_hosted);

#endif
