#include "filter/high_order.h"

#include "equation/data.h"
#include "field/vector.h"
#include "measure/statistics.h"

#include <math.h>

/* nu / (h |b|). Half of it leaves more noise behind a front, and twice as much makes the front less sharp. */
static const double VISCOSITY = 0.01;

/* The Galerkin step sends waves of the shortest length upstream. A side would reflect them as smooth ones,
 * and they would carry mass through it. So nu is larger by this factor within a few cells of each side. */
static const double NEAR_SIDES = 2;
enum { NEAR_CELLS = 3 };

/* Below this share of the largest capacity, nu falls with it. Without a mass term, S would flatten u. */
static const double LEAST_CAPACITY = 0.01;

/* What a good guess leaves of the residual has little of the lowest modes. CG sees to those. */
static const double ABOVE_LEAST_EIGENVALUE = 1.3;

double high_order_bytes(const Problem *problem, const Grid *grid) {
    return fluctuation_bytes(grid, formula_varies_in_space(problem->equation.capacity)) +
           (double)(grid->size * sizeof(float));
}

efr_status high_order_init(HighOrder *filter, const Problem *problem, const Mass *mass, const Boundary *held,
                           double *reactions, Workspace *workspace, efr_error *error) {
    Pipeline *pipeline = workspace->pipeline;
    *filter = (HighOrder){.problem = problem,
                          .mass = mass,
                          .workspace = workspace,
                          .system = {.queue = fluctuation_queue,
                                     .reactions = reactions,
                                     .context = &filter->op,
                                     .gauge = {.fixed = &held->fixed, .row = 1, .response = 0.2}},
                          .sweeps = {.pipeline = pipeline, .system = &filter->system}};
    TRY(fluctuation_init(&filter->op, pipeline, held, &mass->op.form, mass_largest_eigenvalue(mass), error));
    return pipeline_new_field(pipeline, SINGLE_PRECISION, &filter->sweeps.inverse_diagonal, error);
}

/* The vertices from `first` on in a row. One on a periodic high side takes the place of its twin. */
static FormulaInput vertex_points(const Grid *grid, const int row[MAX_DIM], int first, size_t count,
                                  double *x) {
    FormulaInput input = {.array[VAR_X] = x};
    for (int axis = 1; axis < MAX_DIM; axis++)
        input.value[VAR_X + axis] =
            grid_coordinate(grid, axis, grid->periodic[axis] ? row[axis] % grid->cells[axis] : row[axis]);
    for (int i = 0; i < (int)count; i++)
        x[i] = grid_coordinate(grid, 0, grid->periodic[0] && first + i == grid->cells[0] ? 0 : first + i);
    return input;
}

static bool is_near_side(const Grid *grid, int axis, int vertex) {
    return axis < grid->dim && !grid->periodic[axis] &&
           (vertex <= NEAR_CELLS || vertex >= grid->cells[axis] - NEAR_CELLS);
}

/* The volume that a vertex's simplices count for: that of the smallest cell there. */
static double vertex_weight(const Grid *grid, const int vertex[MAX_DIM]) {
    double weight = grid_radial_weight(grid, grid_coordinate(grid, 0, vertex[0] > 0 ? vertex[0] - 0.5 : 0.5));
    for (int axis = 0; axis < MAX_DIM; axis++)
        weight *= fmin(stretch_beside(grid, axis, vertex[axis], false),
                       stretch_beside(grid, axis, vertex[axis], true));
    return weight;
}

/* Where cells differ, multiplies part of a row's profile by the vertices' weights. Returns the largest
 * Courant number in the cells' own widths. */
static double weigh_profile(const Grid *grid, const int row[MAX_DIM], int first, size_t count,
                            double *profile, float *single) {
    double top = 0;
    int vertex[MAX_DIM] = {first, row[1], row[2]};
    for (size_t i = 0; i < count; i++, vertex[0]++) {
        for (int axis = 0; axis < MAX_DIM; axis++)
            top = fmax(top, profile[i] / grid_stretch(grid, axis, vertex[axis]));
        profile[i] *= vertex_weight(grid, vertex);
        single[i] = (float)profile[i];
    }
    return top;
}

/* The profile is the Courant number |b| weight[0] at each vertex, and more near the sides. The result is its
 * largest value. */
static void profile_slab(const Stage *stage, const Turn *turn) {
    const HighOrder *filter = stage->context;
    const Grid *grid = turn->grid;
    double top = 0;
    for (int row = 0; row < grid->rows_per_slab; row++) {
        int vertex[MAX_DIM];
        grid_row_start(grid, turn->slab, row, vertex);
        const size_t line =
            (size_t)turn->slab * grid->slab_size + (size_t)(row * grid->planes + grid->dim) * grid->width;
        const bool row_is_near = is_near_side(grid, 1, vertex[1]) || is_near_side(grid, 2, vertex[2]);
        for (int first = 0; first <= grid->cells[0]; first += SURVEY_BATCH) {
            const size_t count = (size_t)fmin(grid->cells[0] + 1 - first, SURVEY_BATCH);
            double x[SURVEY_BATCH], b[SURVEY_BATCH];
            double *profile = (double *)stage->in[DOUBLE_PRECISION].data + line + first;
            float *single = (float *)stage->in[SINGLE_PRECISION].data + line + first;
            FormulaInput input = vertex_points(grid, vertex, first, count, x);
            input.value[VAR_T] = filter->time;
            for (int axis = 0; axis < grid->dim; axis++) {
                formula_evaluate(filter->problem->equation.b[axis], &input, count, b);
                for (size_t i = 0; i < count; i++)
                    profile[i] =
                        (axis > 0 ? profile[i] : 0) + b[i] * stage->weight[0] * b[i] * stage->weight[0];
            }
            formula_evaluate(filter->problem->equation.capacity, &input, count, b);
#pragma omp simd reduction(max : top)
            for (size_t i = 0; i < count; i++) {
                const double stored = b[i] * stage->weight[1] < 1 ? b[i] * stage->weight[1] : 1;
                const double factor =
                    stored * (row_is_near || is_near_side(grid, 0, first + (int)i) ? NEAR_SIDES : 1);
                profile[i] = isfinite(profile[i]) ? factor * sqrt(profile[i]) : HUGE_VAL;
                single[i] = (float)profile[i];
                top = profile[i] > top ? profile[i] : top;
            }
            if (!grid_is_uniform(grid))
                top = fmax(top, weigh_profile(grid, vertex, first, count, profile, single));
        }
    }
    turn->partial[turn->slab] = top;
}

static efr_status update_profile(HighOrder *filter, Step step, efr_error *error) {
    Pipeline *pipeline = filter->workspace->pipeline;
    const Grid *grid = pipeline->grid;
    const Field *vertices = filter->op.vertices;
    const double capacity = filter->mass->unit / grid_cell_volume(grid);
    filter->time = step.time;
    pipeline_queue(pipeline, &(Stage){.run = profile_slab,
                                      .context = filter,
                                      .inputs = 2,
                                      .in = {vertices[DOUBLE_PRECISION], vertices[SINGLE_PRECISION]},
                                      .out = vertices[DOUBLE_PRECISION],
                                      .weight = {planned_dt(filter->problem) /
                                                     grid_least_width(grid, MEAN_WIDTH) / capacity,
                                                 1 / (LEAST_CAPACITY * capacity)},
                                      .results = 1,
                                      .takes_maxima = true,
                                      .result = &filter->top_courant});
    pipeline_run(pipeline);
    if (!isfinite(filter->top_courant))
        return FAIL(error, EFR_NOT_FINITE, "%s: the velocity is not finite at a vertex, at t = %g",
                    problem_origin(filter->problem, "bx"), step.time);
    return EFR_OK;
}

/* The entries at the fixed nodes are 0, and stay so. */
static void invert_slab(const Stage *stage, const Turn *turn) {
    float *entry = (float *)stage->out.data + (size_t)turn->slab * turn->grid->slab_size;
#pragma omp simd
    for (size_t i = 0; i < turn->grid->slab_size; i++)
        entry[i] = entry[i] > 1e-30F ? 1 / entry[i] : 0;
}

efr_status high_order_prepare(HighOrder *filter, Step step, bool is_new, efr_error *error) {
    const Problem *problem = filter->problem;
    Pipeline *pipeline = filter->workspace->pipeline;
    const Grid *grid = pipeline->grid;
    const bool has_new_flow = is_new || filter->rate == 0 || problem_flow_changes(problem);
    if (has_new_flow)
        TRY(update_profile(filter, step, error));
    if (!has_new_flow && step.rate == filter->rate)
        return EFR_OK;
    filter->rate = step.rate;
    for (int axis = 0; axis < grid->dim; axis++)
        filter->op.viscosity[axis] = VISCOSITY * (grid_least_width(grid, MEAN_WIDTH) / grid->edge[axis]) /
                                     (step.rate * planned_dt(problem));
    const Field inverse = filter->sweeps.inverse_diagonal;
    fluctuation_queue(pipeline, &filter->op, &(Product){.kind = PRODUCT_DIAGONAL, .y = inverse});
    pipeline_queue(pipeline, &(Stage){.run = invert_slab, .inputs = 1, .in = {inverse}, .out = inverse});
    return EFR_OK;
}

efr_status high_order_solve(HighOrder *filter, Field b, Field x, double rtol, SolveReport *report,
                            efr_error *error) {
    const double stiffening = 1 + filter->top_courant * fluctuation_stiffening(&filter->op);
    filter->system.gauge.row = stiffening;
    if (!grid_is_uniform(filter->op.mass.grid))
        filter->system.gauge =
            (Gauge){filter->system.gauge.fixed, filter->sweeps.inverse_diagonal, 1, 1 / stiffening, 0};
    filter->sweeps.polynomial = polynomial_chebyshev(
        ABOVE_LEAST_EIGENVALUE * mass_least_eigenvalue(filter->mass) / stiffening, filter->op.mass_bound);
    /* The matrix is so close to M that multigrid has nothing to offer. */
    const bool is_jacobi = filter->problem->numerics.preconditioner == PRECONDITIONER_JACOBI;
    const SolveRequest request = {
        .solver = SOLVER_CG,
        .preconditioner = (is_jacobi ? jacobi_preconditioner : polynomial_preconditioner)(&filter->sweeps),
        .precision = is_jacobi ? DOUBLE_PRECISION : SINGLE_PRECISION,
        .rtol = rtol,
        .max_iterations = filter->workspace->max_iterations};
    return krylov_solve(filter->workspace, &filter->system, &request, b, x, report, error);
}

void high_order_indicator(HighOrder *filter, Field u, Field indicator) {
    Pipeline *pipeline = filter->workspace->pipeline;
    const Field means = filter->op.vertices[DOUBLE_PRECISION];
    vertex_mean_queue(pipeline, filter->op.mean, u, means);
    const efr_statistics of_u = field_statistics(pipeline, u);
    /* A field that is constant but for rounding has nothing to indicate. */
    const double range = fmax(of_u.max - of_u.min, 1e-6 * fmax(of_u.max, -of_u.min));
    vertex_mean_deviation(pipeline->grid, u, means, fmax(range, 1e-300), indicator);
}
