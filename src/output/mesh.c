#include "output/mesh.h"

#include <stdbool.h>

/* A simplex is a walk from its cell's lowest corner to the highest, along one axis at a time.
 * The first two walks serve in 2D. Every second one is an odd permutation. */
static const int WALKS[6][3] = {{0, 1, 2}, {1, 0, 2}, {1, 2, 0}, {2, 1, 0}, {2, 0, 1}, {0, 2, 1}};
static const int EDGES[6][2] = {{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}};

void mesh_points(const efr_plan *plan, int64_t first, size_t count, double *points) {
    for (size_t i = 0; i < count; i++) {
        int64_t rest = first + (int64_t)i;
        for (int axis = 0; axis < 3; axis++) {
            const int64_t last = 2 * (int64_t)plan->cells[axis];
            const int64_t index = rest % (last + 1);
            const double length = plan->high[axis] - plan->low[axis];
            *points++ =
                index == last ? plan->high[axis] : plan->low[axis] + length * (double)index / (double)last;
            rest /= last + 1;
        }
    }
}

static int simplices_per_cell(const efr_plan *plan) {
    return plan->dim == 2 ? 2 : 6;
}

int64_t mesh_simplex_count(const efr_plan *plan) {
    int64_t count = simplices_per_cell(plan);
    for (int axis = 0; axis < plan->dim; axis++)
        count *= plan->cells[axis];
    return count;
}

int mesh_nodes_per_simplex(const efr_plan *plan) {
    return (plan->dim + 1) * (plan->dim + 2) / 2;
}

static void find_vertices(const efr_plan *plan, int64_t simplex, int64_t *vertices) {
    const int walk = (int)(simplex % simplices_per_cell(plan));
    int64_t cell = simplex / simplices_per_cell(plan);
    int64_t across_cell[4] = {2}; /* the change of a node's number along each axis */
    int64_t node = 0;
    for (int axis = 0; axis < plan->dim; axis++) {
        node += cell % plan->cells[axis] * across_cell[axis];
        cell /= plan->cells[axis];
        across_cell[axis + 1] = across_cell[axis] * (2 * (int64_t)plan->cells[axis] + 1);
    }
    vertices[0] = node;
    for (int k = 0; k < plan->dim; k++) {
        node += across_cell[WALKS[walk][k]];
        const bool swapped = walk % 2 == 1 && k < 2; /* vertices 1 and 2, which mends the orientation */
        vertices[swapped ? 2 - k : k + 1] = node;
    }
}

void mesh_simplices(const efr_plan *plan, int64_t first, size_t count, int64_t *nodes) {
    const int vertices = plan->dim + 1;
    const int all = mesh_nodes_per_simplex(plan);
    for (size_t i = 0; i < count; i++, nodes += all) {
        find_vertices(plan, first + (int64_t)i, nodes);
        for (int edge = 0; edge < all - vertices; edge++)
            nodes[vertices + edge] = (nodes[EDGES[edge][0]] + nodes[EDGES[edge][1]]) / 2;
    }
}
