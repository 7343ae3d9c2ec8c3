#include "bounds/clip.h"

#include "base/status.h"
#include "field/join.h"

#include <string.h>

/* A round of depth d looks 3^d - 1 nodes far. Only debts that found no room nearer go on to the next. */
static const int DEPTHS[] = {1, 1, 2, 2, 3, 3, 4};

/* What the rounds leave is shared by all nodes, but takes no more than MOST_SHARED of their room. The rounds
 * stop early when it would take less than NEGLIGIBLE. */
static const double MOST_SHARED = 1e-3, NEGLIGIBLE = 1e-6;

static inline double clamp(double value, double lower, double upper) {
    value = value > lower ? value : lower;
    return value < upper ? value : upper;
}

/* Copies between a field and an array of the clip. */
static void transfer(const Clip *clip, const Grid *grid, double *field, double *array, bool to_field) {
    for (size_t line = 0; line < clip->nodes[1] * clip->nodes[2]; line++, array += clip->nodes[0]) {
        const int first[MAX_DIM] = {0, (int)(line % clip->nodes[1]), (int)(line / clip->nodes[1])};
        double *vertices = field + grid_offset(grid, first);
        for (size_t i = 0; i < clip->nodes[0]; i++) {
            double *stored = &vertices[i / 2 + i % 2 * grid->width];
            *(to_field ? stored : &array[i]) = to_field ? array[i] : *stored;
        }
    }
}

static efr_status prepare(Clip *clip, Mass *mass, efr_error *error) {
    Space *space = mass->space;
    const Grid *grid = &space->grid;
    TRY(mass_weigh(mass, error));
    clip->size = 1;
    for (int axis = 0; axis < MAX_DIM; axis++)
        clip->size *= clip->nodes[axis] = 2 * (size_t)grid->cells[axis] + !grid->periodic[axis];
    double *arrays = NULL;
    TRY_ALLOCATE(arrays, CLIP_ARRAYS * clip->size, &space->arena, error);
    double **const each[CLIP_ARRAYS] = {&clip->weight, &clip->u,     &clip->debt,
                                        &clip->room,   &clip->share, &clip->spare};
    for (size_t k = 0; k < CLIP_ARRAYS; k++)
        *each[k] = arrays + k * clip->size;

    transfer(clip, grid, mass->weights.data, clip->weight, false);
    for (size_t i = 0; i < clip->size; i++) { /* a vertex has no weight in 2D, but for rounding */
        const double beside = clip->weight[i % clip->nodes[0] > 0 ? i - 1 : i + 1];
        clip->weight[i] = fabs(clip->weight[i]) < 1e-12 * fabs(beside) ? 0 : clip->weight[i];
    }

    for (size_t k = 0; k < space->boundary.given.count; k++) {
        int node[MAX_DIM];
        size_t at = 0;
        grid_node_stored_at(grid, space->boundary.given.offset[k], node);
        for (int axis = MAX_DIM - 1; axis >= 0; axis--)
            at = at * clip->nodes[axis] + (size_t)node[axis] % clip->nodes[axis];
        clip->weight[at] = 0;
    }
    return EFR_OK;
}

static void add_run(double *restrict out, const double *restrict in, double factor, size_t count) {
    for (size_t i = 0; i < count; i++)
        out[i] += factor * in[i];
}

/* Adds to each share those one and two strides away, times 2/3 and 1/3, along each axis. That is symmetric.
 */
static void spread(Clip *clip, const Grid *grid, size_t stride) {
    size_t inner = 1;
    for (int axis = 0; axis < grid->dim; inner *= clip->nodes[axis++]) {
        const size_t block = inner * clip->nodes[axis];
        double *in = clip->share, *out = memcpy(clip->spare, in, clip->size * sizeof(double));
        for (size_t first = 0; first < clip->size; first += block) {
            for (size_t away = 1; away <= 2; away++) {
                const double factor = 1 - (double)away / 3;
                const size_t shift =
                    grid->periodic[axis] ? away * stride * inner % block : away * stride * inner;
                if (shift >= block)
                    continue;
                add_run(out + first, in + first + shift, factor, block - shift);
                add_run(out + first + shift, in + first, factor, block - shift);
                if (grid->periodic[axis]) {
                    add_run(out + first + block - shift, in + first, factor, shift);
                    add_run(out + first, in + first + block - shift, factor, shift);
                }
            }
        }
        clip->share = out;
        clip->spare = in;
    }
}

/* A node without a positive weight has no room. */
static inline double distance_to_limit(const Clip *clip, Limits limits, size_t i) {
    const double below = clip->u[i] - limits.lower, above = limits.upper - clip->u[i];
    return clip->weight[i] > 0 ? (below < above ? below : above) : 0;
}

/* Sets each node's room. Returns the sums of that, and of the debts with and without their signs. */
typedef struct {
    double room, debt, unsigned_debt;
} Balance;

static Balance find_room(Clip *clip, Limits limits) {
    double room = 0, debt = 0, unsigned_debt = 0;
#pragma omp simd reduction(+ : room, debt, unsigned_debt)
    for (size_t i = 0; i < clip->size; i++) {
        room += clip->room[i] = clip->weight[i] * distance_to_limit(clip, limits, i);
        debt += clip->debt[i];
        unsigned_debt += fabs(clip->debt[i]);
    }
    return (Balance){room, debt, unsigned_debt};
}

/* With K the product of the spreads, node j pays room_j K_ij debt_i / (K room)_i of node i's debt. What it
 * cannot pay becomes its own debt. */
static void collect_debts(Clip *clip, const Grid *grid, Limits limits, int depth) {
    memcpy(clip->share, clip->room, clip->size * sizeof(double));
    size_t stride = 1;
    for (int k = 0; k < depth; k++, stride *= 3)
        spread(clip, grid, stride);
#pragma omp simd
    for (size_t i = 0; i < clip->size; i++) {
        const bool has_room = clip->share[i] > 1e-6 * fabs(clip->debt[i]);
        clip->share[i] = has_room ? clip->debt[i] / clip->share[i] : 0;
        clip->debt[i] = has_room ? 0 : clip->debt[i];
    }
    while (stride /= 3)
        spread(clip, grid, stride);
#pragma omp simd
    for (size_t i = 0; i < clip->size; i++) {
        const double paid = clamp(clip->share[i], -1, 1);
        clip->u[i] =
            clamp(clip->u[i] - paid * distance_to_limit(clip, limits, i), limits.lower, limits.upper);
        clip->debt[i] += (clip->share[i] - paid) * clip->room[i];
    }
}

static Mending measure(const Clip *clip, const double *before) {
    double volume = 0, content = 0, change = 0, deviation = 0;
#pragma omp simd reduction(+ : volume, content, change)
    for (size_t i = 0; i < clip->size; i++) {
        volume += clip->weight[i];
        content += clip->weight[i] * before[i];
        change += fabs(clip->weight[i] * (clip->u[i] - before[i]));
    }
#pragma omp simd reduction(+ : deviation)
    for (size_t i = 0; i < clip->size; i++)
        deviation += fabs(clip->weight[i] * (before[i] - content / volume));
    return volume > 0 ? (Mending){change / volume, deviation / volume} : (Mending){0, 0};
}

efr_status clip_field(Clip *clip, Mass *mass, Limits limits, Field u, Mending *mending, efr_error *error) {
    const Grid *grid = &mass->space->grid;
    if (!clip->weight)
        TRY(prepare(clip, mass, error));
    transfer(clip, grid, u.data, clip->u, false);
    for (size_t i = 0; i < clip->size; i++) {
        const double within = clamp(clip->u[i], limits.lower, limits.upper);
        clip->debt[i] = clip->weight[i] * (within - clip->u[i]);
        clip->u[i] = within;
    }
    Balance left = find_room(clip, limits);
    for (size_t round = 0;
         round < sizeof DEPTHS / sizeof *DEPTHS && left.unsigned_debt > NEGLIGIBLE * left.room; round++) {
        collect_debts(clip, grid, limits, DEPTHS[round]);
        left = find_room(clip, limits);
    }
    const double shared = left.room > 0 ? clamp(left.debt / left.room, -MOST_SHARED, MOST_SHARED) : 0;
    for (size_t i = 0; i < clip->size; i++)
        clip->u[i] -= shared * distance_to_limit(clip, limits, i);

    transfer(clip, grid, u.data, clip->spare, false);
    *mending = measure(clip, clip->spare);
    transfer(clip, grid, u.data, clip->u, true);
    field_wrap(grid, u);
    return EFR_OK;
}
