#include "mesh/boundary.h"

#include <stdlib.h>
#include <string.h>

static size_t facets_on_side(const Grid *grid, int side) {
    if (side == 0 && grid_reaches_axis(grid))
        return 0;
    return (size_t)(grid->cell_count / grid->cells[side / 2] * simplices_per_cell(grid->dim - 1));
}

size_t boundary_facet_count(const Grid *grid) {
    size_t count = 0;
    for (int side = 0; side < 2 * grid->dim; side++)
        count += facets_on_side(grid, side);
    return count;
}

double boundary_bytes(const Grid *grid) {
    const size_t per_listed_node = sizeof(size_t), per_node = 3 * sizeof(size_t) + 1;
    const size_t nodes = (size_t)nodes_per_simplex(grid->dim - 1);
    return (double)boundary_facet_count(grid) *
           (double)(sizeof(Facet) + nodes * per_listed_node + 2 * per_node);
}

/* A simplex touches a low side if its last step is along that axis, and a high side if its first is. */
static int simplex_on_side(int dim, int side, int which) {
    int simplex = 0;
    while (simplex_axis(simplex, side % 2 ? 0 : dim - 1) != side / 2 || which-- > 0)
        simplex++;
    return simplex;
}

static Facet make_facet(const Grid *grid, int side, size_t number) {
    const size_t per_face = (size_t)simplices_per_cell(grid->dim - 1);
    Facet facet = {.side = side,
                   .kind = grid->periodic[side / 2] ? FACET_JOINED : FACET_FLUX,
                   .simplex = simplex_on_side(grid->dim, side, (int)(number % per_face))};
    number /= per_face;
    for (int axis = 0; axis < grid->dim; axis++) {
        const int cells = grid->cells[axis];
        facet.cell[axis] = axis == side / 2 ? side % 2 * (cells - 1) : (int)(number % (size_t)cells);
        number /= axis == side / 2 ? 1 : (size_t)cells;
    }
    return facet;
}

efr_status boundary_init(Boundary *boundary, const Grid *grid, Arena *arena, efr_error *error) {
    *boundary = (Boundary){.grid = grid};
    TRY_ALLOCATE(boundary->facet, boundary_facet_count(grid), arena, error);
    for (int side = 0; side < 2 * grid->dim; side++)
        for (size_t number = 0; number < facets_on_side(grid, side); number++)
            boundary->facet[boundary->facet_count++] = make_facet(grid, side, number);
    return EFR_OK;
}

Corners facet_corners(const Grid *grid, const Facet *facet) {
    const Corners whole = simplex_corners(grid, facet->cell, facet->simplex);
    Corners corners = {0};
    memcpy(corners.vertex, whole.vertex[facet_vertex(facet, 0)], (size_t)grid->dim * sizeof *whole.vertex);
    return corners;
}

enum { MAX_FACET_IMAGES = 6 * MAX_IMAGES };

/* The offsets of a facet's nodes, and of the nodes that periodic sides join to them. Returns how many. */
static int facet_images(const Grid *grid, const Facet *facet, size_t offset[MAX_FACET_IMAGES]) {
    int count = 0;
    for (int node = 0; node < nodes_per_simplex(grid->dim - 1); node++)
        count += grid_images(grid, facet_node_offset(grid, facet, node), offset + count);
    return count;
}

static int compare_offsets(const void *first, const void *second) {
    const size_t a = *(const size_t *)first, b = *(const size_t *)second;
    return (a > b) - (a < b);
}

size_t boundary_find_given(const Boundary *boundary, size_t offset) {
    const NodeList *given = &boundary->given;
    size_t low = given->slab_start[offset / boundary->grid->slab_size];
    for (size_t high = given->slab_start[offset / boundary->grid->slab_size + 1]; high - low > 1;) {
        const size_t middle = (low + high) / 2;
        *(given->offset[middle] <= offset ? &low : &high) = middle;
    }
    return low;
}

static void index_slabs(const Grid *grid, NodeList *list) {
    for (size_t slab = 0, k = 0; slab <= (size_t)grid->slabs; slab++) {
        while (k < list->count && list->offset[k] < slab * grid->slab_size)
            k++;
        list->slab_start[slab] = k;
    }
}

static efr_status list_given(Boundary *boundary, Arena *arena, efr_error *error) {
    const Grid *grid = boundary->grid;
    NodeList *given = &boundary->given;
    size_t listed = 0, unused[MAX_FACET_IMAGES];
    for (size_t k = 0; k < boundary->facet_count; k++)
        if (facet_is_dirichlet(&boundary->facet[k]))
            listed += (size_t)facet_images(grid, &boundary->facet[k], unused);
    TRY_ALLOCATE(given->offset, listed, arena, error);
    TRY_ALLOCATE(given->slab_start, grid->slabs + 1, arena, error);
    for (size_t k = 0, at = 0; k < boundary->facet_count; k++)
        if (facet_is_dirichlet(&boundary->facet[k]))
            at += (size_t)facet_images(grid, &boundary->facet[k], given->offset + at);
    qsort(given->offset, listed, sizeof *given->offset, compare_offsets);
    for (size_t k = 0; k < listed; k++)
        if (k == 0 || given->offset[k] != given->offset[k - 1])
            given->offset[given->count++] = given->offset[k];
    index_slabs(grid, given);
    return EFR_OK;
}

void boundary_list_fixed(Boundary *boundary) {
    const Grid *grid = boundary->grid;
    size_t *is_fixed = boundary->given_index; /* a flag for each given node, until the list replaces them */
    memset(is_fixed, 0, boundary->given.count * sizeof *is_fixed);
    memset(boundary->count, 0, sizeof boundary->count);
    for (const Facet *facet = boundary->facet; facet < boundary->facet + boundary->facet_count; facet++) {
        boundary->count[facet->kind]++;
        size_t offset[MAX_FACET_IMAGES];
        for (int k = facet_is_dirichlet(facet) ? facet_images(grid, facet, offset) : 0; k-- > 0;) {
            const size_t index = boundary_find_given(boundary, offset[k]);
            is_fixed[index] |= facet->kind == FACET_FIXED;
            boundary->sides[index] |= 1U << facet->side;
        }
    }
    NodeList *fixed = &boundary->fixed;
    fixed->count = 0;
    for (size_t index = 0; index < boundary->given.count; index++) {
        if (!is_fixed[index])
            continue;
        boundary->given_index[fixed->count] = index;
        fixed->offset[fixed->count++] = boundary->given.offset[index];
    }
    index_slabs(grid, fixed);
}

efr_status boundary_list_nodes(Boundary *boundary, Arena *arena, efr_error *error) {
    TRY(list_given(boundary, arena, error));
    const size_t count = boundary->given.count;
    TRY_ALLOCATE(boundary->value, count, arena, error);
    TRY_ALLOCATE(boundary->sides, count, arena, error);
    TRY_ALLOCATE(boundary->given_index, count, arena, error);
    TRY_ALLOCATE(boundary->fixed.offset, count, arena, error);
    TRY_ALLOCATE(boundary->fixed.slab_start, boundary->grid->slabs + 1, arena, error);
    memset(boundary->value, 0, count * sizeof *boundary->value);
    memset(boundary->sides, 0, count);
    boundary_list_fixed(boundary);
    return EFR_OK;
}

void boundary_share_out(const Boundary *boundary, size_t given, double amount, double totals[MAX_SIDES]) {
    const unsigned sides = boundary->sides[given];
    int shares = __builtin_popcount(sides);
    if (boundary->count[FACET_JOINED] > 0)
        shares *= grid_images(boundary->grid, boundary->given.offset[given], (size_t[MAX_IMAGES]){0});
    for (unsigned rest = sides; rest; rest &= rest - 1)
        totals[__builtin_ctz(rest)] += shares == 1 ? amount : amount / shares;
}
