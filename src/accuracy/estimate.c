#include "accuracy/estimate.h"

#include "accuracy/mean_difference.h"
#include "accuracy/side_run.h"
#include "base/memory.h"
#include "measure/sample.h"
#include "scheme/state.h"

#include <math.h>
#include <stdlib.h>

/* The fields are compared at up to this many nodes, and at SHIFTS points along each axis around a probe: a
 * difference can be 0 at the probe itself by chance. */
enum { MOST_NODES = 10000, SHIFTS = 4 };

/* Along the way, this many probes are followed, and this many nodes at the times of save_at. */
enum { MOST_CURVES = 32, SAVED_NODES = 2000 };

/* A probe's error that lasts less than this share of the run counts only in part. */
static const double BRIEF = 0.05;

/* The error over the difference to half the cells is 1 at order 1, and 1/3 at order 2. Smooth data give more
 * than that order, once the difference is below the share RESOLVED of the range. */
static const double SMOOTH_FACTOR = 1.0 / 3, RESOLVED = 0.01;

/* The same for twice the step, by TimeScheme: at least 1 / (2^order - 1). */
static const double STEPS_FACTOR[] = {[SCHEME_EULER] = 1, [SCHEME_BDF2] = 0.5, [SCHEME_ESDIRK] = 0.125};

/* What is compared of a run. */
typedef struct {
    double *values; /* [count] */
    double integral;
    efr_budget budget;
    Trace curves, saved;
} Reading;

typedef struct {
    Simulation *sim;
    size_t nodes, per_probe, count;
    double (*points)[3]; /* [count]: the nodes, and then each probe's */
    Reading reading[3];  /* of the run itself, on the other mesh, and with other steps too */
    bool is_finer;       /* the other mesh */
} Comparison;

static void place_nodes(const Grid *grid, size_t count, double (*points)[3]) {
    for (int64_t k = 0; k < (int64_t)count; k++) {
        int node[MAX_DIM];
        grid_node_at(grid, grid->nodes > (int64_t)count ? grid_scatter(k, grid->nodes) : k, node);
        for (int axis = 0; axis < MAX_DIM; axis++)
            points[k][axis] = axis < grid->dim ? grid_coordinate(grid, axis, node[axis] / 2.0) : 0;
    }
}

efr_status estimate_prepare(Simulation *sim, efr_error *error) {
    const Recording *recording = &sim->problem->recording;
    if (!sim->problem->numerics.estimates || sim->problem->scheme == SCHEME_STEADY)
        return EFR_OK;
    sim->curves =
        (Trace){.points = (const double(*)[3])recording->probes,
                .count = recording->probe_count < MOST_CURVES ? recording->probe_count : MOST_CURVES};
    if (recording->save_count == 0)
        return EFR_OK;
    const size_t count = (size_t)fmin((double)sim->space.grid.nodes, SAVED_NODES);
    double(*points)[3] = NULL;
    TRY_ALLOCATE(points, count, &sim->space.arena, error);
    place_nodes(&sim->space.grid, count, points);
    sim->saved = (Trace){.points = (const double(*)[3])points, .count = count};
    return EFR_OK;
}

static void place_points(Comparison *comparison) {
    const Problem *problem = comparison->sim->problem;
    const Grid *grid = &comparison->sim->space.grid;
    double(*point)[3] = comparison->points + comparison->nodes;
    place_nodes(grid, comparison->nodes, comparison->points);
    for (size_t probe = 0; probe < problem->recording.probe_count; probe++) {
        for (int k = -1; k < SHIFTS * grid->dim; k++, point++) {
            for (int axis = 0; axis < grid->dim; axis++) {
                const double x = problem->recording.probes[probe][axis];
                const double cells =
                    k >= 0 && k / SHIFTS == axis ? (k % 2 ? 1 : -1) * (k % SHIFTS < 2 ? 0.4 : 0.9) : 0;
                (*point)[axis] =
                    fmin(fmax(x + cells * grid_width_at(grid, axis, x), grid->low[axis]), grid->high[axis]);
            }
        }
    }
}

static efr_status read_run(const Comparison *comparison, Simulation *sim, Reading *reading,
                           efr_error *error) {
    efr_statistics statistics;
    TRY(simulation_statistics(sim, EFR_SOLUTION, &statistics, error));
    reading->integral = statistics.integral;
    TRY(simulation_budget(sim, &reading->budget, error));
    TRY(simulation_sample(sim, EFR_SOLUTION, comparison->count, (const double(*)[3])comparison->points,
                          reading->values, error));
    /* The layer at a weak outflow is left unresolved on purpose. Only a probe in it asks for more. */
    if (comparison->sim->space.boundary.count[FACET_WEAK] > 0)
        TRY(field_sample(&sim->space.grid, sim->u, comparison->nodes, *comparison->points, reading->values,
                         error));
    return EFR_OK;
}

/* A u that is uniform but for the solvers' errors has no range to speak of. A share of its size stands in. */
static double covered_range(const Simulation *sim) {
    const double range = sim->covered.upper - sim->covered.lower, size = limits_magnitude(sim->covered);
    return (range > 1e-7 * size ? range : 1e-3 * size) + 1e-290;
}

/* A run that is only compared with needs less: its solves may together err by a share of the tolerance. */
static double comparison_rtol(const Simulation *sim, int stride) {
    const Problem *problem = sim->problem;
    const double share = problem->has_auto_dt
                             ? problem->numerics.step_tolerance * stride * stride / 200
                             : 1e-3 * problem->numerics.tolerance / (double)(problem->steps + 10);
    return fmax(problem->numerics.rtol, share * fmin(covered_range(sim) / limits_magnitude(sim->covered), 1));
}

/* Takes the other run to its end, with the same points in its traces, and reads it. */
static efr_status follow(Comparison *comparison, SideRun *run, int stride, efr_error *error) {
    const Simulation *sim = comparison->sim;
    Simulation *other = run->sim;
    Reading *reading = &comparison->reading[stride];
    run->problem->numerics.rtol = comparison_rtol(sim, stride);
    other->control.given = sim->control.ends;
    other->control.given_count = (size_t)sim->steps_done;
    other->control.stride = (size_t)stride;
    other->curves = (Trace){.points = sim->curves.points, .count = sim->curves.count};
    other->saved = (Trace){.points = sim->saved.points, .count = sim->saved.count};
    TRY(side_run_finish(run, HUGE_VAL, error));
    TRY(read_run(comparison, other, reading, error));
    reading->curves = other->curves;
    reading->saved = other->saved;
    other->curves = other->saved = (Trace){0};
    return EFR_OK;
}

/* Runs the problem again on the other mesh, `stride` steps at a time. A single step is halved instead. */
static efr_status rerun(Comparison *comparison, int stride, efr_error *error) {
    const Simulation *sim = comparison->sim;
    const Problem *problem = sim->problem;
    Variation variation = {0};
    for (int axis = 0; axis < problem->dim; axis++)
        variation.cells[axis] =
            comparison->is_finer ? 2 * problem->cells[axis] : (problem->cells[axis] + 1) / 2;
    const int64_t steps = problem->steps == 1 ? stride : (problem->steps + stride - 1) / stride;
    variation.dt = steps > 0 ? problem->t_end / (double)steps : 0;

    SideRun run;
    efr_status status = side_run_start(&run, problem, &variation, false, simulation_threads(sim), error);
    if (status == EFR_OK)
        status = follow(comparison, &run, stride, error);
    side_run_end(&run);
    return status;
}

/* Fixed steps of two lengths may reach a time of save_at at different times, which are then not compared. */
static efr_status difference_on_the_way(const Simulation *sim, const Reading *pair, double *most,
                                        efr_error *error) {
    *most = trace_difference(&pair[0].curves, &pair[1].curves, BRIEF * sim->problem->t_end);
    for (size_t back = 1; back <= pair[0].saved.rows && back <= pair[1].saved.rows; back++) {
        const double *first = trace_row(&pair[0].saved, pair[0].saved.rows - back),
                     *second = trace_row(&pair[1].saved, pair[1].saved.rows - back);
        double mean = 0;
        if (fabs(first[0] - second[0]) <= 1e-9 * first[0])
            TRY(mean_difference(&sim->space.grid, sim->saved.points, first + 1, second + 1,
                                pair[0].saved.count, &mean, error));
        *most = fmax(*most, mean);
    }
    return EFR_OK;
}

static double probe_difference(const Comparison *comparison, const Reading *pair, size_t probe) {
    const size_t first = comparison->nodes + probe * comparison->per_probe;
    double most = 0;
    for (size_t k = first; k < first + comparison->per_probe; k++)
        most = fmax(most, fabs(pair[0].values[k] - pair[1].values[k]));
    return most;
}

/* Adds a factor times the differences between two readings. It rises from the first to the second of
 * `factors` as they grow to RESOLVED. `worst` gets the largest error that the tolerance holds for. */
static efr_status add_differences(const Comparison *comparison, const Reading *pair, Limits factors,
                                  double *worst, efr_error *error) {
    const Problem *problem = comparison->sim->problem;
    Estimate *estimate = &comparison->sim->estimate;
    double mean, on_the_way;
    TRY(mean_difference(&comparison->sim->space.grid, (const double(*)[3])comparison->points, pair[0].values,
                        pair[1].values, comparison->nodes, &mean, error));
    TRY(difference_on_the_way(comparison->sim, pair, &on_the_way, error));
    *worst = fmax(mean, on_the_way);
    for (size_t probe = 0; probe < problem->recording.probe_count; probe++)
        *worst = fmax(*worst, probe_difference(comparison, pair, probe));
    const double factor = factors.lower + (factors.upper - factors.lower) *
                                              fmin(*worst / (RESOLVED * covered_range(comparison->sim)), 1);

    *worst *= factor;
    estimate->mean += factor * mean;
    estimate->on_the_way += factor * on_the_way;
    estimate->integral += factor * fabs(pair[0].integral - pair[1].integral);
    for (int side = 0; side < MAX_SIDES; side++)
        estimate->inflow[side] += factor * fabs(pair[0].budget.inflow[side] - pair[1].budget.inflow[side]);
    for (size_t probe = 0; probe < problem->recording.probe_count; probe++)
        estimate->probes[probe] += factor * probe_difference(comparison, pair, probe);
    return EFR_OK;
}

/* Jumps in the coefficients or on the boundary can lower the order to 1, and so can other methods than auto.
 */
static Limits cells_factors(const Comparison *comparison) {
    const Problem *problem = comparison->sim->problem;
    const Equation *equation = &problem->equation;
    const Formula *const others[] = {equation->reaction, equation->dirichlet, equation->total_flux,
                                     equation->u_d,
                                     problem->numerics.initial == INITIAL_PROJECTED ? NULL : equation->u0};
    bool is_smooth = problem_is_accurate(problem);
    for (CoefficientName name = 0; name < COEFFICIENTS; name++)
        is_smooth &=
            !coefficient_formula(problem, name) || !formula_may_jump(coefficient_formula(problem, name));
    for (size_t k = 0; k < sizeof others / sizeof others[0]; k++)
        is_smooth &= !others[k] || !formula_may_jump(others[k]);
    return comparison->is_finer ? (Limits){2, 2} : (Limits){is_smooth ? SMOOTH_FACTOR : 1, 1};
}

/* Whether mu jumps across an axis inside the cell that holds a point. */
static bool is_in_cut_cell(const Problem *problem, const Grid *grid, int axis, double x) {
    const Envelope mu = envelope_of(problem, problem->equation.mu, (Variable)(VAR_X + axis));
    const double cell = fmin(floor(grid_position(grid, axis, x)), grid->cells[axis] - 1);
    return formula_may_jump(mu.formula) && envelope_may_switch(&mu, grid_coordinate(grid, axis, cell + 1e-4),
                                                               grid_coordinate(grid, axis, cell + 1 - 1e-4));
}

/* There u has a kink that neither mesh has. It may hold half of what u changes across the cell. */
static void add_kinks(const Comparison *comparison) {
    const Simulation *sim = comparison->sim;
    const Recording *recording = &sim->problem->recording;
    for (size_t probe = 0; probe < recording->probe_count; probe++) {
        const double *shifted =
            comparison->reading[0].values + comparison->nodes + probe * comparison->per_probe + 1;
        for (int axis = 0; axis < sim->problem->dim; axis++, shifted += SHIFTS) {
            if (!is_in_cut_cell(sim->problem, &sim->space.grid, axis, recording->probes[probe][axis]))
                continue;
            const double error = sim->estimate.probes[probe] += fabs(shifted[1] - shifted[0]) / 2;
            comparison->sim->estimate.of_cells = fmax(sim->estimate.of_cells, error);
        }
    }
}

static bool is_fatal(efr_status status) {
    return status == EFR_NO_MEMORY || status == EFR_INTERRUPTED;
}

static efr_status compare(Comparison *comparison, efr_error *error) {
    Simulation *sim = comparison->sim;
    const Problem *problem = sim->problem;
    Estimate *estimate = &sim->estimate;
    place_points(comparison);
    TRY(read_run(comparison, sim, &comparison->reading[0], error));
    comparison->reading[0].curves = sim->curves;
    comparison->reading[0].saved = sim->saved;

    /* Half of a very coarse mesh may not hold the problem. */
    comparison->is_finer = sim->space.grid.cell_count == 1;
    efr_status status = rerun(comparison, 1, error);
    if (status != EFR_OK && !is_fatal(status) && sim->space.grid.nodes <= 4 * (int64_t)MOST_NODES) {
        comparison->is_finer = true;
        status = rerun(comparison, 1, error);
    }
    TRY(status);
    TRY(add_differences(comparison, comparison->reading, cells_factors(comparison), &estimate->of_cells,
                        error));
    add_kinks(comparison);
    if (problem->scheme != SCHEME_STEADY) {
        TRY(rerun(comparison, 2, error));
        const double factor = problem->steps == 1 ? 2 : STEPS_FACTOR[problem->scheme];
        TRY(add_differences(comparison, comparison->reading + 1, (Limits){factor, factor},
                            &estimate->of_steps, error));
    }

    const double range = covered_range(sim);
    estimate->relative = fmax(estimate->mean, estimate->on_the_way);
    for (size_t probe = 0; probe < problem->recording.probe_count; probe++)
        estimate->relative = fmax(estimate->relative, estimate->probes[probe]);
    estimate->relative /= range;
    estimate->of_cells /= range;
    estimate->of_steps /= range;
    return EFR_OK;
}

static void fill(Estimate *estimate, size_t probes, double value) {
    *estimate = (Estimate){.mean = value,
                           .integral = value,
                           .probes = estimate->probes,
                           .on_the_way = value,
                           .relative = value,
                           .of_cells = value,
                           .of_steps = value};
    for (int side = 0; side < MAX_SIDES; side++)
        estimate->inflow[side] = value;
    for (size_t probe = 0; probe < probes; probe++)
        estimate->probes[probe] = value;
}

static efr_status make(Simulation *sim, efr_error *error) {
    const size_t probes = sim->problem->recording.probe_count;
    if (!sim->estimate.probes)
        TRY_ALLOCATE(sim->estimate.probes, probes + 1, &sim->space.arena, error);
    fill(&sim->estimate, probes, 0);
    Comparison comparison = {sim, (size_t)fmin((double)sim->space.grid.nodes, MOST_NODES),
                             1 + SHIFTS * (size_t)sim->problem->dim, .count = 0};
    comparison.count = comparison.nodes + probes * comparison.per_probe;
    comparison.points = memory_allocate(2 * comparison.count, sizeof *comparison.points, error);
    if (!comparison.points)
        return EFR_NO_MEMORY;
    for (size_t k = 0; k < 3; k++)
        comparison.reading[k].values =
            (double *)(comparison.points + comparison.count) + k * comparison.count;
    efr_error cause;
    const efr_status status = compare(&comparison, &cause);
    free(comparison.points);
    for (size_t k = 1; k < 3; k++) {
        free(comparison.reading[k].curves.values);
        free(comparison.reading[k].saved.values);
    }
    if (is_fatal(status))
        return FAIL(error, status, "%s", cause.message);
    if (status != EFR_OK)
        fill(&sim->estimate, probes, NAN);
    advice_on_estimate(&sim->advice, sim->problem, &sim->estimate, status == EFR_OK ? NULL : cause.message);
    sim->estimate.is_made = true;
    return EFR_OK;
}

efr_status simulation_estimate(Simulation *sim, const Estimate **estimate, efr_error *error) {
    *estimate = NULL;
    if (!sim->problem->numerics.estimates || !simulation_finished(sim) || sim->is_hosted)
        return EFR_OK;
    if (!sim->estimate.is_made)
        TRY(make(sim, error));
    *estimate = &sim->estimate;
    return EFR_OK;
}
