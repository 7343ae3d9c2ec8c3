#include "scheme/background.h"

#include "bounds/terms.h"
#include "field/vector.h"

#include <math.h>
#include <stdlib.h>

enum { SAMPLES = 63 }; /* odd, so that one is in the middle */

/* A median below this share of the sample's spread adds little to the errors that the spread has. */
static const double SLIGHT_LEVEL = 0.1;

/* In the form's units a node's load is of size 1 at most, and this is its rounding. */
static const double ROUNDING = 1e-14;

/* The other methods keep the paper's discrete form, and an affine b is its own interpolant. */
static bool may_need_load(const Problem *problem) {
    return problem_is_accurate(problem) && !problem_flow_is_affine(problem);
}

double background_bytes(const Problem *problem, const Grid *grid) {
    return may_need_load(problem) ? 2 * (double)(grid->size * sizeof(double)) : 0;
}

static int compare_values(const void *first, const void *second) {
    const double a = *(const double *)first, b = *(const double *)second;
    return (a > b) - (a < b);
}

/* The median of a sample of u, or 0 if that is slight. A steady u is known only on the Dirichlet boundary,
 * and may fall far below those values if anything absorbs it. */
static double find_level(const Moment *moment, const Boundary *boundary, Step step, Field u) {
    const Grid *grid = moment->grid;
    const Problem *problem = moment->problem;
    if (step.order == 0 && (boundary->given.count == 0 || !formula_is_zero(problem->equation.sigma) ||
                            problem->equation.reaction))
        return 0;
    double sample[SAMPLES];
    for (int k = 0; k < SAMPLES; k++) {
        int node[MAX_DIM];
        grid_node_at(grid, grid_scatter(k, grid->nodes), node);
        sample[k] = step.order == 0 ? boundary->value[grid_scatter(k, (int64_t)boundary->given.count)]
                                    : field_get(u, grid_offset(grid, node));
    }
    qsort(sample, SAMPLES, sizeof *sample, compare_values);
    const double median = sample[SAMPLES / 2];
    return fabs(median) > SLIGHT_LEVEL * (sample[SAMPLES - 1] - sample[0]) ? median : 0;
}

static efr_status renew(Background *background, const Medium *medium, const Moment *moment, Step step,
                        efr_error *error) {
    Space *space = medium->space;
    Pipeline *pipeline = &space->pipeline;
    background->is_solenoidal = limits_magnitude(terms_decay(moment, NULL, step)) == 0;
    if (background->is_solenoidal) {
        if (!background->load.data) {
            TRY(pipeline_new_field(pipeline, DOUBLE_PRECISION, &background->ones, error));
            TRY(pipeline_new_field(pipeline, DOUBLE_PRECISION, &background->load, error));
            vector_fill(pipeline, background->ones, 1);
        }
        Form form = medium->form;
        form.rate = 0;
        form.coefficient[SIGMA] = form.coefficient[SLOPE] = (Coefficient){0};
        operator_init(&background->advection, &space->boundary, &form);
        operator_multiply_all(pipeline, &background->advection, background->ones, background->load);
        vector_dots(pipeline, background->load, 1, &background->ones, &background->integral);
        pipeline_run(pipeline);
        if (fabs(background->integral) < ROUNDING * (double)moment->grid->nodes)
            background->integral = 0;
    }
    background->is_current = true;
    return EFR_OK;
}

efr_status background_add(Background *background, const Medium *medium, const Moment *moment, Step step,
                          Field u, Field rhs, Rates *rates, efr_error *error) {
    const double level =
        may_need_load(moment->problem) ? find_level(moment, &medium->space->boundary, step, u) : 0;
    if (level != 0 && !background->is_current)
        TRY(renew(background, medium, moment, step, error));
    if (level == 0 || !background->is_solenoidal)
        return EFR_OK;
    vector_add(&medium->space->pipeline, rhs, 1, rhs, level, background->load);
    rates->reaction += level * background->integral;
    return EFR_OK;
}
