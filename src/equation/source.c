#include "equation/source.h"

#include "base/callback.h"
#include "base/team.h"
#include "field/integral.h"
#include "field/survey.h"

#include <math.h>

enum { CHECKED_ELEMENTS = 512 };

static size_t row_values(const Grid *grid) {
    return (size_t)simplices_per_cell(grid->dim) * (size_t)nodes_per_simplex(grid->dim) * grid->width;
}

efr_status source_init(SourceIntegrator *source, const Problem *problem, Space *space, const Operator *mass,
                       efr_error *error) {
    const int threads = space->pipeline.threads;
    Arena *arena = &space->arena;
    source->space = space;
    source->mass = mass;
    projector_init(&source->projector, space->grid.dim, problem->numerics.load == LOAD_ADAPTIVE);
    TRY_ALLOCATE(source->rows, (size_t)threads * row_values(&space->grid), arena, error);
    TRY_ALLOCATE(source->totals, space->grid.slabs, arena, error);
    TRY_ALLOCATE(source->sampler, threads, arena, error);
    for (int thread = 0; thread < threads; thread++)
        TRY(sampler_init(&source->sampler[thread], &space->grid, source->projector.samples.degree, arena,
                         error));
    return EFR_OK;
}

double source_bytes(const Grid *grid, int threads) {
    return threads * (sampler_bytes(grid, 4) + (double)(row_values(grid) * sizeof(double)));
}

/* Nonzero in the lanes where the interpolants of degree 4 and 3 give different projections. */
static DoubleBits find_unresolved(const Projector *projector, const Doubles *projection) {
    Doubles size = {0}, difference = {0};
    for (int node = 0; node < projector->nodes; node++) {
        size += absolute(projection[node]) + projector->adaptive.floor[node] * projector->nodes;
        difference += absolute(projection[projector->nodes + node]);
    }
    return ~(DoubleBits)(difference <= LOAD_TOLERANCE * size);
}

/* Projects on one element by adaptive quadrature, into out[node * width]. Returns the points evaluated. */
static int refine(const SourceIntegrator *source, const Sampler *sampler, const int cell[MAX_DIM],
                  int simplex, double *out) {
    const Projector *projector = &source->projector;
    const Corners corners = simplex_corners(sampler->grid, cell, simplex);
    double means[MAX_NODES];
    const int points = projector_means(projector, sampler->formula,
                                       &(FormulaInput){.value[VAR_T] = sampler->time}, &corners, means);
    for (int node = 0; node < projector->nodes; node++) {
        double sum = 0;
        for (int k = 0; k < projector->nodes; k++)
            sum += projector->inverse_mass[node][k] * means[k];
        out[(size_t)node * sampler->grid->width] = sum;
    }
    return points;
}

/* out[node][i] = the projection on one simplex of cell i of a row. Returns the points of its refinement. */
static size_t project_row(const SourceIntegrator *source, const Sampler *sampler, int row, int simplex,
                          double *out) {
    const Projector *projector = &source->projector;
    const Grid *grid = sampler->grid;
    const double *lines[MAX_LAGRANGE_POINTS];
    sampler_lines(sampler, row, simplex, lines);
    int cell[MAX_DIM];
    grid_row_start(grid, sampler->slab, row, cell);
    size_t points = 0;
    for (int i = 0; i < grid->cells[0]; i += DOUBLE_LANES) {
        Doubles samples[MAX_LAGRANGE_POINTS], projection[2 * MAX_NODES];
        for (int point = 0; point < sampler->basis.count; point++)
            samples[point] = *(const Doubles *)&lines[point][i];
        lanes_multiply(projector->nodes * (1 + projector->is_adaptive), sampler->basis.count,
                       projector->from_samples, samples, projection);
        for (int node = 0; node < projector->nodes; node++)
            *(Doubles *)&out[(size_t)node * grid->width + (size_t)i] = projection[node];
        if (!projector->is_adaptive)
            continue;
        const DoubleBits unresolved = find_unresolved(projector, projection);
        for (int lane = 0; lane < DOUBLE_LANES && i + lane < grid->cells[0]; lane++) {
            cell[0] = i + lane;
            if (unresolved[lane])
                points += (size_t)refine(source, sampler, cell, simplex, out + cell[0]);
        }
    }
    return points;
}

/* values[simplex][node][i] for a row of cells. Returns the points of their refinement. */
static size_t project_cells(const SourceIntegrator *source, const Sampler *sampler, int row, double *values) {
    const Grid *grid = sampler->grid;
    size_t points = 0;
    for (int simplex = 0; simplex < simplices_per_cell(grid->dim); simplex++)
        points += project_row(source, sampler, row, simplex,
                              values + (size_t)(simplex * source->projector.nodes) * grid->width);
    return points;
}

/* Adds scale values[simplex][node][i] to those of the row's nodes that lie in [begin, end) of the field. */
static void scatter_row(const Grid *grid, const int cell[MAX_DIM], double scale, const double *values,
                        size_t begin, size_t end, double *load) {
    for (int simplex = 0; simplex < simplices_per_cell(grid->dim); simplex++) {
        for (int node = 0; node < nodes_per_simplex(grid->dim); node++, values += grid->width) {
            const size_t offset = simplex_node_offset(grid, cell, simplex, node);
            if (offset < begin || offset >= end)
                continue;
#pragma omp simd
            for (size_t i = 0; i < (size_t)grid->cells[0]; i++)
                load[offset + i] += scale * values[i];
        }
    }
}

typedef struct {
    const SourceIntegrator *source;
    const Formula *formula;
    double time, scale, *load;
    _Atomic size_t points;
    _Atomic bool is_stopped;
} SourceJob;

/* A thread writes only to its own band, and so also integrates over the slab of cells below it. */
static void add_band(void *context, Seat seat) {
    SourceJob *job = context;
    const SourceIntegrator *source = job->source;
    const Grid *grid = &source->space->grid;
    Sampler *sampler = &source->sampler[seat.thread];
    double *values = source->rows + (size_t)seat.thread * row_values(grid);
    sampler_start(sampler, job->formula, job->time);
    const int low = band_start(grid->slabs, seat.thread, seat.threads),
              high = band_start(grid->slabs, seat.thread + 1, seat.threads);
    const bool is_uniform = !formula_varies_in_space(sampler->formula);
    const double uniform = is_uniform ? formula_at_time(sampler->formula, sampler->time) : 0;
    size_t points = 0;
    for (int slab = low > 0 ? low - 1 : 0; slab < high && slab < cell_slabs(grid); slab++) {
        if (callback_stops_team(&job->is_stopped))
            break;
        points += is_uniform ? 0 : sampler_load(sampler, slab);
        double total = 0;
        for (int row = 0; row < cell_rows_per_slab(grid); row++) {
            int cell[MAX_DIM];
            grid_row_start(grid, slab, row, cell);
            for (size_t k = 0, count = is_uniform ? row_values(grid) : 0; k < count; k++)
                values[k] = uniform;
            points += is_uniform ? 0 : project_cells(source, sampler, row, values);
            total += broken_row_integral(grid, cell, values);
            operator_test_row(source->mass, cell, values);
            scatter_row(grid, cell, job->scale, values, (size_t)low * grid->slab_size,
                        (size_t)high * grid->slab_size, job->load);
        }
        if (slab >= low)
            source->totals[slab] = total;
    }
    job->points += points;
}

double source_add(SourceIntegrator *source, const Formula *formula, double time, double scale, Field load) {
    const Grid *grid = &source->space->grid;
    Pipeline *pipeline = &source->space->pipeline;
    Projector *projector = &source->projector;
    const bool varies = formula_varies_in_space(formula);
    pipeline_assert_idle(pipeline);
    if (projector->is_adaptive && varies) {
        double x[MAX_DIM][SCATTERED];
        const FormulaInput sample = survey_scattered(grid, time, x);
        projector_calibrate(projector, formula, &sample, SCATTERED);
    }
    SourceJob job = {.source = source, .formula = formula, .time = time, .scale = scale, .load = load.data};
    team_run(pipeline->threads, add_band, &job);
    const int per_simplex =
        projector->nodes * (2 * varies * (1 + projector->is_adaptive) * projector->samples.count + 3);
    pipeline->work.double_flops += (double)job.points * formula_operations(formula) +
                                   (double)grid->cell_count * (simplices_per_cell(grid->dim) * per_simplex +
                                                               operator_test_flops(source->mass));
    pipeline->work.bytes += 2.0 * sizeof(double) * (double)grid->nodes;
    double total = 0;
    for (int slab = 0; slab < cell_slabs(grid); slab++)
        total += source->totals[slab];
    return scale * total;
}

double source_sampling_error(const Problem *problem, const Grid *grid) {
    Projector sampled, accurate;
    projector_init(&sampled, grid->dim, false);
    projector_init(&accurate, grid->dim, true);
    accurate.adaptive.max_depth = 0;
    /* An odd moment, at which no usual time factor vanishes. */
    const FormulaInput fixed = {.value[VAR_T] = 0.618 * problem->t_end};
    double size = 0, difference = 0;
    for (int k = 0; k < CHECKED_ELEMENTS; k++) {
        int cell[MAX_DIM];
        grid_cell_at(grid, grid_scatter(k, grid->cell_count), cell);
        const Corners corners = simplex_corners(grid, cell, k % simplices_per_cell(grid->dim));
        double rough[MAX_NODES], better[MAX_NODES];
        projector_means(&sampled, problem->equation.f.whole, &fixed, &corners, rough);
        projector_means(&accurate, problem->equation.f.whole, &fixed, &corners, better);
        for (int node = 0; node < sampled.nodes; node++) {
            size += better[node] * better[node];
            difference += (rough[node] - better[node]) * (rough[node] - better[node]);
        }
    }
    return size > 0 ? sqrt(difference / size) : 0;
}
