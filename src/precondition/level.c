#include "precondition/level.h"

#include "precondition/coarsen.h"
#include "precondition/diagonal.h"
#include "precondition/spectrum.h"
#include "precondition/strength.h"

#include <math.h>
#include <string.h>

/* Up to this ratio of advection to the rest of a row, the spectrum is close enough to the real axis for
 * Chebyshev's polynomials, and Galerkin's method needs no upwinding to be smoothed. */
static const double MOSTLY_DIFFUSIVE = 0.3;

/* A smoother's sweeps, on each side of the coarse correction. With advection they must also carry the error
 * a few cells downstream. */
static const int DIFFUSIVE_SWEEPS[MAX_DIM] = {3, 4, 3};
static const int ADVECTIVE_SWEEPS = 8;

/* Chebyshev's interval reaches from the highest eigenvalue down by this factor. The coarse grid has the rest.
 */
static const double SMOOTHED_RANGE[MAX_DIM] = {5, 8, 8};

/* Flat cells leave the sweeps more to do, and their levels are many. */
enum { GRADED_SWEEPS = 4 };
static const double GRADED_RANGE = 16;

static void queue_product(Pipeline *pipeline, const void *op, const Product *product) {
    operator_queue(pipeline, op, product);
}

LinearSystem system_of_operator(const Operator *op) {
    return (LinearSystem){.queue = queue_product, .context = op};
}

/* In some cell of the row that starts with this one. work is [3][width]. */
static bool row_is_advective(const Form *form, const Grid *grid, const int cell[MAX_DIM], double *work) {
    const size_t width = grid->width;
    double *rest = work, *square = rest + width, *part = square + width;
    const Blend storage = blend_of_storage(form);
    memset(work, 0, 2 * width * sizeof *work);
    blend_add_means(&storage, grid, cell, 1, rest);
    for (int i = 0; i < grid->cells[0]; i++)
        rest[i] = strength_of_row((Strength){.storage = rest[i]});
    for (int axis = 0; axis < grid->dim; axis++) {
        strength_along(diffusion_along(form, axis), form, grid, cell, axis, 2, part);
        for (int i = 0; i < grid->cells[0]; i++)
            rest[i] += strength_of_row((Strength){.diffusion = part[i] / grid->dim});
        strength_along(&form->coefficient[BX + axis], form, grid, cell, axis, 1, part);
        for (int i = 0; i < grid->cells[0]; i++)
            square[i] += part[i] * part[i];
    }
    bool is_advective = false;
    for (int i = 0; i < grid->cells[0]; i++)
        is_advective |= square[i] > MOSTLY_DIFFUSIVE * MOSTLY_DIFFUSIVE * rest[i] * rest[i];
    return is_advective;
}

/* The fastest flow need not be where the rest is weakest, so if the rest varies, the cells decide. */
static bool is_advective(const Form *form, const Grid *grid, double *work) {
    Strengths strengths = strengths_of(form, grid);
    const double crossings = strengths.most.crossings;
    strengths.least.crossings = strengths.most.crossings = 0;
    if (!(crossings > MOSTLY_DIFFUSIVE * strength_of_row(strengths.least)))
        return false;
    if (crossings > MOSTLY_DIFFUSIVE * strength_of_row(strengths.most) && grid_is_uniform(grid))
        return true;
    for (int64_t first = 0; first < grid->cell_count; first += grid->cells[0]) {
        int cell[MAX_DIM];
        grid_cell_at(grid, first, cell);
        if (row_is_advective(form, grid, cell, work))
            return true;
    }
    return false;
}

static void use_operator(Level *level, const Operator *op, Field inverse_diagonal) {
    level->op = op;
    level->is_advective = is_advective(&op->form, op->grid, level->cell_values);
    level->system = system_of_operator(op);
    level->smoother.system = &level->system;
    level->smoother.inverse_diagonal = inverse_diagonal;
}

static efr_status allocate_level(Level **created, const Grid *grid, Arena *arena, efr_error *error) {
    TRY_ALLOCATE(*created, 1, arena, error);
    memset(*created, 0, sizeof **created);
    TRY_ALLOCATE((*created)->cell_values, 3 * grid->width, arena, error);
    return EFR_OK;
}

efr_status level_create_finest(Level **created, Pipeline *pipeline, const Operator *op, efr_error *error) {
    TRY(allocate_level(created, pipeline->grid, pipeline->arena, error));
    (*created)->smoother.pipeline = pipeline;
    (*created)->op = op;
    return EFR_OK;
}

/* All of the finer level's threads, or one: OpenMP restarts its workers whenever a team changes its size. */
static int level_threads(const Grid *grid, int threads) {
    return 2 * pipeline_useful_threads(grid, threads) > threads && grid->slabs >= threads ? threads : 1;
}

efr_status level_create_below(Level *finer, const Grid *grid, efr_error *error) {
    Arena *arena = level_pipeline(finer)->arena;
    TRY(allocate_level(&finer->coarser, grid, arena, error));
    Level *level = finer->coarser;
    level->own.grid = *grid;
    grid = &level->own.grid;
    Pipeline *pipeline = level->smoother.pipeline = &level->own.pipeline;
    TRY(pipeline_init(pipeline, grid, level_threads(grid, level_pipeline(finer)->threads), arena, error));
    TRY(pipeline_new_field(pipeline, SINGLE_PRECISION, &level->own.inverse_diagonal, error));

    level->op = &level->own.op;

    Boundary *boundary = &level->own.boundary;
    TRY(boundary_init(boundary, grid, arena, error));
    facets_coarsen(finer->op->boundary, NULL, boundary, NULL);
    TRY(boundary_list_nodes(boundary, arena, error));
    level->own.op.boundary = boundary;
    return transfer_init(&finer->transfer, finer->op->boundary, grid, arena, error);
}

static bool has_curved_flow(const Form *form) {
    const Coefficient *b = &form->coefficient[BX];
    return coefficient_varies(&b[0]) || coefficient_varies(&b[1]) || coefficient_varies(&b[2]);
}

static void use_own_operator(Level *level, const Boundary *boundary, const Form *form,
                             const FacetTerm *facets) {
    Operator *op = &level->own.op;
    operator_init(op, boundary, form);
    op->facets = facets;
    if (level->own.coarse.is_exact)
        op->sweep_kernel = op->kernel;
    diagonal_queue(level_pipeline(level), op, level->own.inverse_diagonal, &level->own.negative_diagonal);
    use_operator(level, op, level->own.inverse_diagonal);
}

efr_status level_update_finest(Level *level, const Operator *op, Field inverse_diagonal, bool is_careful,
                               efr_error *error) {
    const Form *form = &op->form;
    const bool is_galerkin = form->term == TERM_NONE || coefficient_peak(&form->coefficient[TAU]) == 0;
    const bool is_exact = level->own.coarse.is_exact = is_careful && has_curved_flow(form);
    use_operator(level, op, inverse_diagonal);
    if (!(is_galerkin || is_exact) || !level->is_advective || level->direct)
        return EFR_OK;
    Pipeline *pipeline = level_pipeline(level);
    if (!level->own.inverse_diagonal.data)
        TRY(pipeline_new_field(pipeline, SINGLE_PRECISION, &level->own.inverse_diagonal, error));
    if (is_galerkin) {
        TRY(coarse_form_upwind(&level->own.coarse, pipeline, form, error));
        form = &level->own.coarse.form;
    }
    use_own_operator(level, op->boundary, form, op->facets);
    return EFR_OK;
}

efr_status level_update_below(Level *finer, bool is_careful, efr_error *error) {
    const bool is_exact = is_careful && has_curved_flow(&finer->op->form);
    Level *level = finer->coarser;
    Pipeline *pipeline = level_pipeline(level);
    Boundary *boundary = &level->own.boundary;
    const FacetValues *robin = finer->op->facets ? finer->op->facets->robin : NULL;
    if (robin && !level->own.robin)
        TRY_ALLOCATE(level->own.robin, boundary->facet_count, pipeline->arena, error);
    pipeline_run(pipeline);
    facets_coarsen(finer->op->boundary, robin, boundary, level->own.robin);
    boundary_list_fixed(boundary);
    layers_forget(&finer->layers);
    if (is_careful && !finer->is_advective)
        TRY(layers_find(&finer->layers, &finer->op->form, finer->op->grid, pipeline->arena, error));
    transfer_fit(&finer->transfer, &finer->layers);
    level->own.coarse.needs_double = level->direct != NULL;
    level->own.coarse.is_exact = is_exact;
    TRY(coarse_form_build(&level->own.coarse, pipeline, &finer->op->form, finer->op->grid, &finer->layers,
                          error));
    const Form *form = &level->own.coarse.form;
    TRY(facets_build(&level->own.facets, boundary, form, robin ? level->own.robin : NULL, pipeline, error));
    use_own_operator(level, boundary, form, level->own.facets.count > 0 ? &level->own.facets : NULL);
    return EFR_OK;
}

static bool is_graded(const Grid *grid) {
    return grid->dim > 1 && !grid_is_uniform(grid);
}

void level_widen_smoother(Level *level, double widening) {
    const Grid *grid = level->op->grid;
    const double range = is_graded(grid) ? GRADED_RANGE : SMOOTHED_RANGE[grid->dim - 1];
    if (level->highest > 0)
        level->smoother.polynomial = polynomial_chebyshev(level->highest / range, widening * level->highest);
}

/* The bound on the eigenvalues does not know of a method that tests with second derivatives. */
bool level_learns(const Level *level) {
    const Form *form = &level->op->form;
    return level->is_advective || (form->term == TERM_RESIDUAL && form->test.diffusion != 0);
}

void level_prepare_smoother(Level *level, const Field work[LEARNING_FIELDS]) {
    const Form *form = &level->op->form;
    const Grid *grid = level->op->grid;
    if (level_learns(level)) {
        sweeps_learn(&level->smoother, ADVECTIVE_SWEEPS, work);
        level->sweeps = level->smoother.polynomial.degree;
        level->highest = 0;
    } else {
        level->sweeps = is_graded(grid) ? GRADED_SWEEPS : DIFFUSIVE_SWEEPS[grid->dim - 1];
        level->highest = spectrum_highest(form, grid);
        level_widen_smoother(level, 1);
    }
}

double level_bytes(const Grid *grid, int varying) {
    const double fields = LEVEL_FIELDS + 1 + varying + (grid_is_periodic(grid) ? 3 : 0);
    return sizeof(Level) + fields * (double)grid->size * sizeof(float) + boundary_bytes(grid);
}
