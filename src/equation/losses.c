#include "equation/losses.h"

#include "field/integral.h"
#include "field/vector.h"
#include "krylov/system.h"

#include <math.h>

static size_t most_crossings(const Grid *grid) {
    return boundary_facet_count(grid) * (size_t)nodes_per_simplex(grid->dim - 1);
}

double losses_bytes(const Problem *problem, const Grid *grid) {
    return (double)(formula_varies_in_space(problem->equation.sigma) * grid->size * sizeof(double) +
                    most_crossings(grid) * (sizeof(Crossing) + REACTION_ROWS * sizeof(double)));
}

/* Nothing crosses a periodic side that does not come back, nor a facet that is fixed at 0. */
static void list_crossings(Losses *losses, const Problem *problem, const Form *form) {
    const Grid *grid = &losses->space->grid;
    const Boundary *boundary = &losses->space->boundary;
    size_t count = 0;
    for (const Facet *facet = boundary->facet; facet < boundary->facet + boundary->facet_count; facet++) {
        const bool is_idle = facet->kind == FACET_JOINED ||
                             (facet->kind == FACET_FIXED && formula_is_zero(problem->equation.u_d)) ||
                             coefficient_peak(&form->coefficient[BX + facet->side / 2]) == 0;
        double means[MAX_NODES];
        if (!is_idle)
            facet_means(grid, facet, facet_normal_velocity(form, grid, facet), means);
        const double area = ldexp(facet_area(grid, facet), form->length_exponent);
        for (int node = 0; !is_idle && node < nodes_per_simplex(grid->dim - 1); node++)
            losses->crossing[count++] = (Crossing){facet_node_offset(grid, facet, node), area * means[node]};
        losses->side_end[facet->side] = count;
    }
}

efr_status losses_prepare(Losses *losses, const Problem *problem, Space *space, const Form *form, Field spare,
                          efr_error *error) {
    Pipeline *pipeline = &space->pipeline;
    const Coefficient *sigma = &form->coefficient[SIGMA];
    losses->space = space;
    if (!losses->reactions) {
        TRY_ALLOCATE(losses->crossing, most_crossings(&space->grid), &space->arena, error);
        TRY_ALLOCATE(losses->reactions, REACTION_ROWS * space->boundary.given.count, &space->arena, error);
    }
    list_crossings(losses, problem, form);
    losses->sigma = coefficient_varies(sigma) ? 0 : sigma->value;
    if (!coefficient_varies(sigma) ||
        (losses->has_absorption && !formula_varies_in_time(problem->equation.sigma)))
        return EFR_OK;
    if (!losses->absorption.data)
        TRY(pipeline_new_field(pipeline, DOUBLE_PRECISION, &losses->absorption, error));
    operator_init(&losses->weighted, &space->boundary,
                  &(Form){.kind = FORM_MASS,
                          .has_capacity = true,
                          .coefficient[CAPACITY] = *sigma,
                          .length_exponent = form->length_exponent});
    vector_fill(pipeline, spare, 1);
    operator_multiply_all(pipeline, &losses->weighted, spare, losses->absorption);
    pipeline_run(pipeline);
    losses->has_absorption = true;
    return EFR_OK;
}

void losses_queue(Losses *losses, Field v) {
    losses->absorbed = 0;
    if (losses->has_absorption)
        vector_dots(&losses->space->pipeline, v, 1, &losses->absorption, &losses->absorbed);
    else if (losses->sigma != 0)
        vector_integral(&losses->space->pipeline, v, &losses->absorbed);
}

void losses_add(const Losses *losses, Field v, Rates *rates) {
    const Boundary *boundary = &losses->space->boundary;
    const double *values = v.data;
    rates->reaction -= (losses->has_absorption ? 1 : losses->sigma) * losses->absorbed;
    for (size_t side = 0, k = 0; side < 2 * (size_t)boundary->grid->dim; side++)
        for (; k < losses->side_end[side]; k++)
            rates->inflow[side] -= losses->crossing[k].weight * values[losses->crossing[k].offset];
    /* What a fixed node's row lacks of its balance has come in through the boundary. */
    for (size_t k = 0; k < boundary->fixed.count; k++)
        boundary_share_out(boundary, boundary->given_index[k], -losses->reactions[k], rates->inflow);
}
