/* The matrix M + S of the high-order filter, divided by grid_cell_volume. With G(v) the mean of the
 * gradients that the simplices around a vertex x have there,
 *
 *     S(v, w) = sum over simplices T and their vertices x of
 *               |T| / (dim + 1) nu(x) (grad v|T - G(v)) . (grad w|T - G(w))
 *
 * The deviations at a vertex add up to 0, so G(w) drops out. A product is then two stages: G(v) at the
 * vertices, and the element loop. S is symmetric and semidefinite, and 0 where the gradient is continuous.
 *
 * Where cells differ, T's weight along an axis is its width there, in G and in S alike. The rest of |T| is
 * then the same for all T around x, and is part of the profile. */
#ifndef EFR_OPERATOR_FLUCTUATION_H
#define EFR_OPERATOR_FLUCTUATION_H

#include "operator/operator.h"
#include "operator/vertex_mean.h"

typedef struct {
    Operator mass; /* first, so that the element loop finds the rest. Its boundary is M + S's */
    /* Along each axis, nu = viscosity[axis] edge[axis]^2 times the profile. The caller sets both. */
    double viscosity[MAX_DIM];
    Field vertices[2]; /* [Precision]: G (vertex_mean.h), and in plane `dim` the profile */
    double mass_bound; /* of the eigenvalues of diag(M)^-1 M */
    VertexMean *mean;
    Field stored[2]; /* [Precision]: M x, unless it is plain */
} Fluctuation;

/* Whether all cells have the same M, which the element loop then applies too. */
static inline bool fluctuation_has_plain_mass(const Fluctuation *op) {
    return !op->mass.form.has_capacity && grid_is_uniform(op->mass.grid);
}

double fluctuation_bytes(const Grid *grid, bool has_capacity);

efr_status fluctuation_init(Fluctuation *op, Pipeline *pipeline, const Boundary *boundary, const Form *mass,
                            double mass_bound, efr_error *error);

/* Queues a product of the Fluctuation `context`. Its PRODUCT_DIAGONAL is not the true one, but diag(M) and as
 * much more that no eigenvalue of D^-1 (M + S) passes mass_bound. */
void fluctuation_queue(Pipeline *pipeline, const void *context, const Product *product);

/* That diagonal over diag(M), on average, where the profile is 1. It is 1 more than what this returns. */
double fluctuation_stiffening(const Fluctuation *op);

/* The factor of (a slope of v - its mean) (the slope of w), with the slopes of quadratic.h. */
static inline double fluctuation_weight(const Fluctuation *op, int axis) {
    const int dim = op->mass.grid->dim;
    return 16 * op->viscosity[axis] / (simplices_per_cell(dim) * (dim + 1));
}

#endif
