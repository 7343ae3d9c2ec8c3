/* Each kernel_*.c is compiled six times: for DIM = 1, 2 and 3, and for SINGLE = 0 and 1. */
#ifndef EFR_OPERATOR_KERNELS_H
#define EFR_OPERATOR_KERNELS_H

#include "operator/variants.h"

/* How a Product travels in a Stage. The context is the Operator, the mode the ProductKind, and out is y.
 * The fields of the coefficients follow these inputs, each with a weight of 1 if it is AT_NODES. */
enum { IN_X, IN_B, IN_INVERSE_DIAGONAL, IN_Y, PRODUCT_INPUTS };
enum { WEIGHT_SCALE, WEIGHT_KEEP, WEIGHT_DROP, WEIGHT_THRESHOLD };

typedef void SlabKernel(const Stage *stage, const Turn *turn);

/* The six compilations, as a list and as a table [dim - 1][Precision]. */
#define KERNEL_LIST(name)                                                                                    \
    name##_1d_double, name##_1d_single, name##_2d_double, name##_2d_single, name##_3d_double, name##_3d_single
#define KERNEL_TABLE(name)                                                                                   \
    {                                                                                                        \
        {name##_1d_double, name##_1d_single}, {name##_2d_double, name##_2d_single}, {                        \
            name##_3d_double, name##_3d_single                                                               \
        }                                                                                                    \
    }

SlabKernel KERNEL_LIST(constant);
SlabKernel KERNEL_LIST(filter);
SlabKernel KERNEL_LIST(varying);
SlabKernel KERNEL_LIST(flow);
SlabKernel KERNEL_LIST(layered);

typedef void RowTest(const Operator *op, const int cell[MAX_DIM], double *values);

RowTest varying_row_1d_double, varying_row_2d_double, varying_row_3d_double;
RowTest layered_row_1d_double, layered_row_2d_double, layered_row_3d_double;

/* A node's share in the slope that a simplex has at one of its vertices, along its edge number `step`:
 * see slopes_of in quadratic.h. */
INLINE double slope_weight(int node, int step, int vertex) {
    const int rise = (node == node_between(step + 1, step + 1)) - (node == node_between(step, step));
    return (node == node_between(step + 1, vertex)) - (node == node_between(step, vertex)) - 0.25 * rise;
}

static inline Precision product_precision(const Product *product) {
    return product->kind == PRODUCT_DIAGONAL ? SINGLE_PRECISION : product->x.precision;
}

/* The stage in which a kernel computes a product, so far without the coefficients. */
Stage product_stage(const Operator *op, const Product *product, SlabKernel *kernel);

/* Adds a product's work to the model. */
void product_count(Pipeline *pipeline, const Product *product, int flops_per_cell);

/* What follows the element loop on a slab: the facet term, and the rows of the fixed nodes. */
void product_close_slab(const Stage *stage, const Turn *turn);

#endif
