/* The bilinear form of every system, and its element matrix. Forms are divided by grid_cell_volume.
 *
 *     a(v, w) = (MU grad v, grad w) + (div(b v) + (sigma + rate capacity) v + I(slope v), w)
 *               + the method's term
 *
 * In a cylinder or a sphere, the integrals and the divergences are those of that body.
 * I interpolates on each element: that term is the Jacobian of a reaction. The Helmholtz operator is
 * FORM_FILTER with mu = delta^2, and the filter has mu = delta^2 indicator. */
#ifndef EFR_ELEMENT_FORM_H
#define EFR_ELEMENT_FORM_H

#include "element/coefficient.h"
#include "element/stabilization.h"

typedef enum {
    FORM_TRANSPORT, /* as above */
    FORM_MASS,      /* (capacity v, w + tau W): how the method tests the data */
    FORM_FILTER     /* (v, w) + (|mu| grad v, grad w), with |mu| taken node by node */
} FormKind;

typedef enum {
    MU,
    SIGMA,
    TAU,
    BX,
    BY,
    BZ,
    CAPACITY,
    SLOPE,
    MU_XX,
    MU_YY,
    MU_ZZ,
    MU_XY,
    MU_XZ,
    MU_YZ,
    COEFFICIENTS
} CoefficientName;

/* What is left 0 is absent. */
typedef struct {
    FormKind kind;
    Coefficient coefficient[COEFFICIENTS]; /* b is AT_NODES, and tau PER_SIMPLEX */
    bool has_capacity;                     /* or else it is 1 */
    bool has_tensor;                       /* or else MU = mu I */
    bool has_affine_velocity;              /* b is of degree 1 on every element */
    bool is_convective;                    /* b.grad v takes the place of div(b v) */
    double rate;
    StabilizingTerm term;
    TestWeights test;
    double test_rate; /* c = sigma + test_rate in W */
    /* All of the above measure lengths in units of 2^length_exponent. A unit near the cell's size keeps the
     * kernels within the range of single precision. */
    int length_exponent;
} Form;

/* The coefficient that is MU's entry for two axes. */
INLINE CoefficientName tensor_entry(int first, int second) {
    return (CoefficientName)(first == second ? MU_XX + first : MU_XY + first + second - 1);
}

/* The mean cell's edge, in the form's unit of length. */
double form_edge(const Form *form, const Grid *grid, int axis);

/* matrix[test node][trial node], by plain quadrature. */
void form_element_matrix(const Form *form, const Grid *grid, const int cell[MAX_DIM], int simplex,
                         double matrix[MAX_NODES][MAX_NODES]);

#endif
