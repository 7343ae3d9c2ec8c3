/* Minimizes c.M c over the changes c that keep u + c within the limits, and have m.c = 0 for m = M 1.
 *
 * The method is Nesterov's accelerated projected gradient, in the metric D = diag(M):
 *
 *     trial = ahead - D^-1 M ahead / (the largest eigenvalue)
 *     next  = clip(trial + shift D^-1 m)
 *     ahead = next + momentum (next - last)
 *
 * The scalar `shift` is the multiplier of m.c = 0, and gets one Newton step in each sweep. The sweeps run in
 * single, on c over the largest violation. A last search for the shift, in double, restores the integral. */
#include "bounds/nearest.h"

#include "field/join.h"
#include "field/vector.h"

/* The sweeps aim at this share of the field's range. */
static const double ACCURACY = 1e-6;

/* The share of the integral of |u| by which that of u may be off. */
static const double ROUNDING = 1e-14;

enum { MOST_SWEEPS = 60, MOST_SEARCHES = 100 };

/* The fields, which are also the inputs of every stage here. ROOM is how far c may go. */
enum { WEIGHT, INVERSE_DIAGONAL, ROOM_BELOW, ROOM_ABOVE, LAST, AHEAD, TRIAL, IN_U };
enum { SHIFT, FACTOR, LOWER, UPPER, MEAN }; /* a stage's weights */
enum { EXCESS, SLOPE_OF_EXCESS, SIZE, MOVED, SPREAD, SUMS };

static float *slab_of(const Stage *stage, const Turn *turn, int field) {
    return (float *)stage->in[field].data + (size_t)turn->slab * turn->grid->slab_size;
}

static void queue(Pipeline *pipeline, const Nearest *nearest, Field u, Stage stage) {
    for (int k = 0; k < NEAREST_FIELDS; k++)
        stage.in[k] = nearest->field[k];
    stage.in[IN_U] = u;
    stage.inputs = IN_U + 1;
    pipeline_queue(pipeline, &stage);
}

static inline float clip_single(float value, float below, float above) {
    value = value > below ? value : below;
    return value < above ? value : above;
}

static inline double clip(double value, double lower, double upper) {
    value = value > lower ? value : lower;
    return value < upper ? value : upper;
}

/* Weights in this unit are whole numbers for a constant capacity, and so exact in single. */
static double weight_unit(int dim) {
    return 1.0 / (simplices_per_cell(dim) * (dim + 1) * (dim + 2));
}

/* A node that is held, or has no mass, or is the image of another, gets an inverse diagonal of 0. */
static efr_status prepare(Nearest *nearest, Mass *mass, efr_error *error) {
    Space *space = mass->space;
    Pipeline *pipeline = &space->pipeline;
    const Field *field = nearest->field;
    TRY(mass_weigh(mass, error));
    TRY(workspace_reserve(nearest->workspace, SINGLE_PRECISION, NEAREST_FIELDS - NEAREST_OWN_FIELDS, error));
    for (int k = 0; k < NEAREST_FIELDS; k++) {
        if (k >= NEAREST_OWN_FIELDS)
            nearest->field[k] = nearest->workspace->vector[SINGLE_PRECISION][k - NEAREST_OWN_FIELDS];
        else if (!field[k].data)
            TRY(pipeline_new_field(pipeline, SINGLE_PRECISION, &nearest->field[k], error));
    }
    const double unit = weight_unit(space->grid.dim);
    vector_scale(pipeline, field[WEIGHT], 1 / unit, mass->weights);
    operator_queue(pipeline, &mass->op, &(Product){.kind = PRODUCT_DIAGONAL, .y = field[TRIAL]});
    vector_scale(pipeline, field[INVERSE_DIAGONAL], 1 / unit, field[TRIAL]);
    pipeline_run(pipeline);
    field_split(&space->grid, field[WEIGHT]);
    field_split(&space->grid, field[INVERSE_DIAGONAL]);
    float *inverse = field[INVERSE_DIAGONAL].data;
    for (size_t k = 0; k < space->boundary.given.count; k++)
        inverse[space->boundary.given.offset[k]] = 0;
    nearest->free_volume = 0;
    for (size_t at = 0; at < space->grid.size; at++) {
        inverse[at] = inverse[at] > 1e-30F ? 1 / inverse[at] : 0;
        nearest->free_volume += inverse[at] > 0 ? field_get(field[WEIGHT], at) : 0;
    }
    nearest->is_ready = true;
    return EFR_OK;
}

/* Starts from c = 0. Its one result is m.u over the nodes that may move. */
static void begin_slab(const Stage *stage, const Turn *turn) {
    const double *u = (const double *)stage->in[IN_U].data + (size_t)turn->slab * turn->grid->slab_size;
    const float *weight = slab_of(stage, turn, WEIGHT), *inverse = slab_of(stage, turn, INVERSE_DIAGONAL);
    float *below = slab_of(stage, turn, ROOM_BELOW), *above = slab_of(stage, turn, ROOM_ABOVE);
    float *last = slab_of(stage, turn, LAST), *trial = slab_of(stage, turn, TRIAL);
    const double lower = stage->weight[LOWER], upper = stage->weight[UPPER], far = 1e30;
    const double per_unit = 1 / stage->weight[FACTOR];
    double content = 0;
#pragma omp simd reduction(+ : content)
    for (size_t i = 0; i < turn->grid->slab_size; i++) {
        const float is_free = inverse[i] > 0 ? 1.0F : 0.0F;
        below[i] = is_free * (float)clip((lower - u[i]) * per_unit, -far, far);
        above[i] = is_free * (float)clip((upper - u[i]) * per_unit, -far, far);
        last[i] = trial[i] = 0;
        content += (double)(is_free * weight[i]) * u[i];
    }
    turn->partial[turn->slab] = content;
}

static void advance_slab(const Stage *stage, const Turn *turn) {
    const float *weight = slab_of(stage, turn, WEIGHT), *inverse = slab_of(stage, turn, INVERSE_DIAGONAL);
    const float *below = slab_of(stage, turn, ROOM_BELOW), *above = slab_of(stage, turn, ROOM_ABOVE);
    const float *trial = slab_of(stage, turn, TRIAL);
    float *last = slab_of(stage, turn, LAST), *ahead = slab_of(stage, turn, AHEAD);
    const float shift = (float)stage->weight[SHIFT], momentum = (float)stage->weight[FACTOR];
#pragma omp simd
    for (size_t i = 0; i < turn->grid->slab_size; i++) {
        const float next = clip_single(trial[i] + shift * inverse[i] * weight[i], below[i], above[i]);
        ahead[i] = next + momentum * (next - last[i]);
        last[i] = next;
    }
}

/* Turns M ahead into the trial. The results are m.next for the present shift, and its derivative. */
static void descend_slab(const Stage *stage, const Turn *turn) {
    const float *weight = slab_of(stage, turn, WEIGHT), *inverse = slab_of(stage, turn, INVERSE_DIAGONAL);
    const float *below = slab_of(stage, turn, ROOM_BELOW), *above = slab_of(stage, turn, ROOM_ABOVE);
    const float *ahead = slab_of(stage, turn, AHEAD);
    float *trial = slab_of(stage, turn, TRIAL);
    const float shift = (float)stage->weight[SHIFT], step = (float)stage->weight[FACTOR];
    float excess = 0, slope = 0;
#pragma omp simd reduction(+ : excess, slope)
    for (size_t i = 0; i < turn->grid->slab_size; i++) {
        trial[i] = ahead[i] - step * inverse[i] * trial[i];
        const float direction = inverse[i] * weight[i], wanted = trial[i] + shift * direction;
        const float next = clip_single(wanted, below[i], above[i]);
        excess += weight[i] * next;
        slope += weight[i] * direction * (next == wanted ? 1.0F : 0.0F);
    }
    turn->partial[EXCESS * turn->grid->slabs + turn->slab] = excess;
    turn->partial[SLOPE_OF_EXCESS * turn->grid->slabs + turn->slab] = slope;
}

/* The sums for u + c at the present shift, in double. With stage->mode, that also replaces u. */
static void finish_slab(const Stage *stage, const Turn *turn) {
    const Grid *grid = turn->grid;
    double *u = (double *)stage->in[IN_U].data + (size_t)turn->slab * grid->slab_size;
    const float *weight = slab_of(stage, turn, WEIGHT), *inverse = slab_of(stage, turn, INVERSE_DIAGONAL);
    const float *trial = slab_of(stage, turn, TRIAL);
    const double shift = stage->weight[SHIFT], unit = stage->weight[FACTOR], mean = stage->weight[MEAN];
    const double lower = stage->weight[LOWER], upper = stage->weight[UPPER], replaces = stage->mode;
    double excess = 0, slope = 0, size = 0, moved = 0, spread = 0;
    for (int line = 0; line < grid->rows_per_slab * grid->planes; line++) {
        int cell[MAX_DIM];
        grid_row_start(grid, turn->slab, line / grid->planes, cell);
        const size_t first = (size_t)line * grid->width;
        const size_t end = first + grid_line_nodes(grid, cell, line % grid->planes);
#pragma omp simd reduction(+ : excess, slope, size, moved, spread)
        for (size_t i = first; i < end; i++) {
            const double m = weight[i], direction = m * (double)inverse[i], old = u[i];
            const double wanted = old + unit * ((double)trial[i] + shift * direction);
            const double next = clip(wanted, lower, upper);
            excess += m * (next - old);
            slope += m * direction * (next == wanted ? 1.0 : 0.0);
            size += fabs(m * next);
            moved += fabs(m * (next - old));
            spread += fabs(m * (old - mean));
            u[i] = replaces != 0 ? next : old;
        }
    }
    const double sums[SUMS] = {excess / unit, slope, size / unit, moved, spread};
    for (int k = 0; k < SUMS; k++)
        turn->partial[k * grid->slabs + turn->slab] = sums[k];
}

/* Newton's step for the shift, within a reach that grows while it is too short and shrinks at each turn. */
typedef struct {
    double shift, reach, last_step;
} Search;

static void search_step(Search *search, const double sums[SUMS]) {
    const double excess = sums[EXCESS];
    if (excess * search->last_step > 0)
        search->reach /= 2;
    const bool is_cut = fabs(excess) >= search->reach * sums[SLOPE_OF_EXCESS];
    const double step = excess == 0 ? 0
                        : is_cut    ? copysign(search->reach, -excess)
                                    : -excess / sums[SLOPE_OF_EXCESS];
    if (is_cut && step * search->last_step >= 0)
        search->reach *= 2;
    search->shift += step;
    search->last_step = step;
}

/* Leaves the last trial, and returns the shift that goes with it. */
static double sweep(const Nearest *nearest, const Mass *mass, double reduction) {
    Pipeline *pipeline = &mass->space->pipeline;
    const Field *field = nearest->field, none = {0};
    const double largest = mass_largest_eigenvalue(mass), root = sqrt(mass_least_eigenvalue(mass) / largest);
    const int sweeps = (int)clip(ceil(log(reduction) / log(1 - root)), 0, MOST_SWEEPS);
    const double momentum = (1 - root) / (1 + root), step = 1 / (largest * weight_unit(pipeline->grid->dim));
    Search search = {.reach = 0.25};
    for (int k = 0; k < sweeps; k++) {
        double sums[SUMS];
        queue(pipeline, nearest, none,
              (Stage){
                  .run = advance_slab, .out = field[AHEAD], .weight = {search.shift, k > 0 ? momentum : 0}});
        if (grid_is_periodic(pipeline->grid)) {
            pipeline_run(pipeline);
            field_wrap(pipeline->grid, field[AHEAD]);
        }
        operator_multiply(pipeline, &mass->op, field[AHEAD], field[TRIAL]);
        queue(pipeline, nearest, none,
              (Stage){.run = descend_slab,
                      .out = field[TRIAL],
                      .weight = {search.shift, step},
                      .results = 2,
                      .result = sums});
        pipeline_run(pipeline);
        search_step(&search, sums);
    }
    return search.shift;
}

/* The excess rises with the shift, and is linear between kinks. Newton's method, kept within a bracket. */
static void restore_integral(Pipeline *pipeline, const Nearest *nearest, Field u, Stage *finish) {
    const double *sums = finish->result;
    double *shift = &finish->weight[SHIFT], reach = 1;
    Limits bracket = LIMITS_NONE;
    for (int k = 0; k < MOST_SEARCHES; k++) {
        queue(pipeline, nearest, u, *finish);
        pipeline_run(pipeline);
        if (fabs(sums[EXCESS]) <= ROUNDING * sums[SIZE])
            return;
        *(sums[EXCESS] > 0 ? &bracket.upper : &bracket.lower) = *shift;
        double next = *shift - clip(sums[EXCESS] / sums[SLOPE_OF_EXCESS], -reach, reach);
        reach *= 2;
        if (!(next > bracket.lower && next < bracket.upper))
            next = (bracket.lower + bracket.upper) / 2;
        if (!isfinite(next) || next == *shift)
            return;
        *shift = next;
    }
}

static void fill_free_nodes(const Nearest *nearest, const Grid *grid, double value, Field u) {
    for (size_t at = 0; at < grid->size; at++)
        if (field_get(nearest->field[INVERSE_DIAGONAL], at) > 0)
            field_set(u, at, value);
}

efr_status nearest_find(Nearest *nearest, Mass *mass, Limits limits, Limits range, Field u, Mending *mending,
                        efr_error *error) {
    Pipeline *pipeline = &mass->space->pipeline;
    if (!nearest->is_ready)
        TRY(prepare(nearest, mass, error));
    const double violation = fmax(limits_excess(limits, range), 1e-290);
    double content, sums[SUMS];
    Stage stage = {.run = begin_slab,
                   .out = nearest->field[TRIAL],
                   .weight = {[FACTOR] = violation, [LOWER] = limits.lower, [UPPER] = limits.upper},
                   .results = 1,
                   .result = &content};
    queue(pipeline, nearest, u, stage);
    pipeline_run(pipeline);

    const double mean = nearest->free_volume > 0 ? content / nearest->free_volume : range.lower;
    const bool has_room = nearest->free_volume > 0 && mean > limits.lower && mean < limits.upper;
    stage.run = finish_slab;
    stage.out = u;
    stage.weight[MEAN] = mean;
    stage.results = SUMS;
    stage.result = sums;
    if (has_room) {
        stage.weight[SHIFT] = sweep(nearest, mass, ACCURACY * (range.upper - range.lower) / violation);
        restore_integral(pipeline, nearest, u, &stage);
    }
    stage.mode = true;
    queue(pipeline, nearest, u, stage);
    pipeline_run(pipeline);
    if (!has_room)
        fill_free_nodes(nearest, pipeline->grid, clip(mean, limits.lower, limits.upper), u);
    field_wrap(pipeline->grid, u);
    const double volume = mass->total / weight_unit(pipeline->grid->dim);
    *mending = (Mending){sums[MOVED] / volume, sums[SPREAD] / volume};
    return EFR_OK;
}
