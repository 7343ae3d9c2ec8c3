/* The form on a coarser grid. Whatever the method, it is diffusion, one reaction term and upwinded advection.
 */
#ifndef EFR_PRECONDITION_COARSE_FORM_H
#define EFR_PRECONDITION_COARSE_FORM_H

#include "element/form.h"
#include "field/pipeline.h"
#include "precondition/layers.h"

/* A form with the fields that it may need, which are allocated on first use. Start from a zeroed one. */
typedef struct {
    Form form;
    Field storage[COEFFICIENTS][2];
    double per_crossing; /* the k of tau = h / (k |b|) */
    bool needs_double;   /* or else its coefficients are kept in single precision only */
    /* The fast kernel is exact only for a b that is affine on each simplex, which a coarse grid resolves
     * least. Quadrature costs about four times as much. */
    bool is_exact;
} CoarseForm;

/* The pipeline is the coarse grid's. mu and sigma become means over its cells, and b is interpolated. */
efr_status coarse_form_build(CoarseForm *coarse, Pipeline *pipeline, const Form *fine, const Grid *fine_grid,
                             const Layers *layers, efr_error *error);

/* The same form on the same grid, but with upwinding. It shares the fields of `form`. */
efr_status coarse_form_upwind(CoarseForm *coarse, Pipeline *pipeline, const Form *form, efr_error *error);

#endif
