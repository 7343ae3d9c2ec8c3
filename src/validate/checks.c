#include "validate/checks.h"

#include "bounds/reported.h"
#include "equation/conditions.h"
#include "equation/medium.h"
#include "equation/velocity.h"
#include "validate/growth.h"
#include "validate/steady.h"

#include <math.h>

/* The nodes, times the steps, that a look at the whole run may take: about a second. */
static const double WHOLE_RUN_NODES = 5e7;
enum { FEWEST_TIMES = 8, MOST_TIMES = 10000 };

/* At the facets' nodes, and between them. */
static efr_status check_flux(const Moment *moment, const Facet *facet, efr_error *error) {
    const Formula *g = facet_flux(moment->problem, facet);
    if (!g || formula_is_zero(g))
        return EFR_OK;
    const Corners corners = facet_corners(moment->grid, facet);
    FacetValues x[MAX_DIM];
    FormulaInput input = facet_points(moment, facet, x);
    for (int round = 0; round < 2; round++) {
        double values[FACET_POINTS];
        formula_evaluate(g, &input, FACET_POINTS, values);
        for (size_t q = 0; q < FACET_POINTS; q++)
            if (!isfinite(values[q]))
                return data_refuse_not_finite(moment, "g", g, single_point(&input, q), error);
        for (int axis = 0; axis < moment->grid->dim; axis++) {
            for (int q = 0; q < FACET_POINTS; q++) {
                const int node = q % nodes_per_simplex(moment->grid->dim - 1);
                x[axis][q] = (corners.vertex[node_vertex(node, 0)][axis] +
                              corners.vertex[node_vertex(node, 1)][axis]) /
                             2;
            }
        }
    }
    return EFR_OK;
}

efr_status validate_moment(const Moment *moment, Boundary *boundary, bool is_first, efr_error *error) {
    const Problem *problem = moment->problem;
    if (is_first || medium_changes(problem)) {
        TRY(medium_check(moment, step_make(problem, planned_steps(problem), 0), error));
        TRY(velocity_check_periodic(moment, boundary, error));
        TRY(growth_check(moment, boundary, (const double[]){0, problem->equation.reaction ? HUGE_VAL : 0},
                         (char[WARNING_SIZE]){0}, error));
    }
    if (is_first || formula_varies_in_time(problem->equation.f.whole))
        TRY(data_at_nodes(moment, "f", problem->equation.f.whole, (Field){0}, error));
    if (is_first || formula_varies_in_time(problem->equation.u_d)) {
        TRY(conditions_update_values(moment, boundary, error));
        TRY(reported_check_dirichlet(moment, boundary, error));
    }
    const bool has_new_flux = is_first || formula_varies_in_time(problem->equation.g) ||
                              formula_varies_in_time(problem->equation.g_total);
    for (size_t k = 0; k < boundary->facet_count && has_new_flux; k++)
        TRY(check_flux(moment, &boundary->facet[k], error));
    return EFR_OK;
}

static efr_status validate_step(Moment moment, Boundary *boundary, int64_t number, efr_error *error) {
    moment.time = step_time(moment.problem, number);
    return validate_moment(&moment, boundary, number == 1, error);
}

static efr_status check_capacity(const Moment *start, efr_error *error) {
    const Problem *problem = start->problem;
    SurveyRange range;
    TRY(data_coefficient(start, CAPACITY, (Survey){.sites = PER_SIMPLEX}, &range, error));
    if (range.max > 0 || problem->scheme == SCHEME_STEADY)
        return EFR_OK;
    return FAIL(error, EFR_BAD_INPUT, "%s: capacity is 0 everywhere; for no storage, set scheme = steady",
                problem_origin(problem, "capacity"));
}

efr_status validate_problem(const Moment *start, Boundary *boundary, Arena *arena, efr_error *error) {
    const Problem *problem = start->problem;
    TRY(conditions_init(start, boundary, arena, error));
    Moment end = *start;
    end.time = step_time(problem, planned_steps(problem));
    if (problem->equation.exact)
        TRY(data_at_nodes(&end, "exact", problem->equation.exact, (Field){0}, error));
    TRY(data_at_nodes(start, "u0", problem->equation.u0, (Field){0}, error));
    TRY(validate_step(*start, boundary, 1, error));
    TRY(check_capacity(start, error));
    return problem->scheme == SCHEME_STEADY ? steady_check_uniqueness(start, boundary, error) : EFR_OK;
}

efr_status validate_whole_run(const Moment *start, Boundary *boundary, efr_error *error) {
    const Problem *problem = start->problem;
    const double affordable =
        fmin(fmax(WHOLE_RUN_NODES / (double)start->grid->nodes, FEWEST_TIMES), MOST_TIMES);
    const int64_t later = planned_steps(problem) - 1, times = (int64_t)fmin(affordable, (double)later);
    for (int64_t k = 1; k <= times; k++)
        TRY(validate_step(*start, boundary, 1 + later * k / times, error));

    /* The load and the errors also look between the nodes. */
    Moment moment = *start;
    const Survey centroids = {.sites = PER_SIMPLEX};
    SurveyRange range;
    moment.time = step_time(problem, 1);
    TRY(data_survey(&moment, "f", problem->equation.f.whole, centroids, &range, error));
    moment.time = step_time(problem, planned_steps(problem));
    for (int k = 0; problem->equation.exact && k <= (problem->numerics.norms == NORMS_P5 ? 0 : problem->dim);
         k++)
        TRY(data_survey(&moment, "exact",
                        k == 0 ? problem->equation.exact : problem->equation.exact_gradient[k - 1], centroids,
                        &range, error));
    return EFR_OK;
}
