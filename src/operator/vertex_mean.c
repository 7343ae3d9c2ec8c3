#include "operator/vertex_mean.h"

#include "operator/kernels.h"

#include <math.h>
#include <string.h>

SlabKernel KERNEL_LIST(vertex_mean);

/* One simplex at a vertex of the grid, and which of its own vertices that is. */
typedef struct {
    int cell[MAX_DIM], simplex, vertex;
} Corner;

enum { MAX_CORNERS = 24 };

/* Lists the simplices around a vertex, those across periodic sides included. Returns how many there are. */
static int corners_at(const Grid *grid, const int vertex[MAX_DIM], Corner corners[MAX_CORNERS]) {
    int count = 0;
    for (int simplex = 0; simplex < simplices_per_cell(grid->dim); simplex++) {
        for (int own = 0; own <= grid->dim; own++) {
            Corner corner = {.simplex = simplex, .vertex = own};
            bool exists = true;
            for (int axis = 0; axis < MAX_DIM && axis < grid->dim; axis++) {
                const int cell = vertex[axis] - vertex_offset(simplex, own, axis), cells = grid->cells[axis];
                exists &= grid->periodic[axis] || (cell >= 0 && cell < cells);
                corner.cell[axis] = (cell + cells) % cells;
            }
            if (exists)
                corners[count++] = corner;
        }
    }
    return count;
}

static size_t vertex_place(const Grid *grid, const int vertex[MAX_DIM]) {
    return grid_offset(grid, (const int[MAX_DIM]){2 * vertex[0], 2 * vertex[1], 2 * vertex[2]});
}

/* Of nodes that periodic sides join, the one on the low sides. */
static size_t node_place(const Grid *grid, const Corner *corner, int node) {
    int lattice[MAX_DIM];
    for (int axis = 0; axis < MAX_DIM; axis++) {
        lattice[axis] = 2 * corner->cell[axis] + node_offset(corner->simplex, node, axis);
        if (grid->periodic[axis])
            lattice[axis] %= 2 * grid->cells[axis];
    }
    return grid_offset(grid, lattice);
}

/* The terms along one axis, while they are being collected. */
typedef struct {
    int count;
    ptrdiff_t offset[PATCH_NODES];
    double weight[PATCH_NODES];
} Terms;

static void add_term(Terms *terms, ptrdiff_t offset, double weight) {
    int k = 0;
    while (k < terms->count && terms->offset[k] != offset)
        k++;
    terms->count += k == terms->count;
    terms->offset[k] = offset;
    terms->weight[k] += weight;
}

/* Takes the terms that have not cancelled. */
static void fill_axis(SlopeRule *stencil, int axis, const Terms *terms, int simplices) {
    int kept = 0;
    for (int k = 0; k < terms->count; k++) {
        if (terms->weight[k] == 0)
            continue;
        stencil->offset[kept][axis] = terms->offset[k];
        stencil->weight[kept][axis] = terms->weight[k] / simplices;
        stencil->weight_single[kept++][axis] = (float)(terms->weight[k] / simplices);
    }
    stencil->terms = kept > stencil->terms ? kept : stencil->terms;
}

static void build_stencil(const Grid *grid, const int vertex[MAX_DIM], SlopeRule *stencil) {
    Corner corners[MAX_CORNERS];
    Terms terms[MAX_DIM] = {0};
    const int count = corners_at(grid, vertex, corners);
    const ptrdiff_t place = (ptrdiff_t)vertex_place(grid, vertex);
    for (const Corner *corner = corners; corner < corners + count; corner++) {
        for (int axis = 0; axis < grid->dim; axis++)
            stencil->below[axis] += (double)vertex_offset(corner->simplex, corner->vertex, axis) / count;
        for (int node = 0; node < nodes_per_simplex(grid->dim); node++) {
            const ptrdiff_t offset = (ptrdiff_t)node_place(grid, corner, node) - place;
            for (int step = 0; step < grid->dim; step++)
                add_term(&terms[simplex_axis(corner->simplex, step)], offset,
                         slope_weight(node, step, corner->vertex));
        }
    }
    for (int axis = 0; axis < grid->dim; axis++)
        fill_axis(stencil, axis, &terms[axis], count);
}

void vertex_mean_init(VertexMean *mean, const Grid *grid) {
    memset(mean, 0, sizeof *mean);
    for (int kind = 0; kind < nodes_per_cell(grid->dim); kind++) {
        int vertex[MAX_DIM] = {0};
        for (int axis = 0; axis < grid->dim; axis++)
            vertex[axis] =
                cell_node_offset(kind, axis) == 2 ? grid->cells[axis] : cell_node_offset(kind, axis);
        build_stencil(grid, vertex, &mean->stencil[kind]);
    }
}

void vertex_mean_queue(Pipeline *pipeline, const VertexMean *mean, Field u, Field means) {
    static SlabKernel *const KERNEL[MAX_DIM][2] = KERNEL_TABLE(vertex_mean);
    const Grid *grid = pipeline->grid;
    /* The first slab then needs the last, which a pass does not provide for. */
    if (grid->periodic[grid->dim - 1])
        pipeline_run(pipeline);
    pipeline_queue(pipeline, &(Stage){.run = KERNEL[grid->dim - 1][u.precision],
                                      .context = mean,
                                      .inputs = 1,
                                      .in = {u},
                                      .out = means,
                                      .reads_neighbours = true});
    if (grid->periodic[grid->dim - 1])
        pipeline_run(pipeline);
    const SlopeRule *inner = &mean->stencil[nodes_per_cell(grid->dim) / 2];
    *(u.precision == SINGLE_PRECISION ? &pipeline->work.single_flops : &pipeline->work.double_flops) +=
        2.0 * grid->dim * inner->terms * (double)grid->cell_count;
}

static double deviation_at(const Grid *grid, const double *u, const double *means, double unit,
                           const int vertex[MAX_DIM]) {
    Corner corners[MAX_CORNERS];
    const int count = corners_at(grid, vertex, corners);
    double size = 0;
    for (const Corner *corner = corners; corner < corners + count; corner++) {
        for (int step = 0; step < grid->dim; step++) {
            const size_t plane = (size_t)simplex_axis(corner->simplex, step);
            double deviation = -means[vertex_place(grid, vertex) + plane * grid->width] *
                               grid_stretch(grid, (int)plane, corner->cell[plane]);
            for (int node = 0; node < nodes_per_simplex(grid->dim); node++)
                if (slope_weight(node, step, corner->vertex) != 0)
                    deviation += slope_weight(node, step, corner->vertex) *
                                 u[simplex_node_offset(grid, corner->cell, corner->simplex, node)];
            size += deviation / unit * (deviation / unit);
        }
    }
    return fmin(4 * sqrt(size / count), 1);
}

void vertex_mean_deviation(const Grid *grid, Field u, Field means, double unit, Field size) {
    for (int is_vertex = 1; is_vertex >= 0; is_vertex--) {
        for (int64_t number = 0; number < grid->nodes; number++) {
            int node[MAX_DIM], low[MAX_DIM], high[MAX_DIM];
            grid_node_at(grid, number, node);
            for (int axis = 0; axis < MAX_DIM; axis++) {
                low[axis] = node[axis] / 2;
                high[axis] = (node[axis] + 1) / 2;
            }
            const size_t from = vertex_place(grid, low), to = vertex_place(grid, high);
            if (is_vertex && from == to)
                field_set(size, from, deviation_at(grid, u.data, means.data, unit, low));
            else if (!is_vertex && from != to)
                field_set(size, grid_offset(grid, node), (field_get(size, from) + field_get(size, to)) / 2);
        }
    }
}
