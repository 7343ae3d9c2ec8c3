/* One level of multigrid: a grid with its boundary, operator and pipeline, and a smoother. */
#ifndef EFR_PRECONDITION_LEVEL_H
#define EFR_PRECONDITION_LEVEL_H

#include "operator/operator.h"
#include "precondition/coarse_form.h"
#include "precondition/direct.h"
#include "precondition/polynomial.h"
#include "precondition/transfer.h"

enum { LEVEL_RESIDUAL, LEVEL_CORRECTION, LEVEL_SPARE, LEVEL_PRODUCT, LEVEL_SECOND, LEVEL_FIELDS };

/* The finest level borrows the system's pipeline, operator and diagonal, and the solver's fields. */
typedef struct Level {
    struct Level *coarser;
    Layers layers;
    Transfer transfer;    /* to the coarser level */
    const Direct *direct; /* if the cycle ends here */
    int cycles;           /* for each cycle of the finer level */
    bool is_advective;
    double *cell_values; /* [3][width], to find that out */
    const Operator *op;
    LinearSystem system;
    Sweeps smoother;
    int sweeps;     /* before the coarse correction, and as many after it */
    double highest; /* a bound on the eigenvalues of D^-1 A; 0 if the smoother was learned instead */
    Field field[LEVEL_FIELDS]; /* the first three, or all if it needs them */
    struct {
        Grid grid;
        Boundary boundary;
        Pipeline pipeline;
        CoarseForm coarse;
        Operator op;
        FacetTerm facets;
        FacetValues *robin;
        Field inverse_diagonal;
        double negative_diagonal;
    } own;
} Level;

/* The system whose products are those of an operator. It has no gauge yet. */
LinearSystem system_of_operator(const Operator *op);

static inline Pipeline *level_pipeline(const Level *level) {
    return level->smoother.pipeline;
}

efr_status level_create_finest(Level **created, Pipeline *pipeline, const Operator *op, efr_error *error);

/* Sets finer->coarser, and the transfer to it. */
efr_status level_create_below(Level *finer, const Grid *grid, efr_error *error);

/* These bring a level's operator and diagonal up to date, once its `direct` is set. A careful level follows
 * layers, and is exact for a curved flow. */
efr_status level_update_finest(Level *level, const Operator *op, Field inverse_diagonal, bool is_careful,
                               efr_error *error);
efr_status level_update_below(Level *finer, bool is_careful, efr_error *error);

/* Whether its smoother has to be learned. */
bool level_learns(const Level *level);

/* Chooses a smoother for the level's operator. Only learning uses the fields. */
void level_prepare_smoother(Level *level, const Field work[LEARNING_FIELDS]);

/* Sets a Chebyshev smoother's interval, with its bound widened by this factor. */
void level_widen_smoother(Level *level, double widening);

/* Without the transfer and the facet term. `varying` coefficients have fields. */
double level_bytes(const Grid *grid, int varying);

#endif
