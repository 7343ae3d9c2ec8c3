#include "measure/norms.h"

#include <math.h>

static efr_status measure(const Problem *problem, const Space *space, const double *u, double time,
                          Arena *arena, efr_norms *norms, efr_error *error) {
    const int slabs = space->grid.slabs - 1;
    double(*squares)[2];
    TRY_ALLOCATE(squares, slabs, arena, error);
    if (problem->norms == NORMS_P5)
        TRY(squares_p5(problem, space, u, time, squares, arena, error));
    else
        squares_adaptive(problem, space, u, time, squares);
    double value = 0, gradient = 0;
    for (int slab = 0; slab < slabs; slab++) {
        value += squares[slab][0] * simplex_volume(&space->grid);
        gradient += squares[slab][1] * simplex_volume(&space->grid);
    }
    if (!isfinite(value + gradient))
        return FAIL(error, EFR_NOT_FINITE,
                    "%s: the error is not finite: exact or its gradient is not, between the nodes at t = %g",
                    problem_origin(problem, "exact"), time);
    *norms = (efr_norms){sqrt(fmax(value, 0)), sqrt(fmax(value + gradient, 0))};
    return EFR_OK;
}

efr_status error_norms(const Problem *problem, const Space *space, Field field, double time, efr_norms *norms,
                       efr_error *error) {
    Arena arena = {0};
    const efr_status status = measure(problem, space, field.data, time, &arena, norms, error);
    arena_release(&arena);
    return status;
}
