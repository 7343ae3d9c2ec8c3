#include "scheme/tangent.h"

#include "base/status.h"
#include "field/fixed.h"
#include "field/vector.h"
#include <math.h>

static bool has_terms_in_u(const Problem *problem) {
    return problem->equation.reaction || problem->equation.exchange;
}

double tangent_bytes(const Problem *problem, const Grid *grid) {
    const bool may_have_facets = problem->equation.exchange || problem->numerics.outflow == OUTFLOW_WEAK ||
                                 !formula_is_zero(problem->equation.total_flux);
    const double fields =
        (has_terms_in_u(problem) ? 4 : 2) + (may_have_facets || grid_is_periodic(grid) ? 1.5 : 0);
    return fields * (double)(grid->size * sizeof(double)) +
           (double)(may_have_facets * boundary_facet_count(grid) * facets_bytes_each()) +
           reaction_bytes(problem, grid) + exchange_bytes(problem, grid);
}

static efr_status reserve(Tangent *tangent, Field *field, efr_error *error) {
    return field->data ? EFR_OK
                       : pipeline_new_field(&tangent->space->pipeline, DOUBLE_PRECISION, field, error);
}

efr_status tangent_init(Tangent *tangent, Medium *medium, const Load *load, Workspace *workspace,
                        efr_error *error) {
    tangent->problem = medium->problem;
    tangent->space = medium->space;
    tangent->medium = medium;
    tangent->load = load;
    TRY(exchange_init(&tangent->exchange, medium, error));
    return system_init(&tangent->system, workspace, &tangent->op, SOLVER_GMRES,
                       medium->problem->numerics.preconditioner, error);
}

efr_status tangent_prepare(Tangent *tangent, const Operator *test, efr_error *error) {
    const Problem *problem = tangent->problem;
    const Formula *f = problem->equation.reaction, *g = problem->equation.exchange;
    TRY(reaction_init(&tangent->reaction, tangent->medium, test, error));
    tangent->is_exact = !has_curved_terms(problem);
    tangent->changes = (f && formula_varies_in_time(f)) || (g && formula_varies_in_time(g));
    tangent->system.has_drifted = tangent->medium->changes || tangent->changes || !tangent->is_exact;
    if (has_terms_in_u(problem))
        TRY(reserve(tangent, &tangent->own_b, error));
    for (int k = 0; k < 2 && (g || !tangent->is_exact); k++)
        TRY(reserve(tangent, &tangent->work[k], error));
    return EFR_OK;
}

static void attach(Operator *op, const Boundary *boundary, const Form *form, const FacetTerm *facets) {
    operator_init(op, boundary, form);
    op->facets = facets->count > 0 ? facets : NULL;
}

efr_status tangent_take_facets(Tangent *tangent, efr_error *error) {
    Space *space = tangent->space;
    return facets_build(&tangent->facets, &space->boundary, &tangent->medium->form, tangent->exchange.robin,
                        &space->pipeline, error);
}

efr_status tangent_take(Tangent *tangent, const Moment *moment, Field v, bool is_new, efr_error *error) {
    Space *space = tangent->space;
    const Form *form = &tangent->medium->form;
    pipeline_run(&space->pipeline);
    if (tangent->problem->equation.reaction)
        TRY(reaction_linearize(&tangent->reaction, moment, v, error));
    pipeline_run(&space->pipeline);
    TRY(exchange_linearize(&tangent->exchange, moment, v, error));
    TRY(tangent_take_facets(tangent, error));
    attach(&tangent->op, &space->boundary, form, &tangent->facets);
    system_update(&tangent->system, is_new);
    tangent->has_of_one = false;
    return EFR_OK;
}

/* With `inflow`, b leaves out the stiff facets. */
static void form_b(Tangent *tangent, double inflow[MAX_SIDES]) {
    Pipeline *pipeline = &tangent->space->pipeline;
    const bool has_reaction = tangent->problem->equation.reaction;
    tangent->b = has_terms_in_u(tangent->problem) ? tangent->own_b : tangent->rhs;
    if (has_terms_in_u(tangent->problem))
        vector_combine(pipeline, tangent->b, 1 + has_reaction, (const double[]){1, 1},
                       (const Field[]){tangent->rhs, tangent->reaction.load});
    if (tangent->exchange.robin) {
        pipeline_run(pipeline);
        exchange_add(&tangent->exchange, tangent->load, tangent->b, inflow);
    }
}

void tangent_load(Tangent *tangent) {
    form_b(tangent, NULL);
}

void tangent_residual(Tangent *tangent, Field v, double *norm) {
    Pipeline *pipeline = &tangent->space->pipeline;
    operator_queue(
        pipeline, &tangent->op,
        &(Product){.kind = PRODUCT_RESIDUAL, .x = v, .b = tangent->b, .y = tangent->work[0], .scale = 1});
    vector_square(pipeline, tangent->work[0], norm);
    pipeline_run(pipeline);
    *norm = sqrt(*norm);
}

/* Queues work[0] = b - offset A 1. */
static efr_status shift_b(Tangent *tangent, double offset, efr_error *error) {
    Space *space = tangent->space;
    TRY(reserve(tangent, &tangent->work[0], error));
    if (!tangent->has_of_one) {
        const Form form = form_without_diffusion(&tangent->medium->form);
        TRY(reserve(tangent, &tangent->of_one, error));
        pipeline_run(&space->pipeline);
        attach(&tangent->other, &space->boundary, &form, &tangent->facets);
        TRY(space_make_ones(space, error));
        operator_multiply_all(&space->pipeline, &tangent->other, space->ones, tangent->of_one);
        tangent->has_of_one = true;
    }
    vector_add(&space->pipeline, tangent->work[0], 1, tangent->b, -offset, tangent->of_one);
    return EFR_OK;
}

efr_status tangent_solve(Tangent *tangent, const Attempt *attempt, SolveReport *report, efr_error *error) {
    Space *space = tangent->space;
    /* What is left of it keeps the tolerance above the rounding of b. */
    const double offset = attempt->offset * fmax(1 - 1e-14 / attempt->rtol, 0);
    const Field v = attempt->v;
    if (offset != 0) {
        TRY(shift_b(tangent, offset, error));
        vector_add(&space->pipeline, v, 1, v, -offset, space->ones);
    }
    TRY(system_solve(&tangent->system, offset != 0 ? tangent->work[0] : tangent->b, v, attempt->rtol, report,
                     error));
    if (offset != 0) {
        vector_add(&space->pipeline, v, 1, v, offset, space->ones);
        boundary_impose(&space->pipeline, &space->boundary, 1, v);
    }
    return system_check_evolve(&tangent->system, attempt->step, report, error);
}

efr_status tangent_add_rates(Tangent *tangent, const Moment *moment, Field v, Rates *rates,
                             efr_error *error) {
    Space *space = tangent->space;
    const Exchange *exchange = &tangent->exchange;
    TRY(reaction_add_rates(&tangent->reaction, moment, v, rates, error));
    if (exchange->robin)
        form_b(tangent, rates->inflow);
    if (!exchange->has_stiff) {
        facets_add_inflow(&tangent->facets, v.data, rates->inflow);
        return EFR_OK;
    }
    const Form *form = &tangent->medium->form;
    TRY(facets_build(&tangent->soft_facets, &space->boundary, form, exchange->soft_robin, &space->pipeline,
                     error));
    attach(&tangent->other, &space->boundary, form, &tangent->soft_facets);
    operator_queue(&space->pipeline, &tangent->other,
                   &(Product){.kind = PRODUCT_RESIDUAL,
                              .x = v,
                              .b = tangent->b,
                              .y = tangent->work[0],
                              .scale = 1,
                              .fixed_rows = tangent->system.linear.reactions});
    pipeline_run(&space->pipeline);
    facets_add_inflow(&tangent->soft_facets, v.data, rates->inflow);
    exchange_add_stiff_inflow(exchange, tangent->work[0], tangent->work[1], rates->inflow);
    return EFR_OK;
}
