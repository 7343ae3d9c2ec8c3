/* The one term that boundary conditions add to a form. On each facet,
 *
 *     (alpha v, w) - (q(v), w) - (v, q(w))
 *
 * alpha is Robin's coefficient, less b.n where the total flux is given. On a weak facet it is Nitsche's
 * penalty, and q(v) = n . MU grad v; elsewhere q is 0. Only alpha and n . MU are kept, at the quadrature
 * points. */
#ifndef EFR_OPERATOR_FACETS_H
#define EFR_OPERATOR_FACETS_H

#include "field/pipeline.h"
#include "operator/facet_values.h"

typedef struct {
    const Boundary *boundary;
    const FacetValues *robin; /* as it was given to facets_build */
    size_t count, capacity;
    struct ActiveFacet *facet;       /* [count]: those on which the term is not 0, by their slab of cells */
    size_t *slab_start;              /* [slabs + 1] */
    FacetValues basis[2][MAX_NODES]; /* [side % 2][node of the simplex] */
    FacetValues slope[2][MAX_DIM][MAX_NODES]; /* its derivative along each step, for an edge of 1 */
    bool is_slight; /* so small beside the cells' term that sweeps may leave it out */
    double flops;   /* of a product */
} FacetTerm;

/* Builds or rebuilds the term; start from a zeroed one. robin[facet] is in the form's units, and may be null.
 * Attach the term to an operator only if its count is not 0. */
efr_status facets_build(FacetTerm *term, const Boundary *boundary, const Form *form, const FacetValues *robin,
                        Pipeline *pipeline, efr_error *error);

/* The memory that the term takes for one facet. */
size_t facets_bytes_each(void);

/* On the nodes of one slab: y += scale times the term's product with x, and times weight if that has data. */
void facets_add_product(const FacetTerm *term, int slab, Field x, double scale, Field weight, Field y);
void facets_add_diagonal(const FacetTerm *term, int slab, Field y);

/* load += (alpha u_d, w) - (u_d, q(w)) on the weak facets: the data that belong to Nitsche's terms. */
void facets_add_dirichlet(const FacetTerm *term, double *load);

/* inflow[side] += what the term and those data let in: the integral of q(v) - alpha (v - u_d). */
void facets_add_inflow(const FacetTerm *term, const double *v, double inflow[MAX_SIDES]);

#endif
