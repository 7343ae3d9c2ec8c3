#ifndef EFR_ACCURACY_ESTIMATE_H
#define EFR_ACCURACY_ESTIMATE_H
/* The error of a finished run, from two more on half the cells: one with the same steps, and one with steps
 * twice as long. docs/accuracy.md gives the rule. */
#include "mesh/boundary.h"

/* Absolute errors, each of the mesh and the steps together. They are NaN if no other run could be made. */
typedef struct {
    bool is_made;
    double mean; /* of |the error|, where u varies */
    double integral;
    double *probes; /* [probe_count] */
    double inflow[MAX_SIDES];

    double on_the_way; /* the largest for a probe's curve, or for the mean at a time of save_at */

    /* The largest of those that the tolerance holds for, as a share of the range that u has covered. And its
     * two parts. */
    double relative, of_cells, of_steps;
} Estimate;

#endif
