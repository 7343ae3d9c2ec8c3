#include "bounds/clip.h"

#include "base/status.h"
#include "field/join.h"

#include <string.h>

/* A round of depth d looks 3^d - 1 vertices far. Only debts that found no room nearer go on to the next. */
static const int DEPTHS[] = {0, 1, 1, 2, 3};

/* What the rounds leave is shared by all nodes, but takes no more than MOST_SHARED of their room. The rounds
 * stop early when it would take less than NEGLIGIBLE. */
static const double MOST_SHARED = 1e-3, NEGLIGIBLE = 1e-6;

enum { VERTEX_ARRAYS = 5, LINES = 6 };

static inline double clamp(double value, double lower, double upper) {
    value = value > lower ? value : lower;
    return value < upper ? value : upper;
}

/* ---- Lines of nodes along x ---- */

typedef struct {
    size_t offset;    /* in a field, of its nodes with even x; those with odd x follow grid->width later */
    int count;        /* of the lines of vertices that it lies on or between: 1, 2 or 4 */
    size_t beside[4]; /* where those start */
} Line;

static int count_lines(const Grid *grid) {
    return (2 * grid->cells[1] + 1) * (2 * grid->cells[2] + 1);
}

static Line line_at(const Clip *clip, const Grid *grid, int number) {
    const int y = number % (2 * grid->cells[1] + 1), z = number / (2 * grid->cells[1] + 1);
    Line line = {.offset = grid_offset(grid, (const int[]){0, y, z})};
    for (int k = z / 2; k <= (z + 1) / 2; k++)
        for (int j = y / 2; j <= (y + 1) / 2; j++)
            line.beside[line.count++] = (((size_t)k < clip->vertices[2] ? (size_t)k : 0) * clip->vertices[1] +
                                         ((size_t)j < clip->vertices[1] ? (size_t)j : 0)) *
                                        clip->vertices[0];
    return line;
}

static size_t line_length(const Grid *grid) {
    return (size_t)grid->cells[0] + 2;
}

double clip_bytes(const Grid *grid) {
    const double vertices = (grid->cells[0] + 1.0) * (grid->cells[1] + 1.0) * (grid->cells[2] + 1.0);
    return ((double)(grid->size + LINES * line_length(grid)) + VERTEX_ARRAYS * vertices) * sizeof(double);
}

static double sum_of(const double *values, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += values[i];
    return sum;
}

static void copy_weights(Clip *clip, const Mass *mass) {
    const Grid *grid = &mass->space->grid;
    const NodeList *given = &mass->space->boundary.given;
    const double *weights = mass->weights.data;
    for (int64_t number = 0; number < grid->nodes; number++) {
        int node[MAX_DIM];
        grid_node_at(grid, number, node);
        bool is_image = false;
        for (int axis = 0; axis < grid->dim; axis++)
            is_image |= grid->periodic[axis] && node[axis] == 2 * grid->cells[axis];
        const size_t at = grid_offset(grid, node);
        node[0] += node[0] > 0 ? -1 : 1;
        /* A vertex has no weight in 2D, but for rounding. */
        const bool is_rounding = fabs(weights[at]) < 1e-12 * fabs(weights[grid_offset(grid, node)]);
        clip->weight[at] = is_image || is_rounding ? 0 : weights[at];
    }
    for (size_t k = 0; k < given->count; k++)
        clip->weight[given->offset[k]] = 0;
}

static efr_status prepare(Clip *clip, Mass *mass, efr_error *error) {
    const Grid *grid = &mass->space->grid;
    TRY(mass_weigh(mass, error));
    clip->size = 1;
    for (int axis = 0; axis < MAX_DIM; axis++)
        clip->size *= clip->vertices[axis] = (size_t)grid->cells[axis] + !grid->periodic[axis];
    TRY_ALLOCATE(clip->weight, grid->size + VERTEX_ARRAYS * clip->size + LINES * line_length(grid),
                 &mass->space->arena, error);
    double **const each[] = {&clip->debt, &clip->room, &clip->paid, &clip->share, &clip->spare, &clip->line};
    for (size_t k = 0; k <= VERTEX_ARRAYS; k++)
        *each[k] = clip->weight + grid->size + k * clip->size;
    copy_weights(clip, mass);
    clip->volume = sum_of(clip->weight, grid->size);
    return EFR_OK;
}

/* Of a value within the limits. A node without a positive weight has no room. */
static inline double distance_to_limit(double u, double weight, Limits limits) {
    const double below = u - limits.lower, above = limits.upper - u;
    return weight > 0 ? (below < above ? below : above) : 0;
}

/* Lines are short, so sums over them are kept for each x apart until the end. These are two such sums. */
static double *start_sums(const Clip *clip, const Grid *grid) {
    return memset(clip->line + 4 * line_length(grid), 0, 2 * line_length(grid) * sizeof(double));
}

static void assess(const double *restrict u, const double *restrict weight, size_t count, Limits limits,
                   double *restrict debt, double *restrict room, double *restrict content) {
    for (size_t i = 0; i < count; i++) {
        const double within = clamp(u[i], limits.lower, limits.upper);
        debt[i] = weight[i] * (within - u[i]);
        room[i] = weight[i] * distance_to_limit(within, weight[i], limits);
        content[i] += weight[i] * u[i];
    }
}

/* Vertex i gets even[i], and half of odd[i] and odd[i + 1], which lie on either side of it. */
static void hand_to_vertices(const Clip *clip, const Line *line, const double *restrict even,
                             const double *restrict odd, double *vertices) {
    const double part = 1.0 / line->count;
    for (int k = 0; k < line->count; k++) {
        double *restrict out = vertices + line->beside[k];
        for (size_t i = 0; i < clip->vertices[0]; i++)
            out[i] += part * (even[i] + 0.5 * (odd[i] + odd[i + 1]));
    }
}

/* Returns the sum of the weights times u. */
static double open_accounts(Clip *clip, const Grid *grid, const double *u, Limits limits) {
    const size_t cells = (size_t)grid->cells[0], length = line_length(grid);
    double *even_debt = clip->line, *even_room = even_debt + length;
    double *odd_debt = even_room + length, *odd_room = odd_debt + length;
    double *const zeroed[] = {clip->debt, clip->room, clip->paid};
    for (size_t k = 0; k < sizeof zeroed / sizeof *zeroed; k++)
        memset(zeroed[k], 0, clip->size * sizeof(double));
    double *content = start_sums(clip, grid);
    for (int number = 0; number < count_lines(grid); number++) {
        const Line line = line_at(clip, grid, number);
        const size_t even = line.offset, odd = even + grid->width;
        assess(u + even, clip->weight + even, clip->vertices[0], limits, even_debt, even_room, content);
        assess(u + odd, clip->weight + odd, cells, limits, odd_debt + 1, odd_room + 1, content);
        odd_debt[0] = grid->periodic[0] ? odd_debt[cells] : 0;
        odd_room[0] = grid->periodic[0] ? odd_room[cells] : 0;
        odd_debt[cells + 1] = odd_room[cells + 1] = 0;
        hand_to_vertices(clip, &line, even_debt, odd_debt, clip->debt);
        hand_to_vertices(clip, &line, even_room, odd_room, clip->room);
    }
    return sum_of(content, length);
}

/* A node gives the mean of the shares that its vertices have paid, paid[i] and paid[i + next]. */
static void pay(double *restrict u, const double *restrict weight, size_t count, const double *restrict paid,
                size_t next, Limits limits, double mean, double *restrict change,
                double *restrict deviation) {
    for (size_t i = 0; i < count; i++) {
        const double within = clamp(u[i], limits.lower, limits.upper);
        const double moved =
            within - 0.5 * (paid[i] + paid[i + next]) * distance_to_limit(within, weight[i], limits);
        change[i] += fabs(weight[i] * (moved - u[i]));
        deviation[i] += fabs(weight[i] * (u[i] - mean));
        u[i] = clamp(moved, limits.lower, limits.upper);
    }
}

static Mending settle_accounts(Clip *clip, const Grid *grid, double *u, Limits limits, double content) {
    const size_t cells = (size_t)grid->cells[0];
    const double per_volume = clip->volume > 0 ? 1 / clip->volume : 0, mean = content * per_volume;
    double *restrict paid = clip->line;
    double *change = start_sums(clip, grid), *deviation = change + line_length(grid);
    for (int number = 0; number < count_lines(grid); number++) {
        const Line line = line_at(clip, grid, number);
        const double *beside[4];
        for (int k = 0; k < 4; k++)
            beside[k] = clip->paid + line.beside[k & (line.count - 1)];
        for (size_t i = 0; i < clip->vertices[0]; i++)
            paid[i] = 0.25 * ((beside[0][i] + beside[1][i]) + (beside[2][i] + beside[3][i]));
        paid[cells] = paid[grid->periodic[0] ? 0 : cells];
        const size_t even = line.offset, odd = even + grid->width;
        pay(u + even, clip->weight + even, cells + 1, paid, 0, limits, mean, change, deviation);
        pay(u + odd, clip->weight + odd, cells, paid, 1, limits, mean, change, deviation);
    }
    return (Mending){per_volume * sum_of(change, cells + 1), per_volume * sum_of(deviation, cells + 1)};
}

/* ---- The rounds among the vertices ---- */

enum { TAPS = 4 };

/* A run of entries whose neighbours all lie at the same offsets. One beyond a side has the factor 0. */
typedef struct {
    ptrdiff_t count, offset[TAPS];
    double factor[TAPS];
} Run;

static Run run_from(ptrdiff_t start, ptrdiff_t block, ptrdiff_t stride, bool is_periodic) {
    static const int AWAY[TAPS] = {-1, 1, -2, 2};
    Run run = {.count = block - start};
    for (int k = 0; k < TAPS; k++) {
        ptrdiff_t from = start + AWAY[k] * stride;
        from = is_periodic ? (from % block + block) % block : from;
        const bool exists = from >= 0 && from < block;
        const ptrdiff_t lasts = from < 0 ? -from : exists ? block - from : block;
        run.count = lasts < run.count ? lasts : run.count;
        run.offset[k] = exists ? from - start : 0;
        run.factor[k] = !exists ? 0 : k < 2 ? 2.0 / 3 : 1.0 / 3;
    }
    return run;
}

static void spread_run(double *restrict out, const double *restrict in, Run run) {
    for (ptrdiff_t i = 0; i < run.count; i++)
        out[i] = in[i] + (run.factor[0] * in[i + run.offset[0]] + run.factor[1] * in[i + run.offset[1]]) +
                 (run.factor[2] * in[i + run.offset[2]] + run.factor[3] * in[i + run.offset[3]]);
}

/* Adds to each share those one and two strides away, times 2/3 and 1/3, along each axis. That is symmetric.
 */
static void spread(Clip *clip, const Grid *grid, ptrdiff_t stride) {
    ptrdiff_t inner = 1;
    for (int axis = 0; axis < grid->dim; inner *= (ptrdiff_t)clip->vertices[axis++]) {
        const ptrdiff_t block = inner * (ptrdiff_t)clip->vertices[axis];
        double *in = clip->share, *out = clip->spare;
        for (ptrdiff_t start = 0; start < block;) {
            const Run run = run_from(start, block, stride * inner, grid->periodic[axis]);
            for (ptrdiff_t first = start; first < (ptrdiff_t)clip->size; first += block)
                spread_run(out + first, in + first, run);
            start += run.count;
        }
        clip->share = out;
        clip->spare = in;
    }
}

/* The sums of the room that is left, and of the debts with and without their signs. */
typedef struct {
    double room, debt, unsigned_debt;
} Balance;

/* Also makes each vertex's share the room that it has left. */
static Balance take_stock(Clip *clip) {
    const double *restrict all_room = clip->room, *restrict paid = clip->paid, *restrict debts = clip->debt;
    double *restrict share = clip->share;
    const size_t size = clip->size;
    double room = 0, debt = 0, unsigned_debt = 0;
#pragma omp simd reduction(+ : room, debt, unsigned_debt)
    for (size_t i = 0; i < size; i++) {
        share[i] = all_room[i] * (1 - fabs(paid[i]));
        room += share[i];
        debt += debts[i];
        unsigned_debt += fabs(debts[i]);
    }
    return (Balance){room, debt, unsigned_debt};
}

static void divide_debts(double *restrict debt, double *restrict share, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const bool has_room = share[i] > 1e-6 * fabs(debt[i]);
        share[i] = has_room ? debt[i] / share[i] : 0;
        debt[i] = has_room ? 0 : debt[i];
    }
}

static void take_shares(const double *restrict share, const double *restrict room, double *restrict debt,
                        double *restrict paid, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const double left = 1 - fabs(paid[i]), given = clamp(share[i], -1, 1);
        debt[i] += (share[i] - given) * left * room[i];
        paid[i] += given * left;
    }
}

/* With K the product of the spreads and r the room that is left, vertex j pays r_j K_ij debt_i / (K r)_i of
 * vertex i's debt. What it cannot pay becomes its own debt. */
static void collect_debts(Clip *clip, const Grid *grid, int depth) {
    ptrdiff_t stride = 1;
    for (int k = 0; k < depth; k++, stride *= 3)
        spread(clip, grid, stride);
    divide_debts(clip->debt, clip->share, clip->size);
    while (stride /= 3)
        spread(clip, grid, stride);
    take_shares(clip->share, clip->room, clip->debt, clip->paid, clip->size);
}

efr_status clip_field(Clip *clip, Mass *mass, Limits limits, Field u, Mending *mending, efr_error *error) {
    const Grid *grid = &mass->space->grid;
    if (!clip->weight)
        TRY(prepare(clip, mass, error));
    const double content = open_accounts(clip, grid, u.data, limits);
    Balance left = take_stock(clip);
    for (size_t round = 0;
         round < sizeof DEPTHS / sizeof *DEPTHS && left.unsigned_debt > NEGLIGIBLE * left.room; round++) {
        collect_debts(clip, grid, DEPTHS[round]);
        left = take_stock(clip);
    }
    const double shared = left.room > 0 ? clamp(left.debt / left.room, -MOST_SHARED, MOST_SHARED) : 0;
    for (size_t i = 0; i < clip->size; i++)
        clip->paid[i] += shared * (1 - fabs(clip->paid[i]));
    *mending = settle_accounts(clip, grid, u.data, limits, content);
    field_wrap(grid, u);
    return EFR_OK;
}
