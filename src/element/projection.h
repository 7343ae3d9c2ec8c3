/* The integrals of data against the P2 basis of one simplex, which is all that a load needs of them.
 * They are kept either as means (of f times each basis function) or as the nodal values of f's projection. */
#ifndef EFR_ELEMENT_PROJECTION_H
#define EFR_ELEMENT_PROJECTION_H

#include "element/adaptive.h"
#include "element/lagrange.h"
#include "formula/formula.h"

typedef struct {
    int dim, nodes;
    Lagrange samples; /* the equispaced points at which data are first sampled: degree 3, or 4 if adaptive */
    /* [2 nodes][samples]: the projection of the samples' interpolant, and then by how much it differs from
     * the projection of the interpolant of one degree less */
    double from_samples[2 * MAX_NODES * MAX_LAGRANGE_POINTS];
    double mass[MAX_NODES][MAX_NODES]; /* from nodal values to means */
    double inverse_mass[MAX_NODES][MAX_NODES];
    bool is_adaptive;
    Adaptive adaptive;
} Projector;

/* The part of the data's size by which two rules may differ. */
#define LOAD_TOLERANCE 1e-6

void projector_init(Projector *projector, int dim, bool is_adaptive);

/* Tells the adaptive rule how large the data typically are. */
void projector_set_scale(Projector *projector, double typical);

/* Means over one simplex, with the other variables from `fixed`. Returns the points evaluated. */
int projector_means(const Projector *projector, const Formula *formula, const FormulaInput *fixed,
                    const Corners *corners, double means[MAX_NODES]);

/* Evaluates a formula at the points. */
void evaluate_at_points(const Formula *formula, const FormulaInput *fixed, const Points *points,
                        double *values);

/* values[node][point] of the P2 basis. */
void basis_at_points(const Points *points, double values[][MAX_RULE_POINTS]);

#endif
