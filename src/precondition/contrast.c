/* Dividing each row by its size makes a residual a change of u, whatever the coefficients are. It leaves one
 * trap: a region of strong rows that only weak ones tie to the rest, like an island of high mu. Shifting the
 * whole island costs a residual of the weak rows' size, which its own weights make look tiny.
 *
 * So each cell gets a hold: the residual that a shift of 1 there costs at least. Storage, a Dirichlet value
 * or a Robin condition holds a cell directly. A neighbour's hold reaches it too, but no more than the cell
 * passes on. That is a widest-path problem, solved by sweeping back and forth. */
#include "precondition/contrast.h"

#include "field/join.h"
#include "precondition/strength.h"

#include <math.h>
#include <string.h>

/* Rows within this factor count as alike: they can cost the tolerance two of its digits at worst. */
static const double ALIKE = 100;

/* Anisotropy tightens the tolerance by at most this, which already takes most solves to the rounding level.
 */
static const double MOST_ANISOTROPY = 1e6;

/* Each pair of sweeps follows a path round one more bend. Stopping early only underestimates the holds. */
enum { MOST_SWEEP_PAIRS = 8 };

/* The share of b / edge in a row's size, which the diagonal does not show. */
static const double ADVECTION_SHARE = 0.2;

double contrast_bytes(const Grid *grid) {
    return ((double)grid->size + 2 * (double)grid->cell_count) * sizeof(float) +
           (double)grid->width * sizeof(double);
}

/* weight = 1 / (|diagonal| + advection). The inputs are the inverse diagonal and b, the weights b's factors.
 */
static void weigh_slab(const Stage *stage, const Turn *turn) {
    const size_t size = turn->grid->slab_size, start = (size_t)turn->slab * size;
    const float *inverse = (const float *)stage->in[MAX_DIM].data + start;
    float *weight = (float *)stage->out.data + start;
    for (size_t i = 0; i < size; i++)
        weight[i] = (float)stage->weight[MAX_DIM];
    for (int axis = 0; axis < MAX_DIM; axis++) {
        const float *b = stage->in[axis].data, factor = (float)stage->weight[axis];
        for (size_t i = 0; b && i < size; i++)
            weight[i] += factor * fabsf(b[start + i]);
    }
    for (size_t i = 0; i < size; i++)
        weight[i] = fabsf(inverse[i]) / (1 + weight[i] * fabsf(inverse[i]));
}

/* The same where cells differ, so that b's factors do too. A node takes those of the cell that owns it. */
static void weigh_graded_slab(const Stage *stage, const Turn *turn) {
    const Grid *grid = turn->grid;
    const float *inverse = stage->in[MAX_DIM].data;
    for (int row = 0; row < grid->rows_per_slab; row++) {
        int cell[MAX_DIM];
        grid_row_start(grid, turn->slab, row, cell);
        const size_t start = (size_t)turn->slab * grid->slab_size + (size_t)row * grid->stride[1];
        for (; cell[0] < (int)grid->width; cell[0]++) {
            double factor[MAX_DIM];
            const double volume = grid_cell_weight(grid, cell);
            for (int axis = 0; axis < MAX_DIM; axis++)
                factor[axis] = volume * stage->weight[axis] / grid_stretch(grid, axis, cell[axis]);
            for (size_t at = start + (size_t)cell[0]; at < start + grid->stride[1]; at += grid->width) {
                double advection = 0;
                for (int axis = 0; axis < MAX_DIM; axis++)
                    advection +=
                        factor[axis] * (stage->in[axis].data ? fabs(field_get(stage->in[axis], at)) : 1);
                const double size = fabs((double)inverse[at]);
                field_set(stage->out, at, size / (1 + advection * size));
            }
        }
    }
}

static void weigh_rows(Pipeline *pipeline, const Operator *op, Field inverse_diagonal, Field weight) {
    Stage stage = {.run = grid_is_uniform(op->grid) ? weigh_slab : weigh_graded_slab,
                   .inputs = MAX_DIM + 1,
                   .in[MAX_DIM] = inverse_diagonal,
                   .out = weight};
    for (int axis = 0; axis < op->grid->dim; axis++) {
        const Coefficient *b = &op->form.coefficient[BX + axis];
        stage.in[axis] = b->field[SINGLE_PRECISION];
        stage.weight[axis] = ADVECTION_SHARE * fabs(b->value) / form_edge(&op->form, op->grid, axis);
        stage.weight[MAX_DIM] += coefficient_varies(b) ? 0 : stage.weight[axis];
    }
    pipeline_queue(pipeline, &stage);
    pipeline_run(pipeline);
    field_split(op->grid, weight); /* so that a node on two joined sides counts once */
}

static int64_t cell_number(const Grid *grid, const int cell[MAX_DIM]) {
    return cell[0] + (int64_t)grid->cells[0] * (cell[1] + (int64_t)grid->cells[1] * cell[2]);
}

/* rows[i] = the size of a row in cell i of this row of cells, if that had the typical widths. What the
 * widths do to the system is in the smoothness, and must not count as a contrast too. */
static void typical_rows(const Operator *op, const int cell[MAX_DIM], double *rows) {
    const Grid *grid = op->grid;
    const Blend storage = blend_of_storage(&op->form);
    memset(rows, 0, (size_t)grid->cells[0] * sizeof *rows);
    blend_add_means(&storage, grid, cell, strength_of_row((Strength){.storage = 1}), rows);
    for (int axis = 0; axis < grid->dim; axis++) {
        const double edge = ldexp(grid_axis_width(grid, axis, TYPICAL_WIDTH), -op->form.length_exponent);
        Blend terms = {.takes_magnitudes = true};
        const Coefficient *b = &op->form.coefficient[BX + axis];
        blend_add(&terms, copysign(ADVECTION_SHARE, b->value) / edge, b);
        blend_add(&terms, strength_of_row((Strength){.diffusion = 1 / (edge * edge * grid->dim)}),
                  diffusion_along(&op->form, axis));
        blend_add_means(&terms, grid, cell, 1, rows);
    }
}

/* A cell passes on the row of its central node, and storage holds it. Both are kept in units of a row:
 * the response to a smooth shift is `smoothness` times that. Returns the weakest row. */
static float measure_cells(Contrast *contrast, const Operator *op, double smoothness) {
    const Grid *grid = op->grid;
    const Blend storage = blend_of_storage(&op->form);
    float weakest = HUGE_VALF;
    for (int64_t first = 0; first < grid->cell_count; first += grid->cells[0]) {
        int cell[MAX_DIM];
        grid_cell_at(grid, first, cell);
        const float *weight =
            (const float *)contrast->weight.data + site_offset(grid, PER_SIMPLEX, cell, grid->planes - 1, 0);
        if (!grid_is_uniform(grid))
            typical_rows(op, cell, contrast->means);
        for (int i = 0; i < grid->cells[0]; i++) {
            contrast->passes[first + i] = !grid_is_uniform(grid) ? (float)fabs(contrast->means[i])
                                          : weight[i] > 0        ? 1 / weight[i]
                                                                 : 0;
            contrast->means[i] = 0;
        }
        blend_add_means(&storage, grid, cell, strength_of_row((Strength){.storage = 1}) / smoothness,
                        contrast->means);
        for (int i = 0; i < grid->cells[0]; i++) {
            const float row = contrast->passes[first + i];
            contrast->hold[first + i] = (float)contrast->means[i];
            weakest = row > 0 && row < weakest ? row : weakest;
        }
    }
    return weakest;
}

static void hold_at_facets(Contrast *contrast, const Operator *op, double smoothness) {
    const Boundary *boundary = op->boundary;
    const FacetValues *robin = op->facets ? op->facets->robin : NULL;
    const FacetValues weights = facet_weights(op->grid->dim);
    const double diagonal = box_diagonal(&op->form, op->grid);
    for (size_t k = 0; k < boundary->facet_count; k++) {
        const int64_t cell = cell_number(op->grid, boundary->facet[k].cell);
        const double alpha = robin ? facet_sum(weights * robin[k]) : 0;
        const float grip =
            facet_is_dirichlet(&boundary->facet[k]) ? HUGE_VALF : (float)(alpha / diagonal / smoothness);
        contrast->hold[cell] = fmaxf(contrast->hold[cell], fminf(grip, contrast->passes[cell]));
    }
}

/* One sweep over the cells, forwards (1) or backwards (-1). Returns whether a hold has doubled. */
static bool spread_holds(Contrast *contrast, const Grid *grid, int direction) {
    const int64_t length = grid->cells[0], rows = grid->cell_count / length;
    const int64_t stride[MAX_DIM] = {1, length, length * grid->cells[1]};
    float *hold = contrast->hold;
    bool has_grown = false;
    for (int64_t k = 0; k < rows; k++) {
        const int64_t first = (direction > 0 ? k : rows - 1 - k) * length;
        int cell[MAX_DIM];
        grid_cell_at(grid, first, cell);
        int64_t behind[MAX_DIM] = {0}; /* from a cell to its neighbour, or to itself at a side */
        for (int axis = 1; axis < grid->dim; axis++)
            if (cell[axis] != (direction > 0 ? 0 : grid->cells[axis] - 1))
                behind[axis] = -direction * stride[axis];
        float offered = 0;
        for (int64_t i = 0, at = direction > 0 ? first : first + length - 1; i < length;
             i++, at += direction) {
            const float across =
                hold[at + behind[1]] > hold[at + behind[2]] ? hold[at + behind[1]] : hold[at + behind[2]];
            offered = across > offered ? across : offered;
            offered = contrast->passes[at] < offered ? contrast->passes[at] : offered;
            has_grown |= offered > 2 * hold[at];
            offered = hold[at] = offered > hold[at] ? offered : hold[at];
        }
    }
    return has_grown;
}

/* The least ratio of a cell's hold to its row. Below 1, some region floats; above, storage holds them all. */
static double weakest_hold(Contrast *contrast, const Operator *op, double smoothness) {
    const Grid *grid = op->grid;
    const float weakest = measure_cells(contrast, op, smoothness);
    hold_at_facets(contrast, op, smoothness);
    for (int pair = 0; pair < MOST_SWEEP_PAIRS; pair++) {
        const bool forwards = spread_holds(contrast, grid, 1);
        if (!spread_holds(contrast, grid, -1) && !forwards)
            break;
    }
    /* A flow may hold u by carrying it out through a free side. */
    const bool has_flow = strengths_of(&op->form, grid).most.speed > 0;
    double least = 1 / smoothness;
    for (int64_t cell = 0; cell < grid->cell_count; cell++) {
        const float own = contrast->hold[cell], assumed = has_flow || !(own > 0) ? weakest : 0;
        const double hold = own > assumed ? own : assumed, row = contrast->passes[cell];
        least = hold < least * row ? hold / row : least;
    }
    return least;
}

/* The weakest axis of a tensor may be the only one that leads to a Dirichlet side. */
static double anisotropy(const Form *form, int dim) {
    double least = HUGE_VAL, most = 0;
    for (int axis = 0; axis < dim; axis++) {
        least = fmin(least, coefficient_peak(diffusion_along(form, axis)));
        most = fmax(most, coefficient_peak(diffusion_along(form, axis)));
    }
    return most < MOST_ANISOTROPY * least ? most / least : most > 0 ? MOST_ANISOTROPY : 1;
}

efr_status contrast_gauge(Contrast *contrast, Pipeline *pipeline, const Operator *op, Field inverse_diagonal,
                          Gauge *gauge, efr_error *error) {
    const Grid *grid = op->grid;
    const Form *form = &op->form;
    const Strengths strengths = strengths_of(form, grid);
    const double diagonal = box_diagonal(form, grid);
    *gauge = (Gauge){.fixed = &op->boundary->fixed,
                     .row = strength_of_row(strengths.most),
                     .response = strength_of_response(strengths.least, diagonal)};
    const bool has_robin = op->facets && op->facets->robin && !op->facets->is_slight;
    const bool is_alike = grid_is_uniform(grid) && gauge->row <= ALIKE * strength_of_row(strengths.least) &&
                          strength_of_response(strengths.most, diagonal) <= ALIKE * gauge->response;
    /* A filter is at least the mass matrix, and its load is a product with that, so it has nothing to hide.
     */
    if (form->kind != FORM_TRANSPORT || (is_alike && !has_robin)) {
        /* Without Dirichlet values, a constant is the smoothest x, and diffusion does not feel it. */
        if (op->boundary->given.count == 0 && strengths.least.storage > 0)
            gauge->response = strength_of_response(
                (Strength){.storage = strengths.least.storage, .speed = strengths.least.speed}, diagonal);
        return EFR_OK;
    }

    if (!contrast->weight.data) {
        TRY_ALLOCATE(contrast->passes, grid->cell_count, pipeline->arena, error);
        TRY_ALLOCATE(contrast->hold, grid->cell_count, pipeline->arena, error);
        TRY_ALLOCATE(contrast->means, grid->cells[0], pipeline->arena, error);
        TRY(pipeline_new_field(pipeline, SINGLE_PRECISION, &contrast->weight, error));
    }
    weigh_rows(pipeline, op, inverse_diagonal, contrast->weight);
    const double smoothness =
        pow(ldexp(grid_least_width(grid, TYPICAL_WIDTH), -form->length_exponent) / diagonal, 2);
    const double hold = weakest_hold(contrast, op, smoothness);
    gauge->weight = contrast->weight;
    gauge->row = 1;
    gauge->response = smoothness * (hold > 1 ? fmax(hold - 1, 1 / anisotropy(form, grid->dim))
                                             : hold / anisotropy(form, grid->dim));
    gauge->floating = hold < 1 / ALIKE ? smoothness * hold : 0;
    return EFR_OK;
}
