/* Each kernel_*.c is compiled four times: for DIM = 2 and 3, and for SINGLE = 0 and 1. */
#ifndef EFR_OPERATOR_KERNELS_H
#define EFR_OPERATOR_KERNELS_H

#include "operator/operator.h"

/* How a Product travels in a Stage. The context is the Operator, the mode the ProductKind, and out is y.
 * The fields of the coefficients follow these inputs. */
enum { IN_X, IN_B, IN_INVERSE_DIAGONAL, IN_Y, PRODUCT_INPUTS };
enum { WEIGHT_SCALE, WEIGHT_KEEP, WEIGHT_DROP };

typedef void SlabKernel(const Stage *stage, const Turn *turn);

SlabKernel constant_2d_double, constant_2d_single, constant_3d_double, constant_3d_single;
SlabKernel filter_2d_double, filter_2d_single, filter_3d_double, filter_3d_single;
SlabKernel varying_2d_double, varying_2d_single, varying_3d_double, varying_3d_single;

typedef void RowTest(const Operator *op, const int cell[MAX_DIM], double *values);

RowTest test_row_2d_double, test_row_3d_double;

/* The varying kernel is compiled for each of these, with a shorter path where only the velocity varies. */
typedef enum { GALERKIN, STABILIZED, MASS } Variant;

static inline Variant variant_of(const Form *form) {
    return form->kind == FORM_MASS ? MASS : form->term == TERM_NONE ? GALERKIN : STABILIZED;
}

static inline bool only_velocity_varies(const Form *form) {
    return !coefficient_varies(&form->coefficient[MU]) && !coefficient_varies(&form->coefficient[SIGMA]);
}

#endif
