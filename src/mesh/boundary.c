#include "mesh/boundary.h"

#include "field/survey.h"

#include <math.h>
#include <stdlib.h>

static size_t facets_on_side(const Grid *grid, int side) {
    return (size_t)(grid->cell_count / grid->cells[side / 2] * simplices_per_cell(grid->dim - 1));
}

/* A cell's face is cut like a cell of one dimension less. */
static Facet make_facet(const Grid *grid, int side, size_t number) {
    const size_t per_face = (size_t)simplices_per_cell(grid->dim - 1);
    const int simplex = (int)(number % per_face);
    Facet facet = {.side = side};
    number /= per_face;
    for (int axis = 0, along = 0; axis < grid->dim; axis++) {
        const int cells = grid->cells[axis];
        for (int vertex = 0; vertex < grid->dim; vertex++)
            facet.vertex[vertex][axis] =
                axis == side / 2 ? side % 2 * cells
                                 : (int)(number % (size_t)cells) + vertex_offset(simplex, vertex, along);
        if (axis != side / 2) {
            number /= (size_t)cells;
            along++;
        }
    }
    return facet;
}

Corners facet_corners(const Grid *grid, const Facet *facet) {
    Corners corners = {0};
    for (int vertex = 0; vertex < grid->dim; vertex++)
        for (int axis = 0; axis < grid->dim; axis++)
            corners.vertex[vertex][axis] = grid_coordinate(grid, axis, facet->vertex[vertex][axis]);
    return corners;
}

size_t facet_node_offset(const Grid *grid, const Facet *facet, int node) {
    int lattice[MAX_DIM];
    for (int axis = 0; axis < MAX_DIM; axis++)
        lattice[axis] = facet->vertex[node_vertex(node, 0)][axis] + facet->vertex[node_vertex(node, 1)][axis];
    return grid_offset(grid, lattice);
}

FormulaInput facet_input(const Grid *grid, const Facet *facet) {
    FormulaInput input = {0};
    for (int axis = 0; axis < grid->dim; axis++) {
        double sum = 0;
        for (int vertex = 0; vertex < grid->dim; vertex++)
            sum += facet->vertex[vertex][axis];
        input.value[VAR_X + axis] = grid_coordinate(grid, axis, sum / grid->dim);
    }
    input.value[VAR_LEFT + facet->side] = 1;
    input.value[VAR_NX + facet->side / 2] = facet->side % 2 ? 1 : -1;
    return input;
}

/* One array holds both kinds: Neumann facets from the front, Dirichlet facets from the back. */
static efr_status sort_facets(Boundary *boundary, const Formula *condition, const char *origin, Arena *arena,
                              efr_error *error) {
    const Grid *grid = boundary->grid;
    size_t count = 0;
    for (int side = 0; side < 2 * grid->dim; side++)
        count += facets_on_side(grid, side);
    TRY_ALLOCATE(boundary->neumann, count, arena, error);
    for (int side = 0; side < 2 * grid->dim; side++) {
        for (size_t number = 0; number < facets_on_side(grid, side); number++) {
            const Facet facet = make_facet(grid, side, number);
            const FormulaInput input = facet_input(grid, &facet);
            double holds;
            formula_evaluate(condition, &input, 1, &holds);
            if (isnan(holds))
                return FAIL(error, EFR_BAD_INPUT, "%s: dirichlet is not a number at %s", origin,
                            point_text(grid->dim, &input.value[VAR_X]).text);
            boundary->neumann[holds != 0 ? count - ++boundary->dirichlet_count : boundary->neumann_count++] =
                facet;
        }
    }
    if (boundary->dirichlet_count == 0 && !formula_is_zero(condition))
        return FAIL(error, EFR_BAD_INPUT,
                    "%s: dirichlet holds at the centre of no facet of this mesh. Join parts with 'or', as in "
                    "'left or right', or write 'none'",
                    origin);
    boundary->dirichlet = boundary->neumann + boundary->neumann_count;
    return EFR_OK;
}

static int compare_offsets(const void *first, const void *second) {
    const size_t a = *(const size_t *)first, b = *(const size_t *)second;
    return (a > b) - (a < b);
}

static efr_status list_fixed_nodes(Boundary *boundary, Arena *arena, efr_error *error) {
    const Grid *grid = boundary->grid;
    const size_t nodes = (size_t)nodes_per_simplex(grid->dim - 1), listed = boundary->dirichlet_count * nodes;
    TRY_ALLOCATE(boundary->fixed, listed, arena, error);
    size_t *fixed = boundary->fixed;
    for (size_t k = 0; k < listed; k++)
        fixed[k] = facet_node_offset(grid, &boundary->dirichlet[k / nodes], (int)(k % nodes));
    qsort(fixed, listed, sizeof *fixed, compare_offsets);
    for (size_t k = 0; k < listed; k++)
        if (k == 0 || fixed[k] != fixed[k - 1])
            fixed[boundary->fixed_count++] = fixed[k];

    TRY_ALLOCATE(boundary->value, boundary->fixed_count, arena, error);
    TRY_ALLOCATE(boundary->slab_start, grid->slabs + 1, arena, error);
    for (size_t slab = 0, k = 0; slab <= (size_t)grid->slabs; slab++) {
        while (k < boundary->fixed_count && fixed[k] < slab * grid->slab_size)
            k++;
        boundary->slab_start[slab] = k;
    }
    return EFR_OK;
}

static efr_status locate_fixed_nodes(Boundary *boundary, Arena *arena, efr_error *error) {
    const Grid *grid = boundary->grid;
    const size_t count = boundary->fixed_count;
    for (int axis = 0; axis < grid->dim; axis++) {
        double *coordinate;
        TRY_ALLOCATE(coordinate, 3 * count, arena, error);
        double *on_low = coordinate + count, *on_high = on_low + count;
        for (size_t k = 0; k < count; k++) {
            int node[MAX_DIM];
            grid_node_stored_at(grid, boundary->fixed[k], node);
            coordinate[k] = grid_coordinate(grid, axis, node[axis] / 2.0);
            on_low[k] = node[axis] == 0;
            on_high[k] = node[axis] == 2 * grid->cells[axis];
        }
        boundary->at_fixed.array[VAR_X + axis] = coordinate;
        boundary->at_fixed.array[VAR_LEFT + 2 * axis] = on_low;
        boundary->at_fixed.array[VAR_RIGHT + 2 * axis] = on_high;
    }
    return EFR_OK;
}

efr_status boundary_init(Boundary *boundary, const Grid *grid, const Formula *condition, const char *origin,
                         Arena *arena, efr_error *error) {
    *boundary = (Boundary){.grid = grid};
    TRY(sort_facets(boundary, condition, origin, arena, error));
    TRY(list_fixed_nodes(boundary, arena, error));
    return locate_fixed_nodes(boundary, arena, error);
}

void boundary_clear_slab(const Boundary *boundary, int slab, Field field) {
    for (size_t k = boundary->slab_start[slab]; k < boundary->slab_start[slab + 1]; k++)
        field_set(field, boundary->fixed[k], 0);
}

static void impose_slab(const Stage *stage, const Turn *turn) {
    const Boundary *boundary = stage->context;
    for (size_t k = boundary->slab_start[turn->slab]; k < boundary->slab_start[turn->slab + 1]; k++)
        field_set(stage->out, boundary->fixed[k], stage->weight[0] * boundary->value[k]);
}

void boundary_impose(Pipeline *pipeline, const Boundary *boundary, double scale, Field field) {
    pipeline_queue(pipeline,
                   &(Stage){.run = impose_slab, .context = boundary, .out = field, .weight = {scale}});
}

bool boundary_evaluate(Boundary *boundary, const Formula *formula, double time, double where[MAX_DIM]) {
    boundary->at_fixed.value[VAR_T] = time;
    formula_evaluate(formula, &boundary->at_fixed, boundary->fixed_count, boundary->value);
    for (size_t k = 0; k < boundary->fixed_count; k++) {
        if (isfinite(boundary->value[k]))
            continue;
        for (int axis = 0; axis < boundary->grid->dim; axis++)
            where[axis] = boundary->at_fixed.array[VAR_X + axis][k];
        return false;
    }
    return true;
}
