/* The paper's filter, (M + delta^2 K_a) filtered = M v, and the deconvolution indicator a that steers it. */
#ifndef EFR_FILTER_PAPER_H
#define EFR_FILTER_PAPER_H

#include "equation/storage.h"
#include "filter/smoothing.h"

#define PAPER_FILTER_ADVICE "Try a smaller delta, or a larger max_iterations"

typedef struct {
    const Problem *problem;
    Space *space;
    const Operator *weighted_mass; /* with the capacity; it also has the boundary */
    Operator mass, helmholtz, filter;
    System helmholtz_system, filter_system;
    History *history; /* [deconv_order + 1]: of each Helmholtz solve */
    Field residue[2]; /* [Precision]: a multiple of e = (I - F)^(N+1) v. The indicator is scale |residue|. */
    double scale;
    Field inner_rhs;   /* for deconv_order > 0 */
    Storage viscosity; /* delta^2 a capacity, if that varies */
    bool was_indefinite;
} PaperFilter;

double paper_filter_bytes(const Problem *problem, const Grid *grid);

/* The filter's reactions go to `reactions`. */
efr_status paper_filter_init(PaperFilter *filter, const Problem *problem, Space *space,
                             const Operator *weighted_mass, double *reactions, Workspace *workspace,
                             efr_error *error);

/* Call when the boundary's fixed nodes have changed. */
void paper_filter_refit(PaperFilter *filter);

/* The tolerance for the indicator, so that the filtered field meets rtol. `correction` is the size of the
 * filter's last change, as history_last_size gives it. */
double paper_filter_tolerance(const PaperFilter *filter, double rtol, double correction);

/* Computes the indicator of v, and makes filter_system ready. Leaves M v, without any capacity, in weighted.
 * Overwrites spare. */
efr_status paper_filter_prepare(PaperFilter *filter, Step step, Field v, Field weighted, Field spare,
                                double rtol, efr_error *error);

void paper_filter_indicator(const PaperFilter *filter, Field indicator);

void paper_filter_forget_guesses(PaperFilter *filter);
void paper_filter_forget_indicator(PaperFilter *filter);

efr_status paper_filter_pass_state(PaperFilter *filter, const Route *route);

#endif
