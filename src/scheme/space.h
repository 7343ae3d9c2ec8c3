/* What all parts of the scheme share: the problem, its grid and boundary, and the solvers' machinery. */
#ifndef EFR_SCHEME_SPACE_H
#define EFR_SCHEME_SPACE_H

#include "case/problem.h"
#include "krylov/solve.h"
#include "operator/operator.h"

typedef struct {
    const Problem *problem;
    efr_plan plan;
    Arena arena;
    Grid grid;
    Boundary boundary;
    Pipeline pipeline;
    Workspace workspace;
    int64_t steps_done;
} Space;

/* The time at the end of a step, counting from 1. */
static inline double step_time(const Problem *problem, int64_t step) {
    if (problem->scheme == SCHEME_STEADY)
        return 0;
    return step == problem->steps ? problem->t_end : (double)step * problem->dt;
}

static inline double simplex_volume(const Grid *grid) {
    return grid_cell_volume(grid) / simplices_per_cell(grid->dim);
}

/* The rows of cells in a slab. grid->rows_per_slab also counts that of the high side's nodes. */
static inline int cell_rows_per_slab(const Grid *grid) {
    return grid->dim == 2 ? 1 : grid->cells[1];
}

/* Lets the solvers see an operator. The caller still has to queue its diagonal and choose a polynomial. */
efr_status system_init(LinearSystem *system, Space *space, const Operator *op, efr_error *error);

/* EFR_OK if the solve converged. If not, says which one failed, why, and what to try. */
efr_status check_outcome(const Space *space, const char *name, const Outcome *outcome, const char *advice,
                         efr_error *error);

#endif
