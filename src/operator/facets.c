#include "operator/facets.h"

#include "element/lagrange.h"
#include "element/quadrature.h"

#include <math.h>
#include <string.h>

/* In units of n.MU.n over the cell's edge. The form is coercive from 4, 6 or 8 on, in 1, 2 or 3 dimensions.
 */
static const double NITSCHE_PENALTY = 12;

/* The share of the cells' term below which sweeps do as well without the facets'. */
static const double SLIGHT_SHARE = 3e-3;

typedef struct ActiveFacet {
    FacetValues alpha;             /* times the weights and the area, as is: */
    FacetValues conormal[MAX_DIM]; /* n . MU along each step, over that step's edge */
    size_t offset[MAX_NODES];      /* of the simplex's nodes */
    uint32_t given[MAX_NODES];     /* of a weak facet's own nodes: their places among the given ones */
    const Facet *facet;
    int first_step, steps; /* those whose conormal is not 0 */
} ActiveFacet;

size_t facets_bytes_each(void) {
    return sizeof(ActiveFacet);
}

static void tabulate(FacetTerm *term, int dim) {
    const Lagrange basis = lagrange_make(dim, 2);
    for (int high = 0; high < 2; high++) {
        for (int q = 0; q < symmetric_points(dim - 1); q++) {
            double lambda[MAX_VERTICES] = {0};
            for (int vertex = 0; vertex < dim; vertex++)
                lambda[vertex + high] = symmetric_lambda(symmetric_point(dim - 1, q), vertex);
            for (int node = 0; node < basis.count; node++) {
                term->basis[high][node][q] = lagrange_value(&basis, node, lambda);
                for (int step = 0; step < dim; step++)
                    term->slope[high][step][node][q] = lagrange_slope(&basis, node, lambda, step);
            }
        }
    }
}

static bool is_active(const Form *form, const Facet *facet, const FacetValues *robin) {
    const int axis = facet->side / 2;
    if (facet->kind == FACET_WEAK)
        return coefficient_peak(&form->coefficient[form->has_tensor ? tensor_entry(axis, axis) : MU]) > 0;
    if (facet->kind == FACET_TOTAL_FLUX && coefficient_peak(&form->coefficient[BX + axis]) > 0)
        return true;
    return (facet->kind == FACET_FLUX || facet->kind == FACET_TOTAL_FLUX) && robin &&
           facet_sum(*robin * *robin) != 0;
}

static void add_nitsche(const Form *form, const Grid *grid, const Facet *facet, ActiveFacet *active) {
    const int normal = facet->side / 2, normal_step = facet->side % 2 ? 0 : grid->dim - 1;
    active->first_step = form->has_tensor ? 0 : normal_step;
    active->steps = form->has_tensor ? grid->dim : 1;
    for (int step = active->first_step; step < active->first_step + active->steps; step++) {
        const int axis = simplex_axis(facet->simplex, step);
        const Coefficient *mu = &form->coefficient[form->has_tensor ? tensor_entry(normal, axis) : MU];
        const double edge = form_edge(form, grid, axis) * grid_stretch(grid, axis, facet->cell[axis]);
        active->conormal[step] = (facet->side % 2 ? 1 : -1) / edge * facet_coefficient(mu, grid, facet);
        double most = 0;
        for (int node = 0; axis == normal && node < nodes_per_simplex(grid->dim); node++)
            most = fmax(most, coefficient_at(mu, grid, facet->cell, facet->simplex, node));
        active->alpha += NITSCHE_PENALTY * most / edge;
    }
}

static void activate(const Form *form, const Boundary *boundary, const Facet *facet, const FacetValues *robin,
                     ActiveFacet *active) {
    const Grid *grid = boundary->grid;
    *active = (ActiveFacet){.facet = facet};
    for (int node = 0; node < nodes_per_simplex(grid->dim); node++)
        active->offset[node] = simplex_node_offset(grid, facet->cell, facet->simplex, node);
    for (int node = 0; facet->kind == FACET_WEAK && node < nodes_per_simplex(grid->dim - 1); node++)
        active->given[node] =
            (uint32_t)boundary_find_given(boundary, active->offset[facet_node(facet, node)]);
    if (facet->kind == FACET_WEAK)
        add_nitsche(form, grid, facet, active);
    else if (robin)
        active->alpha = *robin;
    if (facet->kind == FACET_TOTAL_FLUX)
        active->alpha -= facet_normal_velocity(form, grid, facet);
    const FacetValues weights = ldexp(facet_area(grid, facet), form->length_exponent) *
                                facet_weights(grid->dim) * facet_radial_weights(grid, facet);
    active->alpha *= weights;
    for (int step = 0; step < grid->dim; step++)
        active->conormal[step] *= weights;
}

static int slab_of(const Grid *grid, const Facet *facet) {
    return grid->dim == 1 ? 0 : facet->cell[grid->dim - 1];
}

/* Beside the mass term, which is all that a cell is sure to have. A node has about a fifth of a cell or
 * facet. */
static bool is_slight(const FacetTerm *term, const Form *form) {
    double most = 0;
    for (size_t k = 0; k < term->count; k++)
        most = fmax(most, fabs(facet_sum(term->facet[k].alpha)) /
                              grid_cell_weight(term->boundary->grid, term->facet[k].facet->cell));
    return most < SLIGHT_SHARE * form->rate *
                      (form->has_capacity ? coefficient_least(&form->coefficient[CAPACITY]) : 1);
}

/* Counts the active facets, and leaves the start of slab s in slab_start[s + 1]. */
static void count_active(FacetTerm *term, const Form *form) {
    const Boundary *boundary = term->boundary;
    const size_t slabs = (size_t)boundary->grid->slabs;
    memset(term->slab_start, 0, (slabs + 2) * sizeof *term->slab_start);
    for (size_t k = 0; k < boundary->facet_count; k++)
        term->slab_start[slab_of(boundary->grid, &boundary->facet[k]) + 2] +=
            is_active(form, &boundary->facet[k], term->robin ? &term->robin[k] : NULL);
    for (size_t slab = 0; slab < slabs; slab++)
        term->slab_start[slab + 2] += term->slab_start[slab + 1];
    term->count = term->slab_start[slabs + 1];
}

efr_status facets_build(FacetTerm *term, const Boundary *boundary, const Form *form, const FacetValues *robin,
                        Pipeline *pipeline, efr_error *error) {
    const Grid *grid = boundary->grid;
    if (!term->slab_start) {
        TRY_ALLOCATE(term->slab_start, grid->slabs + 2, pipeline->arena, error);
        tabulate(term, grid->dim);
    }
    term->boundary = boundary;
    term->robin = robin;
    count_active(term, form);
    if (term->count > term->capacity) {
        /* A flow that turns may need more later, and then takes enough for good. */
        const size_t capacity = term->capacity == 0 ? term->count : boundary->facet_count;
        term->capacity = 0;
        TRY_ALLOCATE(term->facet, capacity, pipeline->arena, error);
        TRY(pipeline_reserve_spares(pipeline, error));
        term->capacity = capacity;
    }
    term->flops = 0;
    for (size_t k = 0; k < boundary->facet_count && term->count > 0; k++) {
        const Facet *facet = &boundary->facet[k];
        if (!is_active(form, facet, robin ? &robin[k] : NULL))
            continue;
        ActiveFacet *active = &term->facet[term->slab_start[slab_of(grid, facet) + 1]++];
        activate(form, boundary, facet, robin ? &robin[k] : NULL, active);
        term->flops +=
            4 * (1 + active->steps) * nodes_per_simplex(grid->dim) * symmetric_points(grid->dim - 1);
    }
    term->is_slight = is_slight(term, form);
    return EFR_OK;
}

/* A function's value on a facet, and q of it. */
typedef struct {
    FacetValues value, q;
} Trace;

INLINE Trace trace_of(int dim, const FacetTerm *term, const ActiveFacet *active, Field x) {
    const int high = active->facet->side % 2;
    double nodal[MAX_NODES];
    Trace trace = {{0}, {0}};
    UNROLL
    for (int node = 0; node < nodes_per_simplex(dim); node++) {
        nodal[node] = field_get(x, active->offset[node]);
        trace.value += nodal[node] * term->basis[high][node];
    }
    for (int step = active->first_step; step < active->first_step + active->steps; step++) {
        FacetValues slope = {0};
        UNROLL
        for (int node = 0; node < nodes_per_simplex(dim); node++)
            slope += nodal[node] * term->slope[high][step][node];
        trace.q += active->conormal[step] * slope;
    }
    return trace;
}

INLINE Trace basis_trace(const FacetTerm *term, const ActiveFacet *active, int node) {
    const int high = active->facet->side % 2;
    Trace trace = {term->basis[high][node], {0}};
    for (int step = active->first_step; step < active->first_step + active->steps; step++)
        trace.q += active->conormal[step] * term->slope[high][step][node];
    return trace;
}

INLINE double facet_form(const ActiveFacet *active, Trace v, Trace w) {
    return facet_sum((active->alpha * v.value - v.q) * w.value - v.value * w.q);
}

/* A slab's nodes belong to its own cells and to those of the slab below. Without x, the diagonal. */
INLINE void add_on_slab(int dim, const FacetTerm *term, int slab, Field x, double scale, Field weight,
                        Field y) {
    const size_t size = term->boundary->grid->slab_size, begin = (size_t)slab * size;
    for (size_t k = term->slab_start[slab > 0 ? slab - 1 : 0]; k < term->slab_start[slab + 1]; k++) {
        const ActiveFacet *active = &term->facet[k];
        const Trace v = x.data ? trace_of(dim, term, active, x) : (Trace){{0}, {0}};
        for (int node = 0; node < nodes_per_simplex(dim); node++) {
            const size_t offset = active->offset[node];
            if (offset - begin >= size)
                continue;
            const Trace w = basis_trace(term, active, node);
            const double factor = weight.data ? scale * field_get(weight, offset) : scale;
            field_set(y, offset, field_get(y, offset) + factor * facet_form(active, x.data ? v : w, w));
        }
    }
}

void facets_add_product(const FacetTerm *term, int slab, Field x, double scale, Field weight, Field y) {
    const int dim = term->boundary->grid->dim;
    if (dim == 3)
        add_on_slab(3, term, slab, x, scale, weight, y);
    else if (dim == 2)
        add_on_slab(2, term, slab, x, scale, weight, y);
    else
        add_on_slab(1, term, slab, x, scale, weight, y);
}

void facets_add_diagonal(const FacetTerm *term, int slab, Field y) {
    facets_add_product(term, slab, (Field){0}, 1, (Field){0}, y);
}

/* u_d on a weak facet, and 0 on any other. */
static FacetValues dirichlet_values(const FacetTerm *term, const ActiveFacet *active) {
    const Boundary *boundary = term->boundary;
    double nodal[MAX_NODES] = {0};
    for (int node = 0; active->facet->kind == FACET_WEAK && node < nodes_per_simplex(boundary->grid->dim - 1);
         node++)
        nodal[node] = boundary->value[active->given[node]];
    return facet_interpolate(boundary->grid->dim, nodal);
}

void facets_add_dirichlet(const FacetTerm *term, double *load) {
    for (size_t k = 0; k < term->count; k++) {
        const ActiveFacet *active = &term->facet[k];
        const Trace data = {dirichlet_values(term, active), {0}};
        for (int node = 0; active->steps > 0 && node < nodes_per_simplex(term->boundary->grid->dim); node++)
            load[active->offset[node]] += facet_form(active, data, basis_trace(term, active, node));
    }
}

void facets_add_inflow(const FacetTerm *term, const double *v, double inflow[MAX_SIDES]) {
    const Field field = {(double *)v, DOUBLE_PRECISION};
    for (size_t k = 0; k < term->count; k++) {
        const ActiveFacet *active = &term->facet[k];
        const int dim = term->boundary->grid->dim;
        const Trace trace = dim == 3   ? trace_of(3, term, active, field)
                            : dim == 2 ? trace_of(2, term, active, field)
                                       : trace_of(1, term, active, field);
        inflow[active->facet->side] +=
            facet_sum(trace.q - active->alpha * (trace.value - dirichlet_values(term, active)));
    }
}
