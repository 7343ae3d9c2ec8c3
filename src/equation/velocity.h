#ifndef EFR_EQUATION_VELOCITY_H
#define EFR_EQUATION_VELOCITY_H
/* What follows from the flow's interpolant b_h, which the medium holds: its divergence and its flux through
 * the sides. Neither is quite that of the formula b, and on a background such as 300 K the difference would
 * be a large source. So the accurate methods write u = c + v, for a constant c, and carry c with b itself:
 *
 *     load += c (div b_h - div b, w + tau W) + c ((b - b_h).n, w) on the facets of total_flux
 *
 * That is right for any c and any flow. With the median of u for c, shifting u changes nothing. */
#include "equation/load.h"
#include "equation/medium.h"

typedef struct {
    const Medium *medium;
    const Operator *test;          /* its form has the test functions */
    bool has_load, has_divergence; /* for the medium's present flow; clear them when that changes */
    Field load;                    /* for c = 1 */
    double inflow[MAX_SIDES];      /* the integral of (b_h - b).n that the load lets in */
    double stray;                  /* where b has no formula for div b: the largest |div b_h| h / |b| */
    Field divergence;              /* (div b_h, w), for convective advection */

    Operator advection;
    SourceIntegrator integrator; /* of div b */
} Velocity;

double velocity_bytes(const Problem *problem, const Grid *grid);

/* Whether a step depends on c. */
bool velocity_needs_level(const Problem *problem);

/* Refuses a flow that is not the same on two periodic sides. */
efr_status velocity_check_periodic(const Moment *moment, const Boundary *boundary, efr_error *error);

/* Adds the load above for c = level to rhs, and what it lets in to the rates. Only for velocity_needs_level.
 */
efr_status velocity_add_level(Velocity *velocity, const Moment *moment, double level, Field rhs, Rates *rates,
                              efr_error *error);

/* Convective advection makes v div b_h. Adds its integral to the reaction. Runs the pipeline. */
efr_status velocity_add_rates(Velocity *velocity, Field v, Rates *rates, efr_error *error);

#endif
