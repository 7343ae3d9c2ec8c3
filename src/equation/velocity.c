#include "equation/velocity.h"

#include "base/callback.h"
#include "base/status.h"
#include "equation/conditions.h"
#include "field/join.h"
#include "field/vector.h"

#include <string.h>

/* The terms of div b: the components along their axes, and the spreading from a centre. With only one,
 * nothing cancels, so div b_h makes no false source. */
static int diverging_axes(const Problem *problem) {
    int count = problem->geometry != GEOMETRY_CARTESIAN && !formula_is_zero(problem->equation.b[0]);
    for (int axis = 0; axis < problem->dim; axis++)
        count += formula_uses(problem->equation.b[axis], (Variable)(VAR_X + axis));
    return count;
}

static bool is_convective(const Problem *problem) {
    return problem->equation.advection == ADVECTION_CONVECTIVE;
}

static bool may_have_false_divergence(const Problem *problem) {
    return !is_convective(problem) && diverging_axes(problem) > 1;
}

/* The other methods keep the paper's discrete form, and an affine b is its own interpolant. */
static bool is_corrected(const Problem *problem) {
    return problem_is_accurate(problem) && !problem_flow_is_affine(problem);
}

bool velocity_needs_level(const Problem *problem) {
    return (may_have_false_divergence(problem) && (is_corrected(problem) || !problem->equation.divergence)) ||
           (is_corrected(problem) && !formula_is_zero(problem->equation.total_flux));
}

double velocity_bytes(const Problem *problem, const Grid *grid) {
    const int fields = velocity_needs_level(problem) + is_convective(problem);
    return (fields + (fields > 0)) * (double)(grid->size * sizeof(double));
}

/* What leaves through one periodic side must come in through the other. Their facets are in the same order.
 */
efr_status velocity_check_periodic(const Moment *moment, const Boundary *boundary, efr_error *error) {
    const Grid *grid = moment->grid;
    /* On a coarse mesh all nodes may lie where b is 0. */
    double speed = boundary->count[FACET_JOINED] > 0 ? data_top_speed(moment) : 0;
    for (int axis = 0; axis < grid->dim && boundary->count[FACET_JOINED] > 0; axis++) {
        const Survey centroids = {
            .quantity = formula_quantity, .context = moment->problem->equation.b[axis], .sites = PER_SIMPLEX};
        const SurveyRange range = data_range(moment, centroids, formula_varies_in_space(centroids.context));
        speed = fmax(speed, fmax(range.max, -range.min));
    }
    for (const Facet *low = boundary->facet; low < boundary->facet + boundary->facet_count; low++) {
        if (low->kind != FACET_JOINED || low->side % 2)
            continue;
        const int axis = low->side / 2;
        const Facet *high = low + grid->cell_count / grid->cells[axis] * simplices_per_cell(grid->dim - 1);
        const FormulaInput centroid = facet_input(grid, low);
        if (fabs(facet_outflow(moment, low) + facet_outflow(moment, high)) > 1e-6 * speed)
            return data_refuse(moment, coefficient_key((CoefficientName)(BX + axis)),
                               "not the same on the two periodic sides, so mass would be lost",
                               &centroid.value[VAR_X], error);
    }
    return EFR_OK;
}

/* out = (div b_h, w), or with is_stabilized against the method's test functions. Runs the pipeline. */
static efr_status test_divergence(Velocity *velocity, bool is_stabilized, Field *out, efr_error *error) {
    Space *space = velocity->medium->space;
    Pipeline *pipeline = &space->pipeline;
    TRY(space_make_ones(space, error));
    if (!out->data)
        TRY(pipeline_new_field(pipeline, DOUBLE_PRECISION, out, error));
    Form form = form_without_diffusion(&velocity->medium->form);
    form.rate = 0;
    form.is_convective = false;
    form.term = is_stabilized ? form.term : TERM_NONE;
    form.coefficient[SIGMA] = form.coefficient[SLOPE] = (Coefficient){0};
    operator_init(&velocity->advection, &space->boundary, &form);
    operator_multiply_all(pipeline, &velocity->advection, space->ones, *out);
    pipeline_run(pipeline);
    return EFR_OK;
}

/* means[node] = ((b - b_h).n, w) on a facet, in the form's units. Returns their sum. */
static double missed_outflow(const Medium *medium, const Moment *moment, const Facet *facet,
                             double means[MAX_NODES]) {
    const Grid *grid = moment->grid;
    FacetValues x[MAX_DIM], b;
    const FormulaInput input = facet_points(moment, facet, x);
    formula_evaluate(moment->problem->equation.b[facet->side / 2], &input, FACET_POINTS, (double *)&b);
    const FacetValues missed =
        (facet->side % 2 ? 1 : -1) * medium_rate_factor(medium) * b -
        ldexp(1, medium->form.length_exponent) * facet_normal_velocity(&medium->form, grid, facet);
    facet_means(grid, facet, facet_area(grid, facet) * missed, means);
    double sum = 0;
    for (int node = 0; node < nodes_per_simplex(grid->dim - 1); node++)
        sum += means[node];
    return sum;
}

/* Gives the load the sum that the divergence theorem asks for, so that quadrature makes no mass. */
static void set_sum(const Grid *grid, double *load, double wanted) {
    double sum = 0, size = 0;
    for (size_t at = 0; at < grid->size; at++) {
        sum += load[at];
        size += fabs(load[at]);
    }
    for (size_t at = 0; size > 0 && at < grid->size; at++)
        load[at] += (wanted - sum) / size * fabs(load[at]);
}

/* Turns the load (div b_h, w + tau W) into (div b_h - div b, w + tau W). It is not joined. */
static efr_status subtract_divergence(Velocity *velocity, const Moment *moment, efr_error *error) {
    const Medium *medium = velocity->medium;
    const Boundary *boundary = &medium->space->boundary;
    const Formula *divergence = moment->problem->equation.divergence;
    if (!formula_is_zero(divergence)) {
        if (!velocity->integrator.space)
            TRY(source_init(&velocity->integrator, moment->problem, medium->space, velocity->test, error));
        source_add(&velocity->integrator, divergence, moment->time, -medium_rate_factor(medium),
                   velocity->load);
        TRY(callback_check(error));
    }
    double sum = 0, means[MAX_NODES];
    for (const Facet *facet = boundary->facet; facet < boundary->facet + boundary->facet_count; facet++) {
        const double missed = facet->kind == FACET_JOINED ? 0 : missed_outflow(medium, moment, facet, means);
        velocity->inflow[facet->side] -= missed;
        sum -= missed;
    }
    set_sum(moment->grid, velocity->load.data, sum);
    return EFR_OK;
}

static void add_total_flux(Velocity *velocity, const Moment *moment) {
    const Boundary *boundary = &velocity->medium->space->boundary;
    double *load = velocity->load.data, means[MAX_NODES];
    for (const Facet *facet = boundary->facet; facet < boundary->facet + boundary->facet_count; facet++) {
        if (facet->kind != FACET_TOTAL_FLUX)
            continue;
        velocity->inflow[facet->side] += missed_outflow(velocity->medium, moment, facet, means);
        for (int node = 0; node < nodes_per_simplex(moment->grid->dim - 1); node++)
            load[facet_node_offset(moment->grid, facet, node)] += means[node];
    }
}

static void measure_stray(Velocity *velocity) {
    Space *space = velocity->medium->space;
    const Form *form = &velocity->medium->form;
    double peak, crossings = 0;
    vector_peak(&space->pipeline, velocity->load, &peak);
    pipeline_run(&space->pipeline);
    const Grid *grid = &space->grid;
    double share = 1; /* the largest cells have the largest rows */
    for (int axis = 0; axis < grid->dim; axis++) {
        const double stretch = grid_axis_width(grid, axis, WIDEST_WIDTH) / grid->edge[axis];
        crossings +=
            coefficient_peak(&form->coefficient[BX + axis]) / (stretch * form_edge(form, grid, axis));
        share *= stretch;
    }
    crossings *= share;
    velocity->stray =
        crossings > 0 ? peak * (1 << space->grid.dim) / crossings : 0; /* a node's share of a cell */
}

static efr_status renew_load(Velocity *velocity, const Moment *moment, efr_error *error) {
    const Problem *problem = moment->problem;

    memset(velocity->inflow, 0, sizeof velocity->inflow);
    TRY(test_divergence(velocity, true, &velocity->load, error));
    if (may_have_false_divergence(problem) && !problem->equation.divergence)
        measure_stray(velocity);
    field_split(moment->grid, velocity->load);
    if (may_have_false_divergence(problem) && problem->equation.divergence)
        TRY(subtract_divergence(velocity, moment, error));
    else
        memset(velocity->load.data, 0, moment->grid->size * sizeof(double));
    if (is_corrected(problem))
        add_total_flux(velocity, moment);
    field_join(moment->grid, velocity->load);
    velocity->has_load = true;
    return EFR_OK;
}

efr_status velocity_add_level(Velocity *velocity, const Moment *moment, double level, Field rhs, Rates *rates,
                              efr_error *error) {
    if (level == 0)
        return EFR_OK;
    if (!velocity->has_load)
        TRY(renew_load(velocity, moment, error));
    vector_add(&velocity->medium->space->pipeline, rhs, 1, rhs, level, velocity->load);
    for (int side = 0; side < MAX_SIDES; side++)
        rates->inflow[side] += level * velocity->inflow[side];
    return EFR_OK;
}

efr_status velocity_add_rates(Velocity *velocity, Field v, Rates *rates, efr_error *error) {
    Pipeline *pipeline = &velocity->medium->space->pipeline;
    if (!is_convective(velocity->medium->problem))
        return EFR_OK;
    if (!velocity->has_divergence)
        TRY(test_divergence(velocity, false, &velocity->divergence, error));
    velocity->has_divergence = true;
    double made;
    vector_dots(pipeline, v, 1, &velocity->divergence, &made);
    pipeline_run(pipeline);
    rates->reaction += made;
    return EFR_OK;
}
