#include "equation/load.h"

#include "base/callback.h"
#include "base/team.h"
#include "equation/conditions.h"
#include "equation/step.h"
#include "field/join.h"
#include "field/vector.h"

/* A term is worth a field of its own only if it is used again. */
static bool keeps_terms(const Problem *problem) {
    return planned_steps(problem) > 1;
}

static bool has_flux_data(const Problem *problem) {
    return !formula_is_zero(problem->equation.g) || !formula_is_zero(problem->equation.g_total);
}

double load_bytes(const Problem *problem, const Grid *grid, int threads) {
    const double terms = keeps_terms(problem) ? problem->equation.f.terms : 0;
    return terms * (double)(grid->size * sizeof(double)) + source_bytes(grid, threads) +
           (double)(has_flux_data(problem) * boundary_facet_count(grid) * sizeof(double[MAX_NODES]));
}

efr_status load_prepare(Load *load, const Problem *problem, Space *space, const Operator *test,
                        bool test_functions_change, efr_error *error) {
    load->space = space;
    load->f = problem->equation.f;
    load->has_terms = load->has_flux = false;
    if ((test_functions_change || !keeps_terms(problem)) && load->f.terms > 0)
        load->f = (SplitFormula){.whole = problem->equation.f.whole, .rest = problem->equation.f.whole};
    for (int k = 0; k < load->f.terms; k++)
        if (!load->term[k].data)
            TRY(pipeline_new_field(&space->pipeline, DOUBLE_PRECISION, &load->term[k], error));
    if ((load->f.terms > 0 || load->f.rest) && !load->test) {
        TRY(source_init(&load->source, problem, space, test, error));
        load->test = test;
    }
    const size_t *count = space->boundary.count;
    if (count[FACET_FLUX] + count[FACET_TOTAL_FLUX] > 0 && has_flux_data(problem) && !load->flux) {
        projector_init(&load->facet_projector, problem->dim - 1, problem->numerics.load == LOAD_ADAPTIVE);
        TRY_ALLOCATE(load->flux, space->boundary.facet_count, &space->arena, error);
    }
    return EFR_OK;
}

/* On the centroids of some facets from all sides. */
static void calibrate_flux(Load *load, const Moment *moment) {
    enum { SAMPLES = 32 };
    const Boundary *boundary = &load->space->boundary;
    const size_t stride = (boundary->count[FACET_FLUX] + boundary->count[FACET_TOTAL_FLUX]) / SAMPLES + 1;
    double values[VAR_COUNT][SAMPLES];
    FormulaInput sample = {0};
    size_t count = 0;
    for (size_t k = 0, seen = 0; k < boundary->facet_count; k++) {
        if (!facet_flux(moment->problem, &boundary->facet[k]) || seen++ % stride != 0)
            continue;
        const FormulaInput centroid = facet_input(moment->grid, &boundary->facet[k]);
        for (int variable = 0; variable < VAR_COUNT; variable++) {
            values[variable][count] = variable == VAR_T ? moment->time : centroid.value[variable];
            sample.array[variable] = values[variable];
        }
        count++;
    }
    projector_calibrate(&load->facet_projector, moment->problem->equation.g, &sample, count);
}

typedef struct {
    Load *load;
    const Moment *moment;
    _Atomic size_t points;
} FluxJob;

/* Turns the means of g times the basis into those with the radial weight, through g's projection. */
static void weigh_by_radius(const Projector *projector, const Grid *grid, const Facet *facet,
                            double means[MAX_NODES]) {
    double nodal[MAX_NODES] = {0};
    for (int node = 0; node < projector->nodes; node++)
        for (int k = 0; k < projector->nodes; k++)
            nodal[node] += projector->inverse_mass[node][k] * means[k];
    facet_means(grid, facet, facet_interpolate(grid->dim, nodal), means);
}

/* The threads take turns, since the flux may be given on one side only. */
static void integrate_facets(void *context, Seat seat) {
    FluxJob *job = context;
    const Moment *moment = job->moment;
    const Boundary *boundary = &job->load->space->boundary;
    size_t points = 0;
    for (size_t k = (size_t)seat.thread; k < boundary->facet_count; k += (size_t)seat.threads) {
        const Facet *facet = &boundary->facet[k];
        if (!facet_flux(moment->problem, facet))
            continue;
        const Corners corners = facet_corners(moment->grid, facet);
        FormulaInput fixed = facet_input(moment->grid, facet);
        fixed.value[VAR_T] = moment->time;
        points += (size_t)projector_means(&job->load->facet_projector, facet_flux(moment->problem, facet),
                                          &fixed, &corners, job->load->flux[k]);
        if (moment->grid->geometry != GEOMETRY_CARTESIAN)
            weigh_by_radius(&job->load->facet_projector, moment->grid, facet, job->load->flux[k]);
    }
    job->points += points;
}

static void integrate_flux(Load *load, const Moment *moment) {
    const Problem *problem = moment->problem;
    if (load->facet_projector.is_adaptive)
        calibrate_flux(load, moment);
    FluxJob job = {.load = load, .moment = moment};
    team_run(moment->threads, integrate_facets, &job);
    load->space->pipeline.work.double_flops += (double)job.points * formula_operations(problem->equation.g);
    load->has_flux =
        !formula_varies_in_time(problem->equation.g) && !formula_varies_in_time(problem->equation.g_total);
}

static void add_flux(const Load *load, const Problem *problem, double scale, double *rhs, Rates *rates) {
    const Grid *grid = &load->space->grid;
    const Boundary *boundary = &load->space->boundary;
    for (size_t k = 0; k < boundary->facet_count; k++) {
        const Facet *facet = &boundary->facet[k];
        for (int node = 0; facet_flux(problem, facet) && node < load->facet_projector.nodes; node++) {
            const double share = scale * facet_area(grid, facet) * load->flux[k][node];
            rates->given_flux += share;
            if (problem->equation.exchange) /* which adds all of g */
                continue;
            rhs[facet_node_offset(grid, facet, node)] += share;
            rates->inflow[facet->side] += share;
        }
    }
}

static void integrate_terms(Load *load) {
    for (int k = 0; k < load->f.terms; k++)
        vector_fill(&load->space->pipeline, load->term[k], 0);
    pipeline_run(&load->space->pipeline);
    for (int k = 0; k < load->f.terms; k++) {
        load->term_integral[k] = source_add(&load->source, load->f.space[k], 0, 1, load->term[k]);
        field_join(&load->space->grid, load->term[k]);
    }
    load->has_terms = !callback_stops();
}

void load_add(Load *load, const Moment *moment, double weight, double scale, Field rhs, Rates *rates) {
    Pipeline *pipeline = &load->space->pipeline;
    if (!load->has_terms)
        integrate_terms(load);
    double weights[SPLIT_MAX_TERMS + 1] = {weight};
    Field fields[SPLIT_MAX_TERMS + 1] = {rhs};
    for (int k = 0; k < load->f.terms; k++) {
        weights[k + 1] = scale * formula_at_time(load->f.time[k], moment->time);
        fields[k + 1] = load->term[k];
        rates->source += weights[k + 1] * load->term_integral[k];
    }
    vector_combine(pipeline, rhs, load->f.terms + 1, weights, fields);
    pipeline_run(pipeline);
    field_split(moment->grid, rhs);
    if (load->f.rest)
        rates->source += source_add(&load->source, load->f.rest, moment->time, scale, rhs);
    if (load->flux && !load->has_flux)
        integrate_flux(load, moment);
    if (load->flux)
        add_flux(load, moment->problem, scale, rhs.data, rates);
    field_join(moment->grid, rhs);
}
