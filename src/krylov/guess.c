#include "krylov/guess.h"

#include "base/number.h"
#include "field/vector.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { FEWEST_SAMPLES = 128, MOST_SAMPLES = 2048, NODES_PER_SAMPLE = 128 };

/* An older change adds nothing new if all but this share of its square is in the newer ones: rounding. */
static const double INDEPENDENT = 1e-28;

/* Single precision holds the changes of a field whose size is within this factor of 1, without scaling. */
static const double UNSCALED_RANGE = 1e12;

/* A stored change is cut off here, so that it stays finite even if the sample has missed the peak. */
static const double LARGEST_STORED = 1e37;

double history_bytes(const Grid *grid, int depth, Precision precision) {
    return depth * (double)grid->size * (double)precision_bytes(precision) +
           (2.0 * depth + 4) * MOST_SAMPLES * sizeof(double);
}

void history_forget(History *history) {
    history->recorded = 0;
    memset(history->exponent, 0, sizeof history->exponent);
    memset(history->sample, 0, (size_t)(history->depth + 1) * history->samples * sizeof(double));
}

static int compare_places(const void *first, const void *second) {
    const SamplePlace *a = first, *b = second;
    return (a->offset > b->offset) - (a->offset < b->offset);
}

static void place_samples(History *history, const Grid *grid) {
    for (size_t k = 0; k < history->samples; k++) {
        int node[MAX_DIM];
        grid_node_at(grid, grid_scatter((int64_t)k, grid->nodes), node);
        history->place[k] = (SamplePlace){grid_offset(grid, node), k};
    }
    qsort(history->place, history->samples, sizeof *history->place, compare_places);
    for (size_t slab = 0, k = 0; slab <= (size_t)grid->slabs; slab++) {
        while (k < history->samples && history->place[k].offset < slab * grid->slab_size)
            k++;
        history->slab_start[slab] = k;
    }
}

efr_status history_init(History *history, Pipeline *pipeline, int depth, Precision precision,
                        efr_error *error) {
    const Grid *grid = pipeline->grid;
    const int64_t wanted = grid->nodes / NODES_PER_SAMPLE / FEWEST_SAMPLES * FEWEST_SAMPLES + FEWEST_SAMPLES;
    *history = (History){.depth = depth, .samples = (size_t)(wanted < MOST_SAMPLES ? wanted : MOST_SAMPLES)};
    const size_t values = (size_t)(depth + 1) * history->samples;
    TRY_ALLOCATE(history->place, history->samples, pipeline->arena, error);
    TRY_ALLOCATE(history->slab_start, grid->slabs + 1, pipeline->arena, error);
    TRY_ALLOCATE(history->sample, values, pipeline->arena, error);
    TRY_ALLOCATE(history->work, values, pipeline->arena, error);
    history_forget(history);
    place_samples(history, grid);
    for (int k = 0; k < depth; k++)
        TRY(pipeline_new_field(pipeline, precision, &history->change[k], error));
    return EFR_OK;
}

static double dot(const double *a, const double *b, size_t count) {
    Doubles sum[4] = {0};
    for (size_t i = 0; i < count; i += 4 * (size_t)DOUBLE_LANES)
        for (size_t k = 0; k < 4; k++)
            sum[k] += ((const Doubles *)&a[i])[k] * ((const Doubles *)&b[i])[k];
    return sum_lanes(sum[0] + sum[1] + sum[2] + sum[3]);
}

/* Modified Gram-Schmidt on the older samples, carrying the newest along: older[j] = sum over i <= j of
 * factor[i][j] q_i, and the newest is column `terms`. Returns how many are independent. */
static int factorize(const History *history, int terms, double factor[MAX_HISTORY][MAX_HISTORY + 1]) {
    const size_t count = history->samples;
    memcpy(history->work, history->sample + count, (size_t)terms * count * sizeof(double));
    memcpy(history->work + (size_t)terms * count, history->sample, count * sizeof(double));
    double first = 0;
    for (int i = 0; i < terms; i++) {
        const double *q = history->work + (size_t)i * count, square = dot(q, q, count);
        first = fmax(first, square);
        if (!(square > INDEPENDENT * first))
            return i;
        for (int j = i + 1; j <= terms; j++) {
            double *other = history->work + (size_t)j * count;
            const double share = factor[i][j] = dot(q, other, count) / square;
            for (size_t k = 0; k < count; k++)
                other[k] -= share * q[k];
        }
    }
    return terms;
}

/* Least-squares weights for the newest changes. Returns how many there are. */
static int fit(const History *history, double weight[MAX_HISTORY]) {
    const int terms = history->recorded - 1;
    double factor[MAX_HISTORY][MAX_HISTORY + 1];
    for (int used = terms > 0 ? factorize(history, terms, factor) : 0; used > 0; used--) {
        double total = 0;
        for (int i = used - 1; i >= 0; i--) {
            weight[i] = factor[i][terms];
            for (int j = i + 1; j < used; j++)
                weight[i] -= factor[i][j] * weight[j];
            total += fabs(weight[i]);
        }
        /* The weights of a polynomial extrapolation sum to less than 2^used in size. Far larger ones mean
         * that the sample has seen too little. */
        if (total <= 2 << used)
            return used;
    }
    weight[0] = 1;
    return history->recorded > 0;
}

void history_combine(const History *history, Pipeline *pipeline, Field base, int count, const double *weight,
                     Field x) {
    double scaled[MAX_HISTORY + 1] = {1};
    Field in[MAX_HISTORY + 1] = {base};
    int terms = base.data != NULL;
    for (int k = 0; k < count; k++) {
        if (weight[k] == 0)
            continue;
        in[terms] = history->change[k];
        scaled[terms++] = ldexp(weight[k], history->exponent[k]);
    }
    vector_combine(pipeline, x, terms, scaled, in);
}

void history_guess(const History *history, Pipeline *pipeline, Field base, Field x) {
    double weight[MAX_HISTORY];
    const int terms = fit(history, weight);
    history_combine(history, pipeline, base, terms, weight, x);
}

void history_rewind(History *history, int count) {
    const int depth = history->depth;
    const History before = *history;
    for (int k = 0; k < depth; k++) {
        history->change[k] = before.change[(k + count) % depth];
        history->exponent[k] = before.exponent[(k + count) % depth];
    }
    if (count > 0)
        history->recorded = (before.recorded < depth ? before.recorded : depth) - count;
    memmove(history->sample, history->sample + (size_t)count * history->samples,
            (size_t)history->recorded * history->samples * sizeof(double));
}

double history_last_size(const History *history) {
    return sqrt(dot(history->sample, history->sample, history->samples));
}

static bool needs_no_scaling(double size) {
    return size > 1 / UNSCALED_RANGE && size < UNSCALED_RANGE;
}

/* The power of 2 that brings x - base into the range of single precision. The sample mostly shows that none
 * is needed, which saves a pass. */
static int storage_exponent(const History *history, Pipeline *pipeline, Field base, Field x) {
    for (size_t k = 0; k < history->samples; k++)
        if (needs_no_scaling(fabs(field_get(base, history->place[k].offset))))
            return 0;
    double peak[2];
    vector_peak(pipeline, x, &peak[0]);
    vector_peak(pipeline, base, &peak[1]);
    pipeline_run(pipeline);
    const double size = fmax(peak[0], peak[1]);
    return isnormal(size) && !needs_no_scaling(size) ? ilogb(size) : 0;
}

static void store_single_slab(const Stage *stage, const Turn *turn) {
    const size_t size = turn->grid->slab_size, start = (size_t)turn->slab * size;
    const double *x = stage->in[0].data, *base = stage->in[1].data, scale = stage->weight[0];
    const float largest = (float)LARGEST_STORED;
    float *change = stage->out.data;
#pragma omp simd
    for (size_t at = start; at < start + size; at++) {
        const float value = (float)(scale * (x[at] - base[at]));
        const float capped = value < largest ? value : largest;
        change[at] = capped > -largest ? capped : -largest;
    }
}

static void sample_slab(const Stage *stage, const Turn *turn) {
    const History *history = stage->context;
    const double *x = stage->in[0].data, *base = stage->in[1].data;
    for (size_t k = history->slab_start[turn->slab]; k < history->slab_start[turn->slab + 1]; k++)
        history->sample[k] = x[history->place[k].offset] - base[history->place[k].offset];
}

void history_record(History *history, Pipeline *pipeline, Field base, Field x) {
    const size_t count = history->samples, depth = (size_t)history->depth;
    memmove(history->sample + count, history->sample, depth * count * sizeof(double));
    const Field oldest = history->change[depth - 1];
    memmove(history->change + 1, history->change, (depth - 1) * sizeof(Field));
    history->change[0] = oldest;
    history->recorded += history->recorded <= history->depth;
    if (oldest.precision == DOUBLE_PRECISION) {
        vector_add(pipeline, oldest, 1, x, -1, base);
    } else {
        memmove(history->exponent + 1, history->exponent, (depth - 1) * sizeof(int));
        history->exponent[0] = storage_exponent(history, pipeline, base, x);
        const double scale = ldexp(1, -history->exponent[0]);
        pipeline_queue(
            pipeline,
            &(Stage){
                .run = store_single_slab, .inputs = 2, .in = {x, base}, .out = oldest, .weight = {scale}});
        pipeline->work.double_flops += 2 * (double)pipeline->grid->nodes;
    }
    pipeline_queue(pipeline, &(Stage){.run = sample_slab, .context = history, .inputs = 2, .in = {x, base}});
}

static efr_status pass_change(History *history, const Route *route, const char *owner, int k) {
    char name[64];
    int64_t biased = history->exponent[k] + DBL_MAX_EXP;
    number_format(name, sizeof name, "%s.exponent%d", owner, k);
    if (route_has(route, name, history->exponent[k] != 0))
        TRY(route_count(route, name, 2 * (int64_t)DBL_MAX_EXP - 1, &biased));
    history->exponent[k] = (int)biased - DBL_MAX_EXP;
    number_format(name, sizeof name, "%s.change%d", owner, k);
    return route_field(route, name, history->change[k]);
}

/* A checkpoint has the samples by their numbers. */
static efr_status pass_samples(History *history, const Route *route, const char *owner) {
    const size_t count = history->samples, total = (size_t)history->recorded * count;
    char name[64];
    number_format(name, sizeof name, "%s.samples", owner);
    for (size_t k = 0; k < total; k++)
        history->work[k - k % count + history->place[k % count].number] = history->sample[k];
    TRY(route_values(route, name, history->work, total));
    for (size_t k = 0; k < total; k++)
        history->sample[k] = history->work[k - k % count + history->place[k % count].number];
    return EFR_OK;
}

efr_status history_pass_state(History *history, const Route *route, const char *owner) {
    char name[64];
    if (route_restores(route))
        history_forget(history);
    int64_t recorded = history->recorded;
    number_format(name, sizeof name, "%s.recorded", owner);
    TRY(route_count(route, name, history->depth + 1, &recorded));
    history->recorded = (int)recorded;
    TRY(pass_samples(history, route, owner));
    for (int k = 0; k < history->depth && k < recorded; k++)
        TRY(pass_change(history, route, owner, k));
    return EFR_OK;
}
