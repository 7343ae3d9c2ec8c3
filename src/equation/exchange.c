#include "equation/exchange.h"

#include "base/status.h"
#include "equation/conditions.h"
#include "equation/curve.h"
#include "field/join.h"

#include <string.h>

/* The cells' terms have a size near 1. Both ways to the inflow are exact but for rounding and the solver. */
static const double STIFF = 100;

double exchange_bytes(const Problem *problem, const Grid *grid) {
    const size_t each = 2 * sizeof(FacetValues) + sizeof(double[MAX_NODES]);
    return problem->equation.exchange ? (double)(boundary_facet_count(grid) * each) : 0;
}

efr_status exchange_init(Exchange *exchange, const Medium *medium, efr_error *error) {
    Space *space = medium->space;
    const size_t count = space->boundary.facet_count;
    exchange->medium = medium;
    if (!medium->problem->equation.exchange)
        return EFR_OK;
    TRY_ALLOCATE(exchange->robin, 2 * count, &space->arena, error);
    TRY_ALLOCATE(exchange->intercept, count, &space->arena, error);
    exchange->soft_robin = exchange->robin + count;
    memset(exchange->robin, 0, 2 * count * sizeof *exchange->robin);
    memset(exchange->intercept, 0, count * sizeof *exchange->intercept);
    return EFR_OK;
}

/* How strongly a stiff facet holds its nodes, and 0 for a soft one. */
static double stiffness(const Exchange *exchange, size_t k) {
    const Space *space = exchange->medium->space;
    const double mean = facet_sum(facet_weights(space->grid.dim) * exchange->robin[k]);
    return mean > STIFF ? mean * facet_area(&space->grid, &space->boundary.facet[k]) : 0;
}

static efr_status linearize_facet(Exchange *exchange, const Moment *moment, size_t k, Field v,
                                  efr_error *error) {
    const Medium *medium = exchange->medium;
    const Grid *grid = moment->grid;
    const Facet *facet = &medium->space->boundary.facet[k];
    const Curve curve = exchange_of(moment->problem);
    FacetValues x[MAX_DIM], slope, intercept;
    FormulaInput input = facet_points(moment, facet, x);
    const FacetValues u =
        facet_coefficient(&(Coefficient){.value = v.data != NULL, .field = {v}}, grid, facet);
    input.array[VAR_U] = (const double *)&u;
    curve_tangent(&curve, &input, FACET_POINTS, (double *)&intercept, (double *)&slope);
    for (size_t q = 0; q < FACET_POINTS; q++)
        if (!isfinite(intercept[q]))
            return curve_refuse(moment, "g", curve.value, single_point(&input, q), error);

    const double scale = medium_rate_factor(medium) * facet_area(grid, facet);
    facet_means(grid, facet, scale * intercept, exchange->intercept[k]);

    exchange->robin[k] = ldexp(medium_rate_factor(medium), -medium->form.length_exponent) * slope;
    const bool is_stiff = stiffness(exchange, k) > 0;
    exchange->soft_robin[k] = is_stiff ? (FacetValues){0} : exchange->robin[k];
    exchange->has_stiff |= is_stiff;
    return EFR_OK;
}

efr_status exchange_linearize(Exchange *exchange, const Moment *moment, Field v, efr_error *error) {
    const Boundary *boundary = &exchange->medium->space->boundary;
    exchange->has_stiff = false;
    for (size_t k = 0; exchange->robin && k < boundary->facet_count; k++)
        if (facet_flux(moment->problem, &boundary->facet[k]))
            TRY(linearize_facet(exchange, moment, k, v, error));
    return EFR_OK;
}

void exchange_add(const Exchange *exchange, const Load *load, Field rhs, double inflow[MAX_SIDES]) {
    const Boundary *boundary = &exchange->medium->space->boundary;
    const Grid *grid = boundary->grid;
    double *values = rhs.data;
    field_split(grid, rhs);
    for (size_t k = 0; k < boundary->facet_count; k++) {
        const Facet *facet = &boundary->facet[k];
        if (!facet_flux(exchange->medium->problem, facet) || (inflow && stiffness(exchange, k) > 0))
            continue;
        const double scale = medium_rate_factor(exchange->medium) * facet_area(grid, facet);
        for (int node = 0; node < nodes_per_simplex(grid->dim - 1); node++) {
            const double share =
                exchange->intercept[k][node] + (load->flux ? scale * load->flux[k][node] : 0);
            values[facet_node_offset(grid, facet, node)] += share;
            if (inflow)
                inflow[facet->side] += share;
        }
    }
    field_join(grid, rhs);
}

/* The stiff facets around a node share its row by their stiffness. */
void exchange_add_stiff_inflow(const Exchange *exchange, Field residual, Field spare,
                               double inflow[MAX_SIDES]) {
    const Boundary *boundary = &exchange->medium->space->boundary;
    const Grid *grid = boundary->grid;
    double *around = memset(spare.data, 0, grid->size * sizeof(double));
    for (int round = 0; round < 2; round++) {
        for (size_t k = 0; k < boundary->facet_count; k++) {
            const Facet *facet = &boundary->facet[k];
            const double own = stiffness(exchange, k);
            for (int node = 0; own > 0 && node < nodes_per_simplex(grid->dim - 1); node++) {
                const size_t at = facet_node_offset(grid, facet, node);
                if (round == 0)
                    around[at] += own;
                else
                    inflow[facet->side] -= own / around[at] * field_get(residual, at);
            }
        }
        if (round == 0)
            field_join(grid, spare);
    }
}
