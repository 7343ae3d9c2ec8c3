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
    bool is_noisy; /* somewhere the data are little more than their rounding error */
    Adaptive adaptive;
} Projector;

/* The part of the data's size by which two rules may differ. */
#define LOAD_TOLERANCE 1e-6

void projector_init(Projector *projector, int dim, bool is_adaptive);

enum { MOST_CALIBRATION_POINTS = 256 };

/* Shows the adaptive rule, on a sample of points, how large the data and their rounding errors typically are.
 */
void projector_calibrate(Projector *projector, const Formula *formula, const FormulaInput *sample,
                         size_t count);

/* Means over one simplex, with the other variables from `fixed`. Returns the points evaluated. */
int projector_means(const Projector *projector, const Formula *formula, const FormulaInput *fixed,
                    const Corners *corners, double means[MAX_NODES]);

/* Evaluates a formula at the points. */
void evaluate_at_points(const Formula *formula, const FormulaInput *fixed, const Points *points,
                        double *values);

/* values[node][point] of the P2 basis. */
void basis_at_points(const Points *points, double values[][MAX_RULE_POINTS]);

#endif
