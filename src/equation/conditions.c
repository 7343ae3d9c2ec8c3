#include "equation/conditions.h"

#include "base/team.h"

#include <math.h>

FormulaInput facet_input(const Grid *grid, const Facet *facet) {
    FormulaInput input = {0};
    for (int axis = 0; axis < grid->dim; axis++) {
        double sum = 0;
        for (int vertex = 0; vertex < grid->dim; vertex++)
            sum += facet->cell[axis] + vertex_offset(facet->simplex, facet_vertex(facet, vertex), axis);
        input.value[VAR_X + axis] = grid_coordinate(grid, axis, sum / grid->dim);
    }
    input.value[VAR_LEFT + facet->side] = 1;
    input.value[VAR_NX + facet->side / 2] = facet->side % 2 ? 1 : -1;
    return input;
}

double facet_outflow(const Moment *moment, const Facet *facet) {
    FormulaInput input = facet_input(moment->grid, facet);
    input.value[VAR_T] = moment->time;
    double normal = 0, size = 0;
    for (int axis = 0; axis < moment->grid->dim; axis++) {
        double component;
        formula_evaluate(moment->problem->equation.b[axis], &input, 1, &component);
        normal += component * input.value[VAR_NX + axis];
        size += fabs(component);
    }
    return fabs(normal) > 1e-12 * size ? normal : 0;
}

/* Gives this kind to the facets that have no other yet and meet the condition of a key. */
static efr_status select_facets(const Problem *problem, Boundary *boundary, const char *key,
                                const Formula *condition, FacetKind kind, efr_error *error) {
    const char *origin = problem_origin(problem, key);
    if (formula_is_zero(condition))
        return EFR_OK;
    bool holds_somewhere = false;
    for (Facet *facet = boundary->facet; facet < boundary->facet + boundary->facet_count; facet++) {
        const FormulaInput input = facet_input(boundary->grid, facet);
        double holds;
        formula_evaluate(condition, &input, 1, &holds);
        if (isnan(holds))
            return FAIL(error, EFR_BAD_INPUT, "%s: %s is not a number at %s", origin, key,
                        point_text(problem->dim, &input.value[VAR_X]).text);
        holds_somewhere |= holds != 0;
        if (holds != 0 && facet->kind == FACET_FLUX)
            facet->kind = kind;
    }
    if (!holds_somewhere)
        return FAIL(error, EFR_BAD_INPUT,
                    "%s: %s holds at the centre of no facet of this mesh. Join parts with 'or', as in "
                    "'left or right', or write 'none'%s",
                    origin, key,
                    grid_reaches_axis(boundary->grid) ? ". The side at radius 0 is no boundary" : "");
    return EFR_OK;
}

efr_status conditions_init(const Moment *moment, Boundary *boundary, Arena *arena, efr_error *error) {
    const Problem *problem = moment->problem;
    TRY(boundary_init(boundary, moment->grid, arena, error));
    TRY(select_facets(problem, boundary, "total_flux", problem->equation.total_flux, FACET_TOTAL_FLUX,
                      error));
    TRY(select_facets(problem, boundary, "dirichlet", problem->equation.dirichlet, FACET_FIXED, error));
    return boundary_list_nodes(boundary, arena, error);
}

enum { BATCH = 128 };

/* Of b.n h / mu. It is a little above 1, so that rounding does not decide a case in which that is exactly 1.
 */
static const double RESOLVED_PECLET = 1.01;

FormulaInput single_point(const FormulaInput *input, size_t k) {
    FormulaInput point = {0};
    for (int variable = 0; variable < VAR_COUNT; variable++)
        point.value[variable] = input->array[variable] ? input->array[variable][k] : input->value[variable];
    return point;
}

/* Evaluates u_d at up to BATCH given nodes. A corner lies on all its sides. */
static efr_status evaluate_values(const Moment *moment, Boundary *boundary, size_t first, size_t count,
                                  efr_error *error) {
    const Grid *grid = boundary->grid;
    double x[MAX_DIM][BATCH] = {0}, on_side[MAX_SIDES][BATCH] = {0};
    FormulaInput input = {.value[VAR_T] = moment->time};
    for (int side = 0; side < MAX_SIDES; side++) {
        input.array[VAR_X + side / 2] = x[side / 2];
        input.array[VAR_LEFT + side] = on_side[side];
    }
    for (size_t k = 0; k < count; k++) {
        int node[MAX_DIM];
        grid_node_stored_at(grid, boundary->given.offset[first + k], node);
        for (size_t axis = 0; axis < (size_t)grid->dim; axis++) {
            if (grid->periodic[axis])
                node[axis] %= 2 * grid->cells[axis];
            x[axis][k] = grid_coordinate(grid, (int)axis, node[axis] / 2.0);
            on_side[2 * axis][k] =
                !grid->periodic[axis] && node[axis] == 0 && !(axis == 0 && grid_reaches_axis(grid));
            on_side[2 * axis + 1][k] = node[axis] == 2 * grid->cells[axis];
        }
    }
    formula_evaluate(moment->problem->equation.u_d, &input, count, boundary->value + first);
    for (size_t k = 0; k < count; k++)
        if (!isfinite(boundary->value[first + k]))
            return data_refuse_not_finite(moment, "u_d", moment->problem->equation.u_d,
                                          single_point(&input, k), error);
    return EFR_OK;
}

/* A layer that is thicker than a cell is resolved, and there strong values are as accurate and cost less. */
static bool has_thin_layer(const Moment *moment, const Facet *facet) {
    const double outflow = facet_outflow(moment, facet);
    if (!(outflow > 0))
        return false;
    const int axis = facet->side / 2;
    FormulaInput input = facet_input(moment->grid, facet);
    input.value[VAR_T] = moment->time;
    double mu;
    formula_evaluate(moment->problem->equation.has_tensor ? moment->problem->equation.tensor[axis]
                                                          : moment->problem->equation.mu,
                     &input, 1, &mu);
    return outflow * grid_width(moment->grid, axis, facet->cell[axis]) > RESOLVED_PECLET * mu;
}

typedef struct {
    const Moment *moment;
    Boundary *boundary;
    _Atomic bool changed;
} WeakJob;

static void choose_some_facets(void *context, Seat seat) {
    WeakJob *job = context;
    const Share share = seat_share(seat, job->boundary->facet_count);
    for (size_t k = share.first; k < share.end; k++) {
        Facet *facet = &job->boundary->facet[k];
        if (!facet_is_dirichlet(facet) || has_thin_layer(job->moment, facet) == (facet->kind == FACET_WEAK))
            continue;
        facet->kind = facet->kind == FACET_WEAK ? FACET_FIXED : FACET_WEAK;
        job->changed = true;
    }
}

static void choose_weak_facets(const Moment *moment, Boundary *boundary) {
    WeakJob job = {.moment = moment, .boundary = boundary};
    team_run(moment->threads, choose_some_facets, &job);
    if (job.changed)
        boundary_list_fixed(boundary);
}

efr_status conditions_update_values(const Moment *moment, Boundary *boundary, efr_error *error) {
    const size_t count = boundary->given.count;
    for (size_t first = 0; first < count; first += BATCH)
        TRY(evaluate_values(moment, boundary, first, count - first < BATCH ? count - first : BATCH, error));
    return EFR_OK;
}

efr_status conditions_update(const Moment *moment, Boundary *boundary, efr_error *error) {
    if (moment->problem->numerics.outflow == OUTFLOW_WEAK)
        choose_weak_facets(moment, boundary);
    return conditions_update_values(moment, boundary, error);
}

FormulaInput facet_points(const Moment *moment, const Facet *facet, FacetValues x[MAX_DIM]) {
    const Grid *grid = moment->grid;
    const Corners corners = facet_corners(grid, facet);
    FormulaInput input = facet_input(grid, facet);
    input.value[VAR_T] = moment->time;
    for (int axis = 0; axis < grid->dim; axis++) {
        double nodal[MAX_NODES] = {0};
        for (int node = 0; node < nodes_per_simplex(grid->dim - 1); node++)
            nodal[node] =
                (corners.vertex[node_vertex(node, 0)][axis] + corners.vertex[node_vertex(node, 1)][axis]) / 2;
        x[axis] = facet_interpolate(grid->dim, nodal);
        if (axis != facet->side / 2)
            input.array[VAR_X + axis] = (const double *)&x[axis];
    }
    return input;
}
