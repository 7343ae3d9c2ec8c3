#include "precondition/direct.h"

#include "field/join.h"

#include <math.h>
#include <string.h>

enum { REACH = 2, COLOURS = 2 * REACH + 1 }; /* a node is coupled to those within REACH along every axis */

Numbering numbering_of(const Grid *grid) {
    Numbering numbering = {.size = 1};
    int width[MAX_DIM]; /* of an axis's own band: folding a periodic one doubles it */
    for (int axis = 0; axis < MAX_DIM; axis++) {
        numbering.length[axis] = 2 * grid->cells[axis] + !grid->periodic[axis];
        width[axis] = axis >= grid->dim ? 0 : grid->periodic[axis] ? 2 * REACH : REACH;
    }
    /* The shortest axis runs fastest. */
    for (int axis = 0; axis < MAX_DIM; axis++) {
        const int length = numbering.length[axis];
        numbering.stride[axis] = 1;
        for (int other = 0; other < MAX_DIM; other++)
            if (numbering.length[other] < length || (numbering.length[other] == length && other < axis))
                numbering.stride[axis] *= numbering.length[other];
        numbering.band += width[axis] * numbering.stride[axis];
        numbering.size *= length;
    }
    numbering.band = fmin(numbering.band, numbering.size - 1);
    return numbering;
}

/* A periodic axis is folded, 0, n - 1, 1, n - 2, ..., so that its two ends are neighbours in the band too. */
static int unknown_at(const Numbering *numbering, const Grid *grid, const int node[MAX_DIM]) {
    double number = 0;
    for (int axis = 0; axis < MAX_DIM; axis++) {
        const int from_end = numbering->length[axis] - 1 - node[axis];
        const int folded = node[axis] <= from_end ? 2 * node[axis] : 2 * from_end + 1;
        number += numbering->stride[axis] * (grid->periodic[axis] ? folded : node[axis]);
    }
    return (int)number;
}

static void split_number(int number, const int length[MAX_DIM], int index[MAX_DIM]) {
    for (int axis = 0; axis < MAX_DIM; axis++) {
        index[axis] = number % length[axis];
        number /= length[axis];
    }
}

efr_status direct_init(Direct *direct, Pipeline *pipeline, efr_error *error) {
    const Grid *grid = pipeline->grid;
    direct->numbering = numbering_of(grid);
    const int size = (int)direct->numbering.size;
    TRY(banded_init(&direct->matrix, size, (int)direct->numbering.band, pipeline->arena, error));
    TRY_ALLOCATE(direct->offset, size, pipeline->arena, error);
    TRY_ALLOCATE(direct->values, size, pipeline->arena, error);
    for (int number = 0; number < size; number++) {
        int node[MAX_DIM];
        split_number(number, direct->numbering.length, node);
        direct->offset[unknown_at(&direct->numbering, grid, node)] = grid_offset(grid, node);
    }
    TRY(pipeline_new_field(pipeline, DOUBLE_PRECISION, &direct->probe, error));
    return pipeline_new_field(pipeline, DOUBLE_PRECISION, &direct->response, error);
}

/* Nodes of one colour are too far apart to share a row. Along an axis the colours repeat up to `regular`; the
 * nodes that are left over on a periodic axis have one each. */
typedef struct {
    int regular[MAX_DIM], period[MAX_DIM], count[MAX_DIM];
} Colouring;

static Colouring colouring_of(const Numbering *numbering, const Grid *grid) {
    Colouring colouring;
    for (int axis = 0; axis < MAX_DIM; axis++) {
        const int length = numbering->length[axis];
        colouring.regular[axis] = grid->periodic[axis] ? length - length % COLOURS : length;
        colouring.period[axis] = colouring.regular[axis] < COLOURS ? colouring.regular[axis] : COLOURS;
        colouring.count[axis] = colouring.period[axis] + length - colouring.regular[axis];
    }
    return colouring;
}

/* The node of this colour that is within reach of `node` along an axis, or -1. */
static int source_along(const Colouring *colouring, const Grid *grid, int axis, int colour, int node) {
    const int length = 2 * grid->cells[axis] + !grid->periodic[axis], regular = colouring->regular[axis];
    for (int near = node - REACH; near <= node + REACH; near++) {
        const int source = grid->periodic[axis] ? (near + length) % length : near;
        if (source >= 0 && source < length &&
            colour == (source < regular ? source % COLOURS : colouring->period[axis] + source - regular))
            return source;
    }
    return -1;
}

/* Visits every node with the node of this colour that reaches it. Sets the probe to 1 on that colour, or else
 * copies the response into the matrix. */
static void visit_colour(Direct *direct, const Grid *grid, const Colouring *colouring,
                         const int colour[MAX_DIM], bool sets_probe) {
    const Numbering *numbering = &direct->numbering;
    double *probe = direct->probe.data;
    const double *response = direct->response.data;
    int node[MAX_DIM], source[MAX_DIM];
    for (node[2] = 0; node[2] < numbering->length[2]; node[2]++) {
        source[2] = source_along(colouring, grid, 2, colour[2], node[2]);
        for (node[1] = 0; node[1] < numbering->length[1]; node[1]++) {
            source[1] = source_along(colouring, grid, 1, colour[1], node[1]);
            for (node[0] = 0; node[0] < numbering->length[0]; node[0]++) {
                source[0] = source_along(colouring, grid, 0, colour[0], node[0]);
                const int row = unknown_at(numbering, grid, node);
                if (sets_probe)
                    probe[direct->offset[row]] = memcmp(source, node, sizeof node) == 0;
                else if (source[0] >= 0 && source[1] >= 0 && source[2] >= 0)
                    banded_row(&direct->matrix, row)[unknown_at(numbering, grid, source)] =
                        response[direct->offset[row]];
            }
        }
    }
}

/* The matrix comes from products with the operator, a colour of columns at a time, so it has every term that
 * the operator has. A fixed node gets a row and a column of zeros, and so comes out as 0. */
void direct_factorize(Direct *direct, Pipeline *pipeline, const Operator *op) {
    const Grid *grid = pipeline->grid;
    const Colouring colouring = colouring_of(&direct->numbering, grid);
    pipeline_run(pipeline);
    banded_clear(&direct->matrix);
    for (int number = 0; number < colouring.count[0] * colouring.count[1] * colouring.count[2]; number++) {
        int colour[MAX_DIM];
        split_number(number, colouring.count, colour);
        visit_colour(direct, grid, &colouring, colour, true);
        field_wrap(grid, direct->probe);
        for (int slab = 0; slab < grid->slabs; slab++)
            boundary_clear_slab(op->boundary, slab, direct->probe);
        operator_multiply(pipeline, op, direct->probe, direct->response);
        pipeline_run(pipeline);
        visit_colour(direct, grid, &colouring, colour, false);
    }
    banded_factorize(&direct->matrix);
    pipeline->work.double_flops += 2 * direct->numbering.size * pow(direct->numbering.band, 2);
}

void direct_solve(const Direct *direct, Pipeline *pipeline, Field r, Field z) {
    pipeline_run(pipeline);
    for (int k = 0; k < direct->matrix.size; k++)
        direct->values[k] = field_get(r, direct->offset[k]);
    banded_solve(&direct->matrix, direct->values);
    memset(z.data, 0, pipeline->grid->size * precision_bytes(z.precision));
    for (int k = 0; k < direct->matrix.size; k++)
        field_set(z, direct->offset[k], direct->values[k]);
    field_wrap(pipeline->grid, z);
    const double entries = 2 * direct->numbering.size * direct->numbering.band;
    pipeline->work.double_flops += 2 * entries;
    pipeline->work.bytes += entries * sizeof(double);
}
