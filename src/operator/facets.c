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
    int side;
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
    *active = (ActiveFacet){.facet = facet, .side = facet->side};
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

/* Calls an inline function with the dimension as a constant, so that its loops unroll. */
#define IN_DIM(dim, function, ...)                                                                           \
    ((dim) == 3 ? function(3, __VA_ARGS__) : (dim) == 2 ? function(2, __VA_ARGS__) : function(1, __VA_ARGS__))

/* A product takes a facet's points a SIMD vector at a time: compilers keep wider vectors in memory. */
enum { MOST_PARTS = FACET_POINTS / DOUBLE_LANES };

INLINE int parts_in(int dim) {
    return (symmetric_points(dim - 1) + DOUBLE_LANES - 1) / DOUBLE_LANES;
}

INLINE Doubles part_of(const FacetValues *values, int part) {
    return ((const Doubles *)values)[part];
}

/* A function's value on a facet, and q of it. */
typedef struct {
    Doubles value[MOST_PARTS], q[MOST_PARTS];
} Trace;

INLINE Doubles combine_nodes(int dim, const double nodal[MAX_NODES], const FacetValues basis[MAX_NODES],
                             int part) {
    Doubles sum[2] = {0};
    UNROLL
    for (int node = 0; node < nodes_per_simplex(dim); node++)
        sum[node % 2] += nodal[node] * part_of(&basis[node], part);
    return sum[0] + sum[1];
}

INLINE void trace_of(int dim, const FacetTerm *term, const ActiveFacet *active, Field x, Trace *trace) {
    const int high = active->side % 2;
    double nodal[MAX_NODES];
    UNROLL
    for (int node = 0; node < nodes_per_simplex(dim); node++)
        nodal[node] = field_get(x, active->offset[node]);
    UNROLL
    for (int part = 0; part < parts_in(dim); part++) {
        trace->value[part] = combine_nodes(dim, nodal, term->basis[high], part);
        trace->q[part] = (Doubles){0};
        for (int step = active->first_step; step < active->first_step + active->steps; step++)
            trace->q[part] += part_of(&active->conormal[step], part) *
                              combine_nodes(dim, nodal, term->slope[high][step], part);
    }
}

/* The term for v and a node's basis function w. Without v, for w and w. */
INLINE double facet_row(int dim, const FacetTerm *term, const ActiveFacet *active, const Trace *v, int node) {
    const int high = active->side % 2;
    Doubles sum = {0};
    UNROLL
    for (int part = 0; part < parts_in(dim); part++) {
        const Doubles w = part_of(&term->basis[high][node], part);
        Doubles q_of_w = {0};
        for (int step = active->first_step; step < active->first_step + active->steps; step++)
            q_of_w += part_of(&active->conormal[step], part) * part_of(&term->slope[high][step][node], part);
        const Doubles value = v ? v->value[part] : w, q = v ? v->q[part] : q_of_w;
        sum += (part_of(&active->alpha, part) * value - q) * w - value * q_of_w;
    }
    return sum_lanes(sum);
}

/* A slab's nodes belong to its own cells and to those of the slab below. Without x, the diagonal. */
INLINE void add_on_slab(int dim, const FacetTerm *term, int slab, Field x, double scale, Field weight,
                        Field y) {
    const size_t size = term->boundary->grid->slab_size, begin = (size_t)slab * size;
    for (size_t k = term->slab_start[slab > 0 ? slab - 1 : 0]; k < term->slab_start[slab + 1]; k++) {
        const ActiveFacet *active = &term->facet[k];
        Trace v = {0};
        if (x.data)
            trace_of(dim, term, active, x, &v);
        UNROLL
        for (int node = 0; node < nodes_per_simplex(dim); node++) {
            const size_t offset = active->offset[node];
            if (offset - begin >= size)
                continue;
            const double row =
                x.data ? facet_row(dim, term, active, &v, node) : facet_row(dim, term, active, NULL, node);
            const double factor = weight.data ? scale * field_get(weight, offset) : scale;
            field_set(y, offset, field_get(y, offset) + factor * row);
        }
    }
}

void facets_add_product(const FacetTerm *term, int slab, Field x, double scale, Field weight, Field y) {
    IN_DIM(term->boundary->grid->dim, add_on_slab, term, slab, x, scale, weight, y);
}

void facets_add_diagonal(const FacetTerm *term, int slab, Field y) {
    facets_add_product(term, slab, (Field){0}, 1, (Field){0}, y);
}

/* The trace of u_d on a weak facet, with q = 0, and 0 on any other. */
INLINE void dirichlet_trace(int dim, const FacetTerm *term, const ActiveFacet *active, Trace *trace) {
    double nodal[MAX_NODES] = {0};
    for (int node = 0; active->facet->kind == FACET_WEAK && node < nodes_per_simplex(dim - 1); node++)
        nodal[facet_node(active->facet, node)] = term->boundary->value[active->given[node]];
    UNROLL
    for (int part = 0; part < parts_in(dim); part++) {
        trace->value[part] = combine_nodes(dim, nodal, term->basis[active->side % 2], part);
        trace->q[part] = (Doubles){0};
    }
}

INLINE void add_dirichlet(int dim, const FacetTerm *term, double *load) {
    for (const ActiveFacet *active = term->facet; active < term->facet + term->count; active++) {
        Trace data;
        dirichlet_trace(dim, term, active, &data);
        for (int node = 0; active->steps > 0 && node < nodes_per_simplex(dim); node++)
            load[active->offset[node]] += facet_row(dim, term, active, &data, node);
    }
}

void facets_add_dirichlet(const FacetTerm *term, double *load) {
    if (term->count > 0)
        IN_DIM(term->boundary->grid->dim, add_dirichlet, term, load);
}

INLINE void add_inflow(int dim, const FacetTerm *term, Field v, double inflow[MAX_SIDES]) {
    for (const ActiveFacet *active = term->facet; active < term->facet + term->count; active++) {
        Trace trace, data;
        trace_of(dim, term, active, v, &trace);
        dirichlet_trace(dim, term, active, &data);
        Doubles sum = {0};
        UNROLL
        for (int part = 0; part < parts_in(dim); part++)
            sum += trace.q[part] - part_of(&active->alpha, part) * (trace.value[part] - data.value[part]);
        inflow[active->side] += sum_lanes(sum);
    }
}

void facets_add_inflow(const FacetTerm *term, const double *v, double inflow[MAX_SIDES]) {
    if (term->count > 0)
        IN_DIM(term->boundary->grid->dim, add_inflow, term, (Field){(double *)v, DOUBLE_PRECISION}, inflow);
}
