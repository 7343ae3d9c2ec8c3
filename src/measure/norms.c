#include "measure/norms.h"

#include "base/callback.h"
#include "equation/sampler.h"
#include "field/survey.h"

#include <math.h>

double norms_bytes(const Problem *problem, const Grid *grid, int threads) {
    return problem->equation.exact && problem->numerics.norms == NORMS_P5
               ? threads * sampler_bytes(grid, NORMS_DEGREE)
               : 0;
}

/* A power of two near the largest nodal value of u and of the exact solution. */
static double size_of(const Problem *problem, const Space *space, const double *u, double time) {
    const Survey survey = {.quantity = formula_quantity, .context = problem->equation.exact, .time = time};
    const SurveyRange exact = survey_run(&space->grid, space->pipeline.threads, &survey);
    double size = exact.finite ? fmax(-exact.min, exact.max) : 0;
#pragma omp simd reduction(max : size)
    for (size_t at = 0; at < space->grid.size; at++)
        size = fabs(u[at]) > size ? fabs(u[at]) : size;
    return isnormal(size) ? ldexp(1, ilogb(size)) : 1;
}

static efr_status measure(const Problem *problem, const Space *space, const double *u, double time,
                          Arena *arena, efr_norms *norms, efr_error *error) {
    const int slabs = cell_slabs(&space->grid);
    const double size = size_of(problem, space, u, time),
                 h = ldexp(1, ilogb(grid_least_width(&space->grid, MEAN_WIDTH)));
    const Comparison comparison = {problem, space, u, time, 1 / size, h};
    double(*squares)[2];
    TRY_ALLOCATE(squares, slabs, arena, error);
    if (problem->numerics.norms == NORMS_P5)
        TRY(squares_p5(&comparison, squares, arena, error));
    else
        squares_adaptive(&comparison, squares);
    TRY(callback_check(error));
    double value = 0, gradient = 0;
    for (int slab = 0; slab < slabs; slab++) {
        value += squares[slab][0] * simplex_volume(&space->grid);
        gradient += squares[slab][1] * simplex_volume(&space->grid) / (h * h);
    }
    if (!isfinite(value + gradient))
        return FAIL(error, EFR_NOT_FINITE,
                    "%s: the error is not finite: exact or its gradient is not, between the nodes at t = %g",
                    problem_origin(problem, "exact"), time);
    *norms = (efr_norms){size * sqrt(fmax(value, 0)), size * sqrt(fmax(value + gradient, 0))};
    return EFR_OK;
}

efr_status error_norms(const Problem *problem, const Space *space, Field field, double time, efr_norms *norms,
                       efr_error *error) {
    Arena arena = {0};
    const efr_status status = measure(problem, space, field.data, time, &arena, norms, error);
    arena_release(&arena);
    return status;
}
