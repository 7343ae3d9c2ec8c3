/* Which code serves a form, and what it costs. A kernel is compiled in a few variants, each for the forms
 * that lack the same terms. */
#ifndef EFR_OPERATOR_VARIANTS_H
#define EFR_OPERATOR_VARIANTS_H

#include "operator/operator.h"

/* Whether the coefficient varies, and the form depends on it. */
bool form_reads_field(const Form *form, CoefficientName name);

/* Whether it reads no field at all. */
bool form_is_constant(const Form *form);

/* The fastest kernel that gives the form exactly, and the fastest that is close enough for sweeps. */
KernelKind exact_kernel(const Form *form, const Grid *grid);
KernelKind sweep_kernel(const Form *form, const Grid *grid);

/* The kernel whose simplex products test data against a FORM_MASS. */
KernelKind row_kernel(const Form *form, const Grid *grid);

typedef enum {
    FLOW_GALERKIN,
    FLOW_UPWIND,
    FLOW_UPWIND_WITHOUT_DIFFUSION,
    FLOW_MASS,
    FLOW_VARIANTS
} FlowVariant;

typedef enum {
    LAYERED_GALERKIN,
    LAYERED_UPWIND,
    LAYERED_ANISOTROPIC,
    LAYERED_GALERKIN_MASS,
    LAYERED_UPWIND_MASS,
    LAYERED_VARIANTS
} LayeredVariant;

typedef enum {
    GALERKIN_FLOW,
    GALERKIN_SCALAR,
    UPWIND_FLOW,
    UPWIND_RICH,
    UPWIND_TENSOR,
    STABILIZED_FLOW,
    STABILIZED_SCALAR,
    STABILIZED_TENSOR,
    MASS_FLOW,
    MASS_RICH,
    MASS_UPWIND,
    MASS_UPWIND_FLOW,
    CURVED_GALERKIN,
    CURVED_UPWIND,
    CURVED_TENSOR,
    CURVED_MASS,
    VARYING_VARIANTS
} VaryingVariant;

FlowVariant flow_variant(const Form *form);
LayeredVariant layered_variant(const Form *form);
VaryingVariant varying_variant(const Form *form, const Grid *grid);

/* For one cell: a product, or the diagonal. */
int kernel_flops(KernelKind kernel, const Form *form, const Grid *grid, bool is_diagonal);

/* The form with the middle of its SLOPE's range in place of it, and the share of the absorption by which that
 * errs. */
Form form_with_even_slope(const Form *form);
double even_slope_error(const Form *form);

#endif
