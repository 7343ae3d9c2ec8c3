#ifndef EFR_EQUATION_SUPPLY_H
#define EFR_EQUATION_SUPPLY_H
/* The terms of f that jump where sigma does, as in sigma = k*disc and f = k*disc*300. They must balance sigma
 * u also in the simplices that the jump cuts, so they are sampled as sigma is: see material.h. */
#include "equation/load.h"
#include "equation/medium.h"

/* Start from {0}. */
typedef struct {
    bool is_current; /* clear it when the medium has changed */
    Field load;
    double integral;
    Storage storage[COEFFICIENTS];
    Operator weighted;
} Supply;

/* Adds the terms' load to rhs, and their integral to the rates. */
efr_status supply_add(Supply *supply, const Medium *medium, const Operator *test, const Moment *moment,
                      Field rhs, Rates *rates, efr_error *error);

#endif
