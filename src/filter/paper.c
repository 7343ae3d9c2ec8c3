#include "filter/paper.h"

#include "base/number.h"
#include "field/vector.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A residue whose peak is beyond 2 to this power, either way, is rescaled for single precision. */
enum { SAFE_EXPONENT = 30 };

double paper_filter_bytes(const Problem *problem, const Grid *grid) {
    const bool has_capacity = formula_varies_in_space(problem->equation.capacity);
    const Sites sites = formula_may_jump(problem->equation.capacity) ? PER_SIMPLEX_NODE : AT_NODES;
    return storage_bytes(grid, AT_NODES) + (has_capacity ? storage_bytes(grid, sites) : 0) +
           (problem->numerics.deconv_order > 0 ? (double)(grid->size * sizeof(double)) : 0) +
           (problem->numerics.deconv_order + 1) * history_bytes(grid, FILTER_HISTORY, SINGLE_PRECISION);
}

/* M + delta^2 K, with lengths in a unit near a cell's edge. */
static Form helmholtz_form(const PaperFilter *filter) {
    const int exponent = ilogb(grid_shortest_edge(&filter->space->grid));
    const double delta = ldexp(filter->problem->numerics.delta, -exponent);
    return (Form){.kind = FORM_FILTER, .coefficient[MU].value = delta * delta, .length_exponent = exponent};
}

efr_status paper_filter_init(PaperFilter *filter, const Problem *problem, Space *space,
                             const Operator *weighted_mass, double *reactions, Workspace *workspace,
                             efr_error *error) {
    Pipeline *pipeline = &space->pipeline;
    filter->problem = problem;
    filter->space = space;
    filter->weighted_mass = weighted_mass;
    const Form helmholtz = helmholtz_form(filter);
    operator_init(&filter->mass, weighted_mass->boundary, &(Form){.kind = FORM_MASS});
    operator_init(&filter->helmholtz, weighted_mass->boundary, &helmholtz);
    operator_init(&filter->filter, weighted_mass->boundary, &helmholtz);
    TRY(system_init(&filter->helmholtz_system, workspace, &filter->helmholtz, SOLVER_CG,
                    problem->numerics.preconditioner, error));
    TRY(system_init(&filter->filter_system, workspace, &filter->filter, SOLVER_CG,
                    problem->numerics.preconditioner, error));
    filter->filter_system.linear.reactions = reactions;
    for (Precision precision = DOUBLE_PRECISION; precision <= SINGLE_PRECISION; precision++)
        TRY(pipeline_new_field(pipeline, precision, &filter->residue[precision], error));
    if (problem->numerics.deconv_order > 0)
        TRY(pipeline_new_field(pipeline, DOUBLE_PRECISION, &filter->inner_rhs, error));
    TRY_ALLOCATE(filter->history, problem->numerics.deconv_order + 1, &space->arena, error);
    for (int k = 0; k <= problem->numerics.deconv_order; k++)
        TRY(history_init(&filter->history[k], pipeline, FILTER_HISTORY, SINGLE_PRECISION, error));
    return EFR_OK;
}

void paper_filter_refit(PaperFilter *filter) {
    system_update(&filter->helmholtz_system, true);
}

/* A relative error in e becomes a like relative error in v - filtered, and that is what rtol bounds.
 * So an error in e counts by the ratio of the two fields' sizes, which the last step has shown. */
double paper_filter_tolerance(const PaperFilter *filter, double rtol, double correction) {
    const double residue = history_last_size(&filter->history[filter->problem->numerics.deconv_order]);
    const double ratio = residue > 0 && correction > 0 ? residue / correction : 0.1;
    return fmax(rtol * fmin(fmax(ratio, 1e-3), 100), fmin(rtol, 1e-14));
}

/* residue = in[0] - in[1] in both precisions. The result is its peak. */
static void residue_slab(const Stage *stage, const Turn *turn) {
    const size_t size = turn->grid->slab_size, first = (size_t)turn->slab * size;
    const double *q = stage->in[0].data, *smooth = stage->in[1].data;
    double *residue = stage->out.data, peak = 0;
    float *single = stage->in[2].data;
#pragma omp simd reduction(max : peak)
    for (size_t at = first; at < first + size; at++) {
        const double value = q[at] - smooth[at];
        residue[at] = value;
        single[at] = (float)value;
        peak = fabs(value) > peak ? fabs(value) : peak;
    }
    turn->partial[turn->slab] = peak;
}

/* Sets the residue to e, and *peak to its largest magnitude. */
static efr_status deconvolve(PaperFilter *filter, Step step, Field v, Field weighted, Field spare,
                             double rtol, double *peak, efr_error *error) {
    Pipeline *pipeline = &filter->space->pipeline;
    const Field *residue = filter->residue;
    for (int k = 0; k <= filter->problem->numerics.deconv_order; k++) {
        /* e = q - F q, where (M + delta^2 K) F q = M q */
        const Field q = k == 0 ? v : residue[DOUBLE_PRECISION], rhs = k == 0 ? weighted : filter->inner_rhs;
        const Field smooth = k == 0 ? residue[DOUBLE_PRECISION] : spare; /* in place saves memory traffic */
        SolveReport report;
        operator_multiply_all(pipeline, &filter->mass, q, rhs);
        smoothing_guess(&filter->history[k], pipeline, filter->mass.boundary, q, smooth);
        TRY(system_solve(&filter->helmholtz_system, rhs, smooth, rtol, &report, error));
        filter->was_indefinite |= report.handed_over;
        TRY(system_check(step, "indicator (CG)", &report, PAPER_FILTER_ADVICE, error));
        history_record(&filter->history[k], pipeline, q, smooth);
        pipeline_queue(pipeline, &(Stage){.run = residue_slab,
                                          .inputs = 3,
                                          .in = {q, smooth, residue[SINGLE_PRECISION]},
                                          .out = residue[DOUBLE_PRECISION],
                                          .results = 1,
                                          .takes_maxima = true,
                                          .result = peak});
        pipeline->work.double_flops += (double)pipeline->grid->nodes;
    }
    pipeline_run(pipeline);
    return EFR_OK;
}

/* viscosity = factor |residue| capacity, on one node of one simplex in each cell of a row. */
static void weigh_line(const PaperFilter *filter, const int cell[MAX_DIM], int simplex, int node,
                       double factor, const Coefficient *viscosity) {
    const Grid *grid = &filter->space->grid;
    const Coefficient *capacity = &filter->weighted_mass->form.coefficient[CAPACITY];
    const double *residue = (const double *)filter->residue[DOUBLE_PRECISION].data +
                            simplex_node_offset(grid, cell, simplex, node);
    const double *weight = (const double *)capacity->field[DOUBLE_PRECISION].data +
                           site_offset(grid, capacity->sites, cell, simplex, node);
    const size_t first = site_offset(grid, viscosity->sites, cell, simplex, node);
    double *exact = (double *)viscosity->field[DOUBLE_PRECISION].data + first;
    float *single = (float *)viscosity->field[SINGLE_PRECISION].data + first;
#pragma omp simd
    for (int i = 0; i < grid->cells[0]; i++) {
        exact[i] = factor * fabs(residue[i]) * weight[i];
        single[i] = (float)exact[i];
    }
}

/* Turns M + K_mu into the same with the capacity in both terms, so that its integral is what is kept. */
static efr_status weigh_by_capacity(PaperFilter *filter, Form *form, efr_error *error) {
    const Grid *grid = &filter->space->grid;
    const Coefficient *capacity = &filter->weighted_mass->form.coefficient[CAPACITY],
                      mu = form->coefficient[MU];
    Coefficient viscosity = {.value = 1, .most = mu.most * capacity->most};
    TRY(storage_attach(&filter->viscosity, filter->space,
                       capacity->sites == AT_NODES ? AT_NODES : PER_SIMPLEX_NODE, 2, &viscosity, error));
    const int nodes = nodes_per_simplex(grid->dim), rows = cell_rows_per_slab(grid);
    for (int row = 0; row < cell_slabs(grid) * rows; row++) {
        int cell[MAX_DIM];
        grid_row_start(grid, row / rows, row % rows, cell);
        for (int k = 0; k < simplices_per_cell(grid->dim) * nodes; k++)
            weigh_line(filter, cell, k / nodes, k % nodes, mu.value, &viscosity);
    }
    form->kind = FORM_TRANSPORT;
    form->rate = 1;
    form->has_capacity = true;
    form->coefficient[CAPACITY] = *capacity;
    form->coefficient[MU] = viscosity;
    return EFR_OK;
}

efr_status paper_filter_prepare(PaperFilter *filter, Step step, Field v, Field weighted, Field spare,
                                double rtol, efr_error *error) {
    Pipeline *pipeline = &filter->space->pipeline;
    const Field *residue = filter->residue;
    double peak = 0;
    TRY(deconvolve(filter, step, v, weighted, spare, rtol, &peak, error));
    const bool always = filter->problem->numerics.normalize == NORMALIZE_ALWAYS;
    filter->scale = 1 / (always && isnormal(peak) ? peak : fmax(1, peak));
    const double top = filter->scale * peak;
    if (isnormal(peak) && abs(ilogb(peak)) > SAFE_EXPONENT) {
        vector_scale(pipeline, residue[DOUBLE_PRECISION], ldexp(1, -ilogb(peak)), residue[DOUBLE_PRECISION]);
        vector_scale(pipeline, residue[SINGLE_PRECISION], 1, residue[DOUBLE_PRECISION]);
        pipeline_run(pipeline);
        filter->scale = ldexp(filter->scale, ilogb(peak));
    }

    Form form = helmholtz_form(filter);
    const double delta2 = form.coefficient[MU].value;
    form.coefficient[MU] = (Coefficient){.value = delta2 * filter->scale,
                                         .field = {residue[DOUBLE_PRECISION], residue[SINGLE_PRECISION]},
                                         .most = delta2 * top};
    if (filter->weighted_mass->form.has_capacity)
        TRY(weigh_by_capacity(filter, &form, error));
    operator_init(&filter->filter, filter->mass.boundary, &form);
    system_update(&filter->filter_system, false);
    return EFR_OK;
}

void paper_filter_indicator(const PaperFilter *filter, Field indicator) {
    for (size_t at = 0; at < filter->space->grid.size; at++)
        field_set(indicator, at, filter->scale * fabs(field_get(filter->residue[DOUBLE_PRECISION], at)));
}

void paper_filter_forget_guesses(PaperFilter *filter) {
    for (int k = 0; k <= filter->problem->numerics.deconv_order; k++)
        history_forget(&filter->history[k]);
}

void paper_filter_forget_indicator(PaperFilter *filter) {
    memset(filter->residue[DOUBLE_PRECISION].data, 0, filter->space->grid.size * sizeof(double));
    filter->scale = 0;
}

efr_status paper_filter_pass_state(PaperFilter *filter, const Route *route) {
    TRY(route_field(route, "residue", filter->residue[DOUBLE_PRECISION]));
    TRY(route_values(route, "indicator.scale", &filter->scale, 1));
    TRY(route_values(route, "filter.widening", &filter->filter_system.widening, 1));
    for (int k = 0; k <= filter->problem->numerics.deconv_order; k++) {
        char owner[32];
        number_format(owner, sizeof owner, "helmholtz%d", k);
        TRY(history_pass_state(&filter->history[k], route, owner));
    }
    TRY(sweeps_pass_state(&filter->helmholtz_system.sweeps, route, "helmholtz.head_start"));
    return sweeps_pass_state(&filter->filter_system.sweeps, route, "filter.head_start");
}
