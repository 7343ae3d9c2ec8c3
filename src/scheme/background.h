/* Keeps a constant background, such as 300 K, from acting as a source.
 *
 * The interpolant b_h of a flow without divergence has some, so div(b_h u) adds the error u div b_h. Adding
 * (c div b_h, w) to the load, with c the median of u, leaves only (u - c) div b_h. That does not grow when u
 * is shifted, and in a closed box the added load has no integral. */
#ifndef EFR_SCHEME_BACKGROUND_H
#define EFR_SCHEME_BACKGROUND_H

#include "equation/load.h"
#include "equation/medium.h"

typedef struct {
    bool is_current;    /* the rest belongs to the medium's present flow */
    bool is_solenoidal; /* div b = 0, and only then is there a load */
    Field ones, load;   /* load = (div b_h, w + tau W) */
    double integral;    /* of div b_h, in the form's units */
    Operator advection;
} Background;

double background_bytes(const Problem *problem, const Grid *grid);

/* Adds the step's term to rhs and to the rates. u is the last solution. */
efr_status background_add(Background *background, const Medium *medium, const Moment *moment, Step step,
                          Field u, Field rhs, Rates *rates, efr_error *error);

#endif
