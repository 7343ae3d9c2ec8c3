/* A coefficient of a form: one number, or a function that is quadratic on each simplex. */
#ifndef EFR_ELEMENT_COEFFICIENT_H
#define EFR_ELEMENT_COEFFICIENT_H

#include "field/field.h"
#include "field/sites.h"

/* One value, or that value times a field. Only the filter's mu has a field and a value other than 1. */
typedef struct {
    double value;
    Field field[2];     /* [Precision]; no data if constant */
    Sites sites;        /* where the fields have their values */
    double least, most; /* with a field: the coefficient's range */
    bool is_gentle;     /* within any one simplex it changes by less than half */
} Coefficient;

static inline bool coefficient_varies(const Coefficient *coefficient) {
    return coefficient->field[DOUBLE_PRECISION].data || coefficient->field[SINGLE_PRECISION].data;
}

static inline double coefficient_least(const Coefficient *coefficient) {
    return coefficient_varies(coefficient) ? coefficient->least : coefficient->value;
}

static inline double coefficient_most(const Coefficient *coefficient) {
    return coefficient_varies(coefficient) ? coefficient->most : coefficient->value;
}

/* The largest magnitude. */
static inline double coefficient_peak(const Coefficient *coefficient) {
    const double below = -coefficient_least(coefficient), above = coefficient_most(coefficient);
    return below > above ? below : above;
}

/* The value at a node of a simplex. */
static inline double coefficient_at(const Coefficient *coefficient, const Grid *grid, const int cell[MAX_DIM],
                                    int simplex, int node) {
    if (!coefficient_varies(coefficient))
        return coefficient->value;
    const Field field =
        coefficient->field[coefficient->field[DOUBLE_PRECISION].data ? DOUBLE_PRECISION : SINGLE_PRECISION];
    return coefficient->value * field_get(field, site_offset(grid, coefficient->sites, cell, simplex, node));
}

#endif
