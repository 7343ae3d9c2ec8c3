#include "precondition/coarse_form.h"

#include "field/vector.h"
#include "precondition/coarsen.h"
#include "precondition/strength.h"
#include "precondition/transfer.h"

#include <math.h>
#include <string.h>

/* tau = 1 / max(4 |b| / h, 128 mu / h^2, 2 sigma). The first damps what a coarse grid cannot resolve; the
 * others keep the term below the diffusion and the reaction, so that the form stays coercive. */
static const double PER_CROSSING = 4, PER_DIFFUSION = 128, PER_STORAGE = 2;

/* A stand-in for Galerkin's form on its own grid must stay close to it: it gets just enough to be smoothed.
 */
static const double SLIGHT_UPWINDING = 16;

/* Gives a coefficient a field of these sites, and has `run` fill its single copy. */
static efr_status fill(CoarseForm *coarse, Pipeline *pipeline, CoefficientName name, Sites sites,
                       void (*run)(const Stage *, const Turn *), const void *context, efr_error *error) {
    Coefficient *coefficient = &coarse->form.coefficient[name];
    Field *storage = coarse->storage[name];
    for (Precision precision = coarse->needs_double ? DOUBLE_PRECISION : SINGLE_PRECISION;
         precision <= SINGLE_PRECISION; precision++)
        if (!storage[precision].data)
            TRY(pipeline_new_field(pipeline, precision, &storage[precision], error));
    pipeline_queue(pipeline, &(Stage){.run = run, .context = context, .out = storage[SINGLE_PRECISION]});
    if (coarse->needs_double)
        vector_scale(pipeline, storage[DOUBLE_PRECISION], 1, storage[SINGLE_PRECISION]);
    pipeline_run(pipeline);
    coefficient->value = 1;
    coefficient->sites = sites;
    coefficient->field[SINGLE_PRECISION] = storage[SINGLE_PRECISION];
    coefficient->field[DOUBLE_PRECISION] = coarse->needs_double ? storage[DOUBLE_PRECISION] : (Field){0};
    return EFR_OK;
}

/* The rows of cells in a turn's slab. */
static int cell_rows(const Turn *turn) {
    return turn->slab < cell_slabs(turn->grid) ? cell_rows_per_slab(turn->grid) : 0;
}

/* Gives all simplices of each cell in a row that cell's value. */
static void store_cells(const Grid *grid, const int cell[MAX_DIM], const double *values, Field field) {
    for (int simplex = 0; simplex < simplices_per_cell(grid->dim); simplex++) {
        float *line = (float *)field.data + site_offset(grid, PER_SIMPLEX, cell, simplex, 0);
        for (int i = 0; i < grid->cells[0]; i++)
            line[i] = (float)values[i];
    }
}

typedef struct {
    const Grid *grid;
    Blend blend;
    const Layers *layers;
    int slopes[MAX_DIM]; /* how many of the two derivatives beside this coefficient are along each axis */
} FineBlend;

/* The shares include the slopes that interpolation in the resistance gives the derivatives. */
static Overlap weights_along(const FineBlend *fine, const Grid *grid, int axis, int cell) {
    const double *resistance = fine->slopes[axis] > 0 ? fine->layers->resistance[axis] : NULL;
    Overlap overlap = overlap_of(grid, fine->grid, axis, cell, resistance);
    for (int k = 0; resistance && k < overlap.count; k++)
        overlap.share[k] *= fine->slopes[axis] == 2 ? overlap.slope[k] * overlap.slope[k] : overlap.slope[k];
    return overlap;
}

/* These means keep the coarse form close to P^T A P. Across layers they are harmonic, and else arithmetic. */
static void average_slab(const Stage *stage, const Turn *turn) {
    const FineBlend *fine = stage->context;
    const Grid *grid = turn->grid;
    double *means = turn->carry; /* first of the fine cells, and then in place of the coarse ones */
    for (int row = 0; row < cell_rows(turn); row++) {
        int cell[MAX_DIM];
        grid_row_start(grid, turn->slab, row, cell);
        const Overlap y = weights_along(fine, grid, 1, cell[1]);
        const Overlap z = weights_along(fine, grid, 2, cell[2]);
        memset(means, 0, (size_t)fine->grid->cells[0] * sizeof *means);
        for (int k = 0; k < z.count; k++)
            for (int j = 0; j < y.count; j++)
                blend_add_means(&fine->blend, fine->grid, (const int[]){0, y.first + j, z.first + k},
                                y.share[j] * z.share[k], means);
        for (int i = 0; i < grid->cells[0]; i++) {
            const Overlap x = weights_along(fine, grid, 0, i);
            double mean = 0;
            for (int k = 0; k < x.count; k++)
                mean += x.share[k] * means[x.first + k];
            means[i] = mean;
        }
        store_cells(grid, cell, means, stage->out);
    }
}

static efr_status average(CoarseForm *coarse, Pipeline *pipeline, CoefficientName name, const FineBlend *fine,
                          efr_error *error) {
    coarse->form.coefficient[name] = blend_range(&fine->blend);
    return fine->blend.terms > 0 ? fill(coarse, pipeline, name, PER_SIMPLEX, average_slab, fine, error)
                                 : EFR_OK;
}

typedef struct {
    const Grid *grid;
    const float *values;
    double factor;
} FineField;

static void interpolate_line(const FineField *fine, const Grid *grid, int y, int z, double *sums,
                             float *field) {
    const Stencil along_y = stencil_at(grid, fine->grid, 1, y, NULL);
    const Stencil along_z = stencil_at(grid, fine->grid, 2, z, NULL);
    const size_t width = fine->grid->width;
    memset(sums, 0, 2 * width * sizeof *sums);
    for (int k = 0; k < 9; k++) {
        const double weight = fine->factor * (double)(along_y.weight[k % 3] * along_z.weight[k / 3]);
        if (weight == 0)
            continue;
        const float *line = fine->values + grid_offset(fine->grid, (const int[]){0, along_y.first + k % 3,
                                                                                 along_z.first + k / 3});
        for (size_t i = 0; i < 2 * width; i++)
            sums[i] += weight * (double)line[i];
    }
    float *line = field + grid_offset(grid, (const int[]){0, y, z});
    for (int x = 0; x <= 2 * grid->cells[0]; x++) {
        const Stencil along_x = stencil_at(grid, fine->grid, 0, x, NULL);
        double value = 0;
        for (size_t k = 0, node = (size_t)along_x.first; k < 3; k++, node++)
            value +=
                along_x.weight[k] == 0 ? 0 : (double)along_x.weight[k] * sums[node % 2 * width + node / 2];
        line[(size_t)x % 2 * grid->width + (size_t)x / 2] = (float)value;
    }
}

static void interpolate_slab(const Stage *stage, const Turn *turn) {
    const Grid *grid = turn->grid;
    for (int row = 0; row < grid->rows_per_slab; row++) {
        int cell[MAX_DIM];
        grid_row_start(grid, turn->slab, row, cell);
        for (int plane = 0; plane < grid->planes; plane += 2)
            if (grid_line_nodes(grid, cell, plane) > 0)
                interpolate_line(stage->context, grid, 2 * cell[1] + plane / 2 % 2, 2 * cell[2] + plane / 4,
                                 turn->carry, stage->out.data);
    }
}

/* Across a flattened axis b grows with the edge, so that what it carries out of a cell stays the same. */
static efr_status interpolate_velocity(CoarseForm *coarse, Pipeline *pipeline, const Form *fine,
                                       const Grid *fine_grid, int axis, efr_error *error) {
    const Coefficient *b = &fine->coefficient[BX + axis];
    const double stretch = axis_stretch(fine_grid, pipeline->grid, axis);
    const FineField field = {fine_grid, b->field[SINGLE_PRECISION].data, stretch * b->value};
    coarse->form.coefficient[BX + axis] =
        (Coefficient){.value = field.factor, .least = stretch * b->least, .most = stretch * b->most};
    return field.values ? fill(coarse, pipeline, (CoefficientName)(BX + axis), AT_NODES, interpolate_slab,
                               &field, error)
                        : EFR_OK;
}

static double coarse_tau(const CoarseForm *coarse, double crossings, double diffusion, double storage,
                         double least) {
    const double advective = coarse->per_crossing * crossings, diffusive = PER_DIFFUSION * diffusion,
                 reactive = PER_STORAGE * storage;
    const double other = diffusive > reactive ? diffusive : reactive,
                 rate = advective > other ? advective : other;
    return crossings > 0 && least * rate < 1 ? 1 / rate : least;
}

/* The form's present tau is a lower bound for the new one. */
static void upwind_slab(const Stage *stage, const Turn *turn) {
    const CoarseForm *coarse = stage->context;
    const Form *form = &coarse->form;
    const Grid *grid = turn->grid;
    const size_t width = grid->width;
    const Blend storage = blend_of_storage(form);
    Blend present = {0};
    blend_add(&present, 1, &form->coefficient[TAU]);
    double *square = turn->carry, *diffusion = square + width, *part = diffusion + width, *tau = part + width;
    for (int row = 0; row < cell_rows(turn); row++) {
        int cell[MAX_DIM];
        grid_row_start(grid, turn->slab, row, cell);
        memset(square, 0, 4 * width * sizeof *square);
        for (int axis = 0; axis < grid->dim; axis++) {
            strength_along(diffusion_along(form, axis), form, grid, cell, axis, 2, tau);
            strength_along(&form->coefficient[BX + axis], form, grid, cell, axis, 1, part);
            for (int i = 0; i < grid->cells[0]; i++) {
                diffusion[i] += tau[i] / grid->dim;
                square[i] += part[i] * part[i];
                part[i] = tau[i] = 0;
            }
        }
        blend_add_means(&storage, grid, cell, 1, part);
        blend_add_means(&present, grid, cell, 1, tau);
        for (int i = 0; i < grid->cells[0]; i++)
            tau[i] = coarse_tau(coarse, sqrt(square[i]), diffusion[i], part[i], tau[i]);
        store_cells(grid, cell, tau, stage->out);
    }
}

static efr_status add_upwinding(CoarseForm *coarse, Pipeline *pipeline, double per_crossing,
                                efr_error *error) {
    Form *form = &coarse->form;
    const Strength most = strengths_of(form, pipeline->grid).most;
    if (most.speed == 0)
        return EFR_OK;
    form->term = TERM_UPWIND;
    coarse->per_crossing = per_crossing;
    form->test = (TestWeights){.advection = 1};
    Coefficient *tau = &form->coefficient[TAU];
    const double at_peak =
        coarse_tau(coarse, most.crossings, most.diffusion, most.storage, coefficient_most(tau));
    bool varies = !grid_is_uniform(pipeline->grid);
    for (int name = 0; name < COEFFICIENTS; name++)
        varies |= coefficient_varies(&form->coefficient[name]);
    if (varies)
        TRY(fill(coarse, pipeline, TAU, PER_SIMPLEX, upwind_slab, coarse, error));
    else
        tau->value = at_peak;
    tau->most = at_peak; /* no true bound, but only its sign is asked */
    return EFR_OK;
}

/* Layers make a tensor of any mu. Artificial viscosity becomes part of it. */
static efr_status average_diffusion(CoarseForm *coarse, Pipeline *pipeline, const Form *fine,
                                    const Grid *fine_grid, const Layers *layers, efr_error *error) {
    const bool has_tensor = coarse->form.has_tensor = fine->has_tensor || layers_exist(layers);
    for (int first = 0; first < (has_tensor ? fine_grid->dim : 1); first++) {
        for (int second = fine->has_tensor ? 0 : first; second <= first; second++) {
            FineBlend mu = {fine_grid, {.takes_magnitudes = fine->kind == FORM_FILTER}, layers, {0}};
            mu.slopes[first]++;
            mu.slopes[second]++;
            blend_add(&mu.blend, 1, &fine->coefficient[fine->has_tensor ? tensor_entry(first, second) : MU]);
            blend_add(&mu.blend, first == second && fine->term == TERM_VISCOSITY, &fine->coefficient[TAU]);
            TRY(average(coarse, pipeline, has_tensor ? tensor_entry(first, second) : MU, &mu, error));
        }
    }
    return EFR_OK;
}

efr_status coarse_form_build(CoarseForm *coarse, Pipeline *pipeline, const Form *fine, const Grid *fine_grid,
                             const Layers *layers, efr_error *error) {
    const int dim = fine_grid->dim;
    coarse->form = (Form){.has_affine_velocity = !coarse->is_exact,
                          .is_convective = fine->is_convective,
                          .length_exponent = fine->length_exponent};
    TRY(average_diffusion(coarse, pipeline, fine, fine_grid, layers, error));
    TRY(average(coarse, pipeline, SIGMA, &(FineBlend){.grid = fine_grid, .blend = blend_of_storage(fine)},
                error));
    for (int axis = 0; axis < dim; axis++)
        TRY(interpolate_velocity(coarse, pipeline, fine, fine_grid, axis, error));
    if (fine->term != TERM_NONE && fine->term != TERM_VISCOSITY &&
        strengths_of(fine, fine_grid).most.speed > 0) {
        FineBlend tau = {.grid = fine_grid};
        blend_add(&tau.blend, 1, &fine->coefficient[TAU]);
        TRY(average(coarse, pipeline, TAU, &tau, error));
    }
    return add_upwinding(coarse, pipeline, PER_CROSSING, error);
}

efr_status coarse_form_upwind(CoarseForm *coarse, Pipeline *pipeline, const Form *form, efr_error *error) {
    coarse->form = *form;
    coarse->form.coefficient[TAU] = (Coefficient){0};
    return add_upwinding(coarse, pipeline, SLIGHT_UPWINDING, error);
}
