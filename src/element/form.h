/* The bilinear form of every system, and its element matrix. Forms are divided by the cell's volume.
 *
 *     a(v, w) = (mu grad v, grad w) + (div(b v) + (sigma + rate) v, w) + the method's term
 *
 * The Helmholtz operator is FORM_FILTER with mu = delta^2, and the filter has mu = delta^2 indicator. */
#ifndef EFR_ELEMENT_FORM_H
#define EFR_ELEMENT_FORM_H

#include "case/method.h"
#include "field/field.h"
#include "mesh/simplex.h"

/* One value, or that value times a field. Only the filter's mu has a field and a value other than 1. */
typedef struct {
    double value;
    Field field[2]; /* [Precision]; no data if constant */
} Coefficient;

typedef enum {
    FORM_TRANSPORT, /* as above */
    FORM_MASS,      /* (v, w + tau W): how the method tests the data */
    FORM_FILTER     /* (v, w) + (|mu| grad v, grad w), with |mu| taken node by node */
} FormKind;

typedef enum { MU, SIGMA, TAU, BX, BY, BZ, COEFFICIENTS } CoefficientName;

typedef struct {
    FormKind kind;
    Coefficient coefficient[COEFFICIENTS]; /* P2 functions, but tau has a value for each simplex */
    double rate;
    StabilizingTerm term;
    TestWeights test;
    double test_rate; /* c = sigma + test_rate in W */
} Form;

static inline bool coefficient_varies(const Coefficient *coefficient) {
    return coefficient->field[DOUBLE_PRECISION].data != NULL;
}

/* matrix[test node][trial node], by plain quadrature. */
void form_element_matrix(const Form *form, const Grid *grid, const int cell[MAX_DIM], int simplex,
                         double matrix[MAX_NODES][MAX_NODES]);

#endif
