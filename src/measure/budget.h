/* What has entered and left the box, summed with the time scheme's own weights so that the sum closes. */
#ifndef EFR_MEASURE_BUDGET_H
#define EFR_MEASURE_BUDGET_H

#include "equation/step.h"
#include "field/route.h"
#include "mesh/boundary.h"

/* The ways to gain. The inflow through side s is GAIN_INFLOW + s. */
enum { GAIN_SOURCE, GAIN_REACTION, GAIN_INFLOW, GAINS = GAIN_INFLOW + MAX_SIDES };

typedef struct {
    double initial;
    double total[GAINS];    /* so far, or the rates of a steady problem */
    double last[GAINS];     /* in the last step */
    double least, greatest; /* of the content so far */
} Budget;

const char *budget_side_name(int side);

/* content is the integral of capacity times u. */
void budget_start(Budget *budget, double content);

/* Adds a step with these rates, after which the filter let `passed` in through the sides. */
void budget_add(Budget *budget, Step step, const double rates[GAINS], const double passed[MAX_SIDES]);

/* The account of a field with this content, of which `imposed` came from setting its Dirichlet values. */
efr_budget budget_close(const Budget *budget, bool is_steady, double content,
                        const double imposed[MAX_SIDES]);

/* What a checkpoint lacks becomes NaN. */
efr_status budget_pass_state(Budget *budget, const Route *route);

#endif
