/* A lattice line along x is stored as its even nodes and then its odd ones. Along y and z, a transfer only
 * takes weighted sums of whole lines. Along x, a SIMD lane is a coarse cell I: whether or not the grids nest,
 * the four fine nodes from 4 I on depend only on the five coarse nodes from 2 I on. */
#include "precondition/transfer.h"

#include "field/fixed.h"
#include "field/join.h"
#include "precondition/coarsen.h"
#include "precondition/shuffle.h"

#include <math.h>
#include <string.h>

enum {
    LANES = FLOAT_LANES,
    FINE_NODES = 4,
    COARSE_NODES = 5,
    REACH = 9,          /* the most fine nodes along an axis that depend on one coarse node */
    FARTHEST_BELOW = 6, /* they lie this near to twice its number */
    FARTHEST_ABOVE = 3,
    FLOPS_PER_NODE = 12
};

/* The weights of LANES coarse cells. Only the last fine node of a cell can lie in the next one. */
typedef struct {
    Floats weight[FINE_NODES][COARSE_NODES];
} Chunk;

INLINE int nodes_in_reach(int fine_node) {
    return fine_node == FINE_NODES - 1 ? COARSE_NODES : 3;
}

Stencil stencil_at(const Grid *grid, const Grid *source, int axis, int node, const double *resistance) {
    const int cells = grid->cells[axis], source_cells = source->cells[axis];
    if (cells == source_cells)
        return (Stencil){node, {1, 0, 0}};
    const int64_t position = (int64_t)node * source_cells, length = 2 * (int64_t)cells;
    int64_t cell = node == length ? source_cells - 1 : position / length;
    double t = (double)(position - cell * length) / (double)length;
    if (grid->spacing[axis] || source->spacing[axis]) {
        t = grid_position(source, axis, grid_coordinate(grid, axis, node / 2.0));
        cell = t < source_cells ? (int64_t)t : source_cells - 1;
        t -= (double)cell;
    }

    if (resistance) {
        const Overlap overlap = overlap_of(source, grid, axis, (int)cell, resistance);
        t = overlap_resistance_below(&overlap, t);
    }
    return (Stencil){2 * (int)cell,
                     {(float)((1 - t) * (1 - 2 * t)), (float)(4 * t * (1 - t)), (float)(t * (2 * t - 1))}};
}

/* Along a flattened axis, every node gets the mean by Simpson's rule. */
static Stencil prolongation_at(const Transfer *transfer, const Layers *layers, int axis, int node) {
    const Grid *fine = transfer->fine->grid;
    if (axis < fine->dim && axis_stretch(fine, transfer->coarse, axis) > 1)
        return (Stencil){0, {1.0F / 6, 4.0F / 6, 1.0F / 6}};
    return stencil_at(fine, transfer->coarse, axis, node, layers->resistance[axis]);
}

efr_status transfer_init(Transfer *transfer, const Boundary *fine, const Grid *coarse, Arena *arena,
                         efr_error *error) {
    *transfer = (Transfer){.fine = fine, .coarse = coarse};
    const int *cells = fine->grid->cells;
    const bool merges_some =
        cells[0] != coarse->cells[0] && cells[0] != 2 * coarse->cells[0] && coarse->spacing[0];
    for (int axis = merges_some ? 0 : 1; axis < MAX_DIM; axis++)
        TRY_ALLOCATE(transfer->stencil[axis], 2 * cells[axis] + 1, arena, error);
    if (!merges_some && (cells[0] != coarse->cells[0] || axis_stretch(fine->grid, coarse, 0) > 1))
        TRY_ALLOCATE(transfer->along_x, coarse->width * FINE_NODES * COARSE_NODES, arena, error);
    transfer_fit(transfer, &(Layers){0});
    return EFR_OK;
}

void transfer_fit(Transfer *transfer, const Layers *layers) {
    const int *cells = transfer->fine->grid->cells;
    for (int axis = 0; axis < MAX_DIM; axis++)
        for (int node = 0; transfer->stencil[axis] && node <= 2 * cells[axis]; node++)
            transfer->stencil[axis][node] = prolongation_at(transfer, layers, axis, node);
    if (!transfer->along_x)
        return;
    memset(transfer->along_x, 0, transfer->coarse->width / LANES * sizeof(Chunk));
    for (int node = 0; node <= 2 * cells[0]; node++) {
        const Stencil stencil = prolongation_at(transfer, layers, 0, node);
        const int cell = node / FINE_NODES;
        Chunk *chunk = (Chunk *)transfer->along_x + cell / LANES;
        for (int k = 0; k < 3; k++)
            if (stencil.weight[k] != 0)
                chunk->weight[node % FINE_NODES][stencil.first + k - 2 * cell][cell % LANES] =
                    stencil.weight[k];
    }
}

/* The nodes of another lattice that enter one node along an axis. */
typedef struct {
    int count, node[REACH];
    float weight[REACH];
} Taps;

static void add_tap(Taps *taps, int node, float weight) {
    if (weight == 0)
        return;
    taps->node[taps->count] = node;
    taps->weight[taps->count++] = weight;
}

static Taps prolongation_taps(const Transfer *transfer, int axis, int node) {
    const Stencil *stencil = &transfer->stencil[axis][node];
    Taps taps = {0};
    for (int k = 0; k < 3; k++)
        add_tap(&taps, stencil->first + k, stencil->weight[k]);
    return taps;
}

/* The high side of a periodic axis only repeats the low one, and is left out. */
static Taps restriction_taps(const Transfer *transfer, int axis, int node) {
    const Grid *fine = transfer->fine->grid;
    const int last = 2 * fine->cells[axis] - fine->periodic[axis];
    const Grid *coarse = transfer->coarse;
    const int centre =
        fine->cells[axis] == coarse->cells[axis] ? node
        : !coarse->spacing[axis]
            ? 2 * node
            : (int)lround(2 * grid_position(fine, axis, grid_coordinate(coarse, axis, node / 2.0)));
    Taps taps = {0};
    for (int other = centre > FARTHEST_BELOW ? centre - FARTHEST_BELOW : 0;
         other <= last && other <= centre + FARTHEST_ABOVE; other++) {
        const Stencil *stencil = &transfer->stencil[axis][other];
        if (node >= stencil->first && node < stencil->first + 3)
            add_tap(&taps, other, stencil->weight[node - stencil->first]);
    }
    return taps;
}

static size_t line_offset(const Grid *grid, int y, int z) {
    return grid_offset(grid, (const int[]){0, y, z});
}

/* A weighted sum of lines. */
typedef struct {
    int count;
    size_t width;
    const float *line[REACH * REACH];
    float weight[REACH * REACH];
} Lines;

INLINE void list_lines(const Grid *grid, const float *field, const Taps *along_y, const Taps *along_z,
                       Lines *lines) {
    lines->count = 0;
    lines->width = grid->width;
    for (int k = 0; k < along_z->count; k++) {
        const float *sheet = field + line_offset(grid, 0, along_z->node[k]);
        for (int j = 0; j < along_y->count; j++) {
            lines->line[lines->count] = sheet + (size_t)along_y->node[j] / 2 * grid->stride[1] +
                                        (size_t)along_y->node[j] % 2 * 2 * grid->width;
            lines->weight[lines->count++] = along_y->weight[j] * along_z->weight[k];
        }
    }
}

/* The even and the odd nodes of LANES cells. */
typedef struct {
    Floats even, odd;
} Nodes;

INLINE Nodes sum_lines(const Lines *lines, size_t i) {
    Nodes sum = {{0}, {0}};
    for (int k = 0; k < lines->count && i < lines->width; k++) {
        sum.even += lines->weight[k] * *(const Floats *)(lines->line[k] + i);
        sum.odd += lines->weight[k] * *(const Floats *)(lines->line[k] + lines->width + i);
    }
    return sum;
}

INLINE void add_nodes(float *line, size_t width, size_t i, Nodes nodes) {
    if (i >= width)
        return;
    *(Floats *)(line + i) += nodes.even;
    *(Floats *)(line + width + i) += nodes.odd;
}

INLINE void store_nodes(float *line, size_t width, size_t i, Nodes nodes) {
    *(Floats *)(line + i) = nodes.even;
    *(Floats *)(line + width + i) = nodes.odd;
}

/* Where only some cells merge, a lane cannot be a coarse cell, and each node follows its own stencil. */
static void prolong_by_stencils(const Transfer *transfer, const Lines *coarse, float *sums, float *line) {
    const Grid *fine = transfer->fine->grid;
    for (size_t i = 0; i < coarse->width; i += LANES)
        store_nodes(sums, coarse->width, i, sum_lines(coarse, i));
    for (size_t node = 0; node <= 2 * (size_t)fine->cells[0]; node++) {
        const Stencil *stencil = &transfer->stencil[0][node];
        const float *from = sums + stencil->first / 2;
        line[node % 2 * fine->width + node / 2] += stencil->weight[0] * from[0] +
                                                   stencil->weight[1] * from[coarse->width] +
                                                   stencil->weight[2] * from[1];
    }
}

static void prolong_line(const Transfer *transfer, const Lines *coarse, float *line) {
    const size_t width = transfer->fine->grid->width;
    if (!transfer->along_x) {
        for (size_t i = 0; i < width; i += LANES)
            add_nodes(line, width, i, sum_lines(coarse, i));
        return;
    }
    const Chunk *chunk = (const Chunk *)transfer->along_x;
    Nodes now = sum_lines(coarse, 0);
    for (size_t i = 0; 2 * i < width; i += LANES, chunk++) {
        const Nodes next = sum_lines(coarse, i + LANES);
        const Floats from[COARSE_NODES] = {now.even, now.odd, SHUFFLE(now.even, next.even, FROM_SECOND),
                                           SHUFFLE(now.odd, next.odd, FROM_SECOND),
                                           SHUFFLE(now.even, next.even, FROM_THIRD)};
        Floats to[FINE_NODES] = {0};
        UNROLL
        for (int f = 0; f < FINE_NODES; f++) {
            UNROLL
            for (int c = 0; c < nodes_in_reach(f); c++)
                to[f] += chunk->weight[f][c] * from[c];
        }
        add_nodes(line, width, 2 * i,
                  (Nodes){SHUFFLE(to[0], to[2], ZIP_LOW), SHUFFLE(to[1], to[3], ZIP_LOW)});
        add_nodes(line, width, 2 * i + LANES,
                  (Nodes){SHUFFLE(to[0], to[2], ZIP_HIGH), SHUFFLE(to[1], to[3], ZIP_HIGH)});
        now = next;
    }
}

/* The lattice lines of a slab: y and z run from `low` up to below `high`. */
typedef struct {
    int low[MAX_DIM], high[MAX_DIM];
} Span;

static Span span_of(const Turn *turn) {
    const Grid *grid = turn->grid;
    Span span = {{0}, {0}};
    for (int axis = 1; axis < MAX_DIM; axis++) {
        const int nodes = 2 * grid->cells[axis] + 1;
        span.low[axis] = axis == grid->dim - 1 ? 2 * turn->slab : 0;
        span.high[axis] = axis == grid->dim - 1 && span.low[axis] + 2 < nodes ? span.low[axis] + 2 : nodes;
    }
    return span;
}

/* in[1] lies on the other grid, so it is not among the inputs that the pipeline counts and fetches. */
static void prolong_slab(const Stage *stage, const Turn *turn) {
    const Transfer *transfer = stage->context;
    const Span span = span_of(turn);
    Lines lines;
    for (int z = span.low[2]; z < span.high[2]; z++) {
        const Taps along_z = prolongation_taps(transfer, 2, z);
        for (int y = span.low[1]; y < span.high[1]; y++) {
            const Taps along_y = prolongation_taps(transfer, 1, y);
            list_lines(transfer->coarse, stage->in[1].data, &along_y, &along_z, &lines);
            float *line = (float *)stage->out.data + line_offset(turn->grid, y, z);
            if (transfer->stencil[0])
                prolong_by_stencils(transfer, &lines, turn->carry, line);
            else
                prolong_line(transfer, &lines, line);
        }
    }
    boundary_clear_slab(transfer->fine, turn->slab, stage->out);
}

void transfer_prolong(const Transfer *transfer, Pipeline *on_fine, Field coarse, Field fine) {
    pipeline_queue(
        on_fine,
        &(Stage){.run = prolong_slab, .context = transfer, .inputs = 1, .in = {fine, coarse}, .out = fine});
    on_fine->work.single_flops += FLOPS_PER_NODE * (double)on_fine->grid->nodes;
    on_fine->work.bytes += (double)transfer->coarse->nodes * sizeof(float);
}

INLINE Floats divide_where_free(const float *scaled, const float *inverse) {
    const Floats divisor = *(const Floats *)inverse;
    const FloatBits is_fixed = divisor == 0;
    return (Floats)((FloatBits)(*(const Floats *)scaled / divisor) & ~is_fixed);
}

INLINE Nodes load_residual(const float *line, const float *inverse, size_t width, size_t i) {
    if (i >= width)
        return (Nodes){{0}, {0}};
    return (Nodes){divide_where_free(line + i, inverse + i),
                   divide_where_free(line + width + i, inverse + width + i)};
}

/* In place: the coarse nodes take the first places of the line's two halves. */
static void restrict_line(const Transfer *transfer, float *line, const float *inverse) {
    const Grid *fine = transfer->fine->grid;
    const size_t width = fine->width;
    if (fine->periodic[0])
        line[fine->cells[0]] = 0;
    if (!transfer->along_x) {
        for (size_t i = 0; i < width; i += LANES)
            store_nodes(line, width, i, load_residual(line, inverse, width, i));
        return;
    }
    const Chunk *chunk = (const Chunk *)transfer->along_x;
    Floats before[COARSE_NODES] = {0};
    for (size_t i = 0; i < transfer->coarse->width; i += LANES, chunk++) {
        const Nodes low = load_residual(line, inverse, width, 2 * i),
                    high = load_residual(line, inverse, width, 2 * i + LANES);
        const Floats from[FINE_NODES] = {
            SHUFFLE(low.even, high.even, EVENS), SHUFFLE(low.odd, high.odd, EVENS),
            SHUFFLE(low.even, high.even, ODDS), SHUFFLE(low.odd, high.odd, ODDS)};
        Floats to[COARSE_NODES] = {0};
        UNROLL
        for (int f = 0; f < FINE_NODES; f++) {
            UNROLL
            for (int c = 0; c < nodes_in_reach(f); c++)
                to[c] += chunk->weight[f][c] * from[f];
        }
        to[2] += SHUFFLE(before[4], to[4], FROM_LAST);
        store_nodes(line, width, i,
                    (Nodes){to[0] + SHUFFLE(before[2], to[2], FROM_LAST),
                            to[1] + SHUFFLE(before[3], to[3], FROM_LAST)});
        memcpy(before, to, sizeof to);
    }
}

/* The transpose of prolong_by_stencils, on what restrict_line has left. A coarse cell's nodes are stored once
 * all its fine nodes have been read, so it works in place too. */
static void restrict_by_stencils(const Transfer *transfer, float *line) {
    const Grid *fine = transfer->fine->grid;
    float *odd = line + fine->width, sum[3] = {0};
    size_t cell = 0;
    for (size_t node = 0; node <= 2 * (size_t)fine->cells[0]; node++) {
        const Stencil *stencil = &transfer->stencil[0][node];
        const float value = (node % 2 ? odd : line)[node / 2];
        if ((size_t)stencil->first > 2 * cell) {
            line[cell] = sum[0];
            odd[cell++] = sum[1];
            sum[0] = sum[2];
            sum[1] = sum[2] = 0;
        }
        for (int k = 0; k < 3; k++)
            sum[k] += stencil->weight[k] * value;
    }
    for (size_t i = cell; i < transfer->coarse->width; i++) {
        line[i] = i == cell ? sum[0] : i == cell + 1 ? sum[2] : 0;
        odd[i] = i == cell ? sum[1] : 0;
    }
}

static void restrict_along_x(const Stage *stage, const Turn *turn) {
    const Transfer *transfer = stage->context;
    const Span span = span_of(turn);
    for (int z = span.low[2]; z < span.high[2]; z++) {
        for (int y = span.low[1]; y < span.high[1]; y++) {
            const size_t offset = line_offset(turn->grid, y, z);
            restrict_line(transfer, (float *)stage->out.data + offset,
                          (const float *)stage->in[1].data + offset);
            if (transfer->stencil[0])
                restrict_by_stencils(transfer, (float *)stage->out.data + offset);
        }
    }
}

/* in[0] lies on the fine grid: see prolong_slab. */
static void restrict_across(const Stage *stage, const Turn *turn) {
    const Transfer *transfer = stage->context;
    const Grid *coarse = turn->grid;
    const Span span = span_of(turn);
    Lines lines;
    for (int z = span.low[2]; z < span.high[2]; z++) {
        const Taps along_z = restriction_taps(transfer, 2, z);
        for (int y = span.low[1]; y < span.high[1]; y++) {
            const Taps along_y = restriction_taps(transfer, 1, y);
            list_lines(transfer->fine->grid, stage->in[0].data, &along_y, &along_z, &lines);
            float *line = (float *)stage->out.data + line_offset(coarse, y, z);
            for (size_t i = 0; i < coarse->width; i += LANES)
                store_nodes(line, coarse->width, i, sum_lines(&lines, i));
        }
    }
}

void transfer_restrict(const Transfer *transfer, Pipeline *on_fine, Field scaled, Field inverse_diagonal,
                       Pipeline *on_coarse, Field coarse) {
    pipeline_queue(on_fine, &(Stage){.run = restrict_along_x,
                                     .context = transfer,
                                     .inputs = 2,
                                     .in = {scaled, inverse_diagonal},
                                     .out = scaled});
    pipeline_run(on_fine);
    pipeline_queue(on_coarse,
                   &(Stage){.run = restrict_across, .context = transfer, .in = {scaled}, .out = coarse});
    if (grid_is_periodic(transfer->coarse)) {
        pipeline_run(on_coarse);
        field_join(transfer->coarse, coarse);
    }
    const double nodes = (double)on_fine->grid->nodes;
    on_fine->work.single_flops += FLOPS_PER_NODE * nodes;
    on_fine->work.bytes += nodes * sizeof(float) * transfer->coarse->cells[0] / on_fine->grid->cells[0];
}
