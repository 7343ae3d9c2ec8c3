/* A form as a matrix-free operator. It picks the kernel that fits its coefficients. */
#ifndef EFR_OPERATOR_OPERATOR_H
#define EFR_OPERATOR_OPERATOR_H

#include "element/form.h"
#include "field/fixed.h"
#include "operator/facets.h"
#include "operator/product.h"

typedef enum {
    KERNEL_CONSTANT,
    KERNEL_FILTER,
    KERNEL_VARYING,
    KERNEL_FLOW,
    KERNEL_LAYERED,
    KERNELS
} KernelKind;

enum { ROW_KINDS = 9 }; /* first, inner or beyond the last, in y and in z */

typedef struct {
    const Grid *grid;
    const Boundary *boundary;
    Form form;
    double edge[MAX_DIM]; /* the mean cell's, in the form's unit of length */
    KernelKind kernel;
    KernelKind sweep_kernel; /* for sweeps and the diagonal: it may only come close to the form */
    double
        sweep_error; /* the share of a residual that any number of its sweeps may leave, if that is known */
    const FacetTerm *facets; /* adds to the form. operator_init clears it, and the caller may set it */
    /* For the constant kernel: [kind of row][test node][trial node] of a cell. See cell_matrix.h. */
    double cell_double[ROW_KINDS][MAX_CELL_NODES * MAX_CELL_NODES];
    float cell_single[ROW_KINDS][MAX_CELL_NODES * MAX_CELL_NODES];
} Operator;

/* No product of this operator may be waiting in a pipeline. */
void operator_init(Operator *op, const Boundary *boundary, const Form *form);

void operator_queue(Pipeline *pipeline, const Operator *op, const Product *product);

/* Where A x is whole only after the element loop, a product has two parts. This is the first: it computes all
 * rows of A x. */
Product product_first_part(const Pipeline *pipeline, const Product *product);

/* On a periodic grid, runs that part and adds up the rows of the joined sides. */
void product_join(Pipeline *pipeline, Field sum);

/* Queues the rest of the product, given the y of its first part, which it overwrites. */
void operator_complete(Pipeline *pipeline, const Operator *op, const Product *product, Field sum);

/* Queues y = A x. */
void operator_multiply(Pipeline *pipeline, const Operator *op, Field x, Field y);

/* The same, also in the rows of the fixed nodes. */
void operator_multiply_all(Pipeline *pipeline, const Operator *op, Field x, Field y);

/* Whether its sweeps may have an Activity: only if the element loop is all that they do. */
bool operator_skips_chunks(const Operator *op);

/* Replaces values[simplex][node][width], a polynomial on each simplex of a row of cells,
 * by its integrals against the test functions of a FORM_MASS operator. */
void operator_test_row(const Operator *op, const int cell[MAX_DIM], double *values);

int operator_test_flops(const Operator *op); /* for each cell */

/* y = A x without the facet term, in double, an element matrix at a time, on one thread: what every kernel
 * must reproduce. */
void operator_reference(const Operator *op, const double *x, double *y);

#endif
