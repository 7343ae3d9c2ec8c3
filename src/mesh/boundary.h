/* The boundary: its facets, the condition on each, and the nodes that have Dirichlet values. */
#ifndef EFR_MESH_BOUNDARY_H
#define EFR_MESH_BOUNDARY_H

#include "base/arena.h"
#include "mesh/simplex.h"

enum { MAX_SIDES = 2 * MAX_DIM };

typedef enum {
    FACET_FLUX,       /* the diffusive flux is given */
    FACET_TOTAL_FLUX, /* the sum of the diffusive and the advective flux is given */
    FACET_FIXED,      /* u is given, and its nodes are no unknowns */
    FACET_WEAK,       /* u is given, but only Nitsche's terms pull its nodes there */
    FACET_JOINED,     /* the side is periodic */
    FACET_KINDS
} FacetKind;

/* A face of one simplex, on a side of the box. */
typedef struct {
    int side; /* 2 axis, + 1 at the high end */
    FacetKind kind;
    int cell[MAX_DIM], simplex;
} Facet;

/* Nodes, as ascending offsets in a field. */
typedef struct {
    size_t count, *offset;
    size_t *slab_start; /* [slabs + 1]: a slab's first entry */
} NodeList;

typedef struct {
    const Grid *grid;
    size_t facet_count, count[FACET_KINDS];
    Facet *facet;         /* side by side, x running fastest within each. An axis of rotation has none */
    NodeList given;       /* the nodes of the fixed and the weak facets */
    double *value;        /* [given.count]: their Dirichlet values */
    unsigned char *sides; /* [given.count]: bit s is set if such a facet of side s has the node */
    NodeList fixed;       /* the nodes of the fixed facets */
    size_t *given_index;  /* [fixed.count]: the same node in `given` */
} Boundary;

/* Lists the facets, each FACET_FLUX or FACET_JOINED. Set the other kinds, then call boundary_list_nodes. */
efr_status boundary_init(Boundary *boundary, const Grid *grid, Arena *arena, efr_error *error);
efr_status boundary_list_nodes(Boundary *boundary, Arena *arena, efr_error *error);

/* Call this after facets have changed between FACET_FIXED and FACET_WEAK. */
void boundary_list_fixed(Boundary *boundary);

size_t boundary_facet_count(const Grid *grid);

/* The memory that a boundary takes. */
double boundary_bytes(const Grid *grid);

/* The place in `given` of the node at this offset, which must be there. */
size_t boundary_find_given(const Boundary *boundary, size_t offset);

/* Adds an amount that belongs to a given node to totals[side], in equal shares for its sides.
 * Nodes that periodic sides join all hold the same amount, which counts once. */
void boundary_share_out(const Boundary *boundary, size_t given, double amount, double totals[MAX_SIDES]);

static inline bool facet_is_dirichlet(const Facet *facet) {
    return facet->kind == FACET_FIXED || facet->kind == FACET_WEAK;
}

/* A facet on a low side lacks its simplex's last vertex, and one on a high side the first. */
static inline int facet_vertex(const Facet *facet, int vertex) {
    return vertex + facet->side % 2;
}

/* A node of the facet, as a node of its simplex. */
static inline int facet_node(const Facet *facet, int node) {
    return node_between(facet_vertex(facet, node_vertex(node, 0)), facet_vertex(facet, node_vertex(node, 1)));
}

static inline size_t facet_node_offset(const Grid *grid, const Facet *facet, int node) {
    return simplex_node_offset(grid, facet->cell, facet->simplex, facet_node(facet, node));
}

/* The facet's area over grid_cell_volume, without the radial weight. */
static inline double facet_area(const Grid *grid, const Facet *facet) {
    const int axis = facet->side / 2;
    return grid_cell_share(grid, facet->cell) /
           (grid_width(grid, axis, facet->cell[axis]) * simplices_per_cell(grid->dim - 1));
}

Corners facet_corners(const Grid *grid, const Facet *facet);

#endif
