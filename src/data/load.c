#include "data/load.h"

#include "data/conditions.h"
#include "field/vector.h"

efr_status load_init(Load *load, const Problem *problem, Space *space, const Operator *mass,
                     bool test_functions_change, efr_error *error) {
    load->problem = problem;
    load->space = space;
    load->f = problem->f;
    if (test_functions_change && load->f.terms > 0)
        load->f = (SplitFormula){.whole = problem->f.whole, .rest = problem->f.whole};
    for (int k = 0; k < load->f.terms; k++)
        TRY(pipeline_new_field(&space->pipeline, DOUBLE_PRECISION, &load->term[k], error));
    if (load->f.terms > 0 || load->f.rest)
        TRY(source_init(&load->source, problem, space, mass, error));
    if (space->boundary.count[FACET_FLUX] > 0 && !formula_is_zero(problem->g)) {
        projector_init(&load->facet_projector, problem->dim - 1, problem->load == LOAD_ADAPTIVE);
        TRY_ALLOCATE(load->flux, space->boundary.facet_count, &space->arena, error);
    }
    return EFR_OK;
}

static void integrate_flux(Load *load, double time) {
    const Space *space = load->space;
    const Formula *g = load->problem->g;
    size_t points = 0;
#pragma omp parallel for num_threads(space->pipeline.threads) schedule(static, 16) reduction(+ : points)
    for (size_t k = 0; k < space->boundary.facet_count; k++) {
        const Facet *facet = &space->boundary.facet[k];
        if (facet->kind != FACET_FLUX)
            continue;
        const Corners corners = facet_corners(&space->grid, facet);
        FormulaInput fixed = facet_input(&space->grid, facet);
        fixed.value[VAR_T] = time;
        points += (size_t)projector_means(&load->facet_projector, g, &fixed, &corners, load->flux[k]);
    }
    load->space->pipeline.work.double_flops += (double)points * formula_operations(g);
    load->has_flux = !formula_varies_in_time(g);
}

static void add_flux(const Load *load, double *rhs) {
    const Grid *grid = &load->space->grid;
    const Boundary *boundary = &load->space->boundary;
    for (size_t k = 0; k < boundary->facet_count; k++) {
        const Facet *facet = &boundary->facet[k];
        if (facet->kind != FACET_FLUX)
            continue;
        /* The facet's area over the cell's volume. */
        const double area = 1 / (grid->edge[facet->side / 2] * simplices_per_cell(grid->dim - 1));
        for (int node = 0; node < load->facet_projector.nodes; node++)
            rhs[facet_node_offset(grid, facet, node)] += area * load->flux[k][node];
    }
}

void load_add(Load *load, double time, double weight, Field rhs) {
    Pipeline *pipeline = &load->space->pipeline;
    if (!load->has_terms) {
        pipeline_run(pipeline);
        for (int k = 0; k < load->f.terms; k++)
            source_add(&load->source, load->f.space[k], 0, load->term[k]);
        load->has_terms = true;
    }
    double weights[SPLIT_MAX_TERMS + 1] = {weight};
    Field fields[SPLIT_MAX_TERMS + 1] = {rhs};
    for (int k = 0; k < load->f.terms; k++) {
        weights[k + 1] = formula_at_time(load->f.time[k], time);
        fields[k + 1] = load->term[k];
    }
    vector_combine(pipeline, rhs, load->f.terms + 1, weights, fields);
    pipeline_run(pipeline);
    if (load->f.rest)
        source_add(&load->source, load->f.rest, time, rhs);
    if (load->flux && !load->has_flux)
        integrate_flux(load, time);
    if (load->flux)
        add_flux(load, rhs.data);
}
