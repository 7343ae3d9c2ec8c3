#include "field/pipeline.h"

#include "base/hash.h"
#include "base/platform.h"
#include "base/team.h"
#include "field/denormals.h"

#include <math.h>
#include <omp.h>
#include <sched.h>
#include <stdatomic.h>
#include <string.h>

enum {
    NODES_PER_THREAD = 4000, /* below this, meeting at barriers costs more than a thread gains */
    BAND_PER_LAG = 3,        /* keeps the slabs that change hands a small part of a band */
    LONGEST_LAG = 40,
    USUAL_CACHE_BYTES = 512 << 10,
    /* Between two threads' carries. A core's prefetcher follows the stride from one carry to the next beyond
     * the last, and would keep taking the next thread's away from it. */
    CARRY_GAP = 256 << 10
};

/* Stages that go over the grid together, stage k trailing the first by lag[k] slabs. */
typedef struct {
    const Pipeline *pipeline;
    const Stage *stage;
    int stages;
    int lag[PIPELINE_STAGES];
    double *partial[PIPELINE_STAGES];
    int fetched; /* fields that are worth fetching ahead, in the order of their first use */
    Field fetch[LOOKAHEAD_SLABS];
    int fetch_lag[LOOKAHEAD_SLABS];
} Pass;

/* The distinct fields of a pass. */
typedef struct {
    Field field[PIPELINE_STAGES * (STAGE_INPUTS + 1)];
    int first_lag[PIPELINE_STAGES * (STAGE_INPUTS + 1)];
    bool written[PIPELINE_STAGES * (STAGE_INPUTS + 1)];
    int count;
    size_t held, moved; /* bytes for each position: in the cache, and to or from memory */
} Footprint;

static size_t carry_bytes(const Grid *grid) {
    return (grid->slab_size / 2 + 2 * grid->stride[1]) * sizeof(double);
}

static size_t carry_bytes_per_thread(const Pipeline *pipeline) {
    return (size_t)(pipeline->max_lag + 1) * carry_bytes(pipeline->grid) +
           (pipeline->threads > 1 ? CARRY_GAP : 0);
}

int pipeline_useful_threads(const Grid *grid, int available) {
    const double useful = fmin((double)grid->nodes / NODES_PER_THREAD, grid->slabs / 3.0);
    return (int)fmax(1, fmin(useful, available));
}

static size_t private_cache_bytes(void) {
    const size_t bytes = platform_cache_bytes();
    return bytes > 0 ? bytes : USUAL_CACHE_BYTES;
}

efr_status pipeline_init(Pipeline *pipeline, const Grid *grid, int threads, Arena *arena, efr_error *error) {
    *pipeline = (Pipeline){.grid = grid, .arena = arena, .cache_bytes = private_cache_bytes() / 2};
    pipeline->threads = threads < grid->slabs ? threads : grid->slabs;
    const int by_band = grid->slabs / pipeline->threads / BAND_PER_LAG;
    const size_t by_cache = pipeline->cache_bytes / carry_bytes(grid) + 1;
    pipeline->max_lag = (int)fmin(fmin(by_band, (double)by_cache), LONGEST_LAG);
    TRY_ALLOCATE(pipeline->carry, (size_t)pipeline->threads * carry_bytes_per_thread(pipeline), arena, error);
    TRY_ALLOCATE(pipeline->partial, PIPELINE_RESULTS * (size_t)grid->slabs, arena, error);
    TRY(bands_init(&pipeline->bands, grid->slabs, pipeline->threads, arena, error));
    return grid_is_periodic(grid) ? pipeline_reserve_spares(pipeline, error) : EFR_OK;
}

static void clear_slab(const Stage *stage, const Turn *turn) {
    const size_t bytes = turn->grid->slab_size * precision_bytes(stage->out.precision);
    memset((char *)stage->out.data + (size_t)turn->slab * bytes, 0, bytes);
}

efr_status pipeline_new_field(Pipeline *pipeline, Precision precision, Field *field, efr_error *error) {
    void *data = arena_allocate(pipeline->arena, pipeline->grid->size, precision_bytes(precision), error);
    if (!data)
        return EFR_NO_MEMORY;
    *field = (Field){data, precision};
    pipeline_queue(pipeline, &(Stage){.run = clear_slab, .out = *field});
    return EFR_OK;
}

efr_status pipeline_reserve_spares(Pipeline *pipeline, efr_error *error) {
    for (Precision precision = DOUBLE_PRECISION; precision <= SINGLE_PRECISION; precision++)
        if (!pipeline->spare[precision].data)
            TRY(pipeline_new_field(pipeline, precision, &pipeline->spare[precision], error));
    return EFR_OK;
}

static uint64_t context_hash(const Stage *stage) {
    uint64_t hash = 0;
    for (size_t at = 0; at < stage->context_bytes; at += sizeof hash) {
        uint64_t word = 0;
        const size_t left = stage->context_bytes - at;
        memcpy(&word, (const char *)stage->context + at, left < sizeof word ? left : sizeof word);
        hash = hash_add(hash, word);
    }
    return hash;
}

/* Stacks grow downwards, so what lies between an earlier, deeper frame and the present one has been left. */
static bool was_popped(const void *pointer, uintptr_t frame_then, uintptr_t frame_now) {
    return frame_then <= (uintptr_t)pointer && (uintptr_t)pointer < frame_now;
}

static void assert_promises_kept(const Pipeline *pipeline, uintptr_t frame) {
    for (int k = 0; k < pipeline->queued; k++) {
        const Stage *stage = &pipeline->stage[k];
        ASSERT(!was_popped(stage->context, pipeline->receipt[k].frame, frame));
        ASSERT(!was_popped(stage->result, pipeline->receipt[k].frame, frame));
        ASSERT(context_hash(stage) == pipeline->receipt[k].context_hash);
    }
}

void pipeline_queue(Pipeline *pipeline, const Stage *stage) {
    ASSERT(stage->inputs <= STAGE_INPUTS && stage->results <= PIPELINE_RESULTS);
    ASSERT(stage->results == 0 || stage->result);
    ASSERT(!stage->reads_neighbours || !stage->out.data || stage->out.data != stage->in[0].data);
    if (pipeline->queued == PIPELINE_STAGES || pipeline->results + stage->results > PIPELINE_RESULTS)
        pipeline_run(pipeline);
    if (DEBUG_BUILD)
        pipeline->receipt[pipeline->queued] =
            (Receipt){(uintptr_t)__builtin_frame_address(0), context_hash(stage)};
    pipeline->stage[pipeline->queued++] = *stage;
    pipeline->results += stage->results;
}

static void touch(Footprint *footprint, Field field, int lag, bool writes) {
    if (!field.data)
        return;
    const size_t bytes = precision_bytes(field.precision);
    int k = 0;
    while (k < footprint->count && footprint->field[k].data != field.data)
        k++;
    if (k == footprint->count) {
        footprint->field[footprint->count++] = field;
        footprint->first_lag[k] = lag;
        footprint->written[k] = false;
        footprint->held += bytes;
        footprint->moved += writes ? 0 : bytes;
    }
    if (writes && !footprint->written[k]) {
        footprint->written[k] = true;
        footprint->moved += bytes;
    }
}

static bool overwrites_input(const Stage *writer, const Stage *reader) {
    for (int k = 0; k < reader->inputs; k++)
        if (writer->out.data && writer->out.data == reader->in[k].data)
            return true;
    return false;
}

/* Takes as many stages as fit, from `first` on. Returns the bytes that the pass moves for each position. */
static size_t plan_pass(const Pipeline *pipeline, int first, Pass *pass) {
    Footprint footprint;
    footprint.count = 0;
    footprint.held = footprint.moved = 0;
    pass->pipeline = pipeline;
    pass->stage = &pipeline->stage[first];
    pass->stages = 0;
    const Stage *wide = NULL; /* the stage at the current lag that reads its neighbours */
    size_t moved = 0;
    int fields = 0;
    for (int lag = 0; first + pass->stages < pipeline->queued; pass->stages++) {
        const Stage *stage = &pass->stage[pass->stages];
        const bool trails =
            stage->reads_neighbours ? pass->stages > 0 : wide && overwrites_input(stage, wide);
        if (trails || stage->reads_neighbours)
            wide = stage->reads_neighbours ? stage : NULL;
        lag += trails;
        for (int k = 0; k < stage->inputs; k++)
            touch(&footprint, stage->in[k], lag - stage->reads_neighbours, false);
        touch(&footprint, stage->out, lag, true);
        const size_t held = footprint.held * pipeline->grid->slab_size * (size_t)lag;
        if (trails && (lag > pipeline->max_lag || (lag > 1 && held > pipeline->cache_bytes)))
            break;
        pass->lag[pass->stages] = lag;
        moved = footprint.moved;
        fields = footprint.count;
    }
    /* Fetching pays when the fields do not fit in the cache, but a slab of each does. */
    const size_t per_slab = footprint.held * pipeline->grid->slab_size;
    const bool pays =
        per_slab < pipeline->cache_bytes &&
        per_slab * (size_t)pipeline->grid->slabs > 8 * pipeline->cache_bytes * (size_t)pipeline->threads;
    pass->fetched = !pays ? 0 : fields < LOOKAHEAD_SLABS ? fields : LOOKAHEAD_SLABS;
    memcpy(pass->fetch, footprint.field, (size_t)pass->fetched * sizeof(Field));
    memcpy(pass->fetch_lag, footprint.first_lag, (size_t)pass->fetched * sizeof(int));
    return moved;
}

static void aim_lookahead(const Grid *grid, const Pass *pass, int front, Lookahead *lookahead) {
    const size_t length = grid->slab_size * sizeof(float);
    int streams = 0;
    for (int k = 0; k < pass->fetched; k++) {
        const int slab = front - pass->fetch_lag[k];
        const size_t bytes = grid->slab_size * precision_bytes(pass->fetch[k].precision);
        for (size_t at = 0; slab >= 0 && slab < grid->slabs - 1 && at < bytes; at += length)
            lookahead->start[streams++] = (const char *)pass->fetch[k].data + (size_t)slab * bytes + at;
    }
    lookahead->length = streams > 0 ? length : 0;
    lookahead->offset = 0;
    lookahead->streams = streams;
    lookahead->next = 0;
}

/* Each stage takes its turn on the slab that trails the front by its lag, if it is in this band. */
static void run_front(const Pipeline *pipeline, const Pass *pass, int thread, int low, int high, int front) {
    const Grid *grid = pipeline->grid;
    const size_t bytes = carry_bytes(grid);
    char *carries = pipeline->carry + (size_t)thread * carry_bytes_per_thread(pipeline);
    Lookahead lookahead;
    aim_lookahead(grid, pass, front + 1, &lookahead);
    for (int k = 0; k < pass->stages; k++) {
        const int lag = pass->lag[k], slab = front - lag, first = low > 0 ? low + lag : 0;
        if (slab < first || slab >= high + lag || slab >= grid->slabs)
            continue;
        const Turn turn = {grid,      slab, slab > first, carries + (size_t)lag * bytes, pass->partial[k],
                           &lookahead};
        pass->stage[k].run(&pass->stage[k], &turn);
    }
}

/* Bands lean: a stage with lag l works on the slabs [low + l, high + l).
 *
 *     lag  ^   band 0       /   band 1       /   band 2
 *          |               /                /
 *          +--------------/----------------/-------------> slab
 *
 * So the start of a band needs nothing from other threads, and its end needs only the start of the next band,
 * which was done long before. A flag is enough, and hardly ever waited for. */
static void run_band(void *context, Seat seat) {
    const Pass *pass = context;
    const Pipeline *pipeline = pass->pipeline;
    const int thread = seat.thread, threads = seat.threads;
    const int slabs = pipeline->grid->slabs, lag = pass->lag[pass->stages - 1];
    /* Moved down by half the lean, the first band and the last are as large as the others. */
    const int low = thread == 0 ? 0 : bands_first_slab(&pipeline->bands, thread, threads) - lag / 2;
    const int high =
        thread + 1 == threads ? slabs : bands_first_slab(&pipeline->bands, thread + 1, threads) - lag / 2;
    for (size_t at = 0; at < (size_t)pass->stages * sizeof(Stage); at += CACHE_LINE)
        prefetch((const char *)pass->stage + at); /* just written by another core */
    Band *band = &pipeline->bands.band[thread];
    const FloatingMode mode = denormals_flush();
    for (int front = low; front < high + 2 * lag; front++) {
        while (front == high && high < slabs &&
               atomic_load_explicit(&band[1].started, memory_order_acquire) != pipeline->passes)
            sched_yield();
        run_front(pipeline, pass, thread, low, high, front);
        if (front == low + 2 * lag)
            atomic_store_explicit(&band->started, pipeline->passes, memory_order_release);
    }
    denormals_restore(mode);
    band->finished = omp_get_wtime();
}

static void run_pass(Pipeline *pipeline, Pass *pass) {
    if (pipeline->threads == 1) {
        run_band(pass, (Seat){0, 1});
        return;
    }
    const double start = omp_get_wtime();
    const int present = team_run(pipeline->threads, run_band, pass);
    pipeline->absences += pipeline->threads - present;
    if (present == pipeline->threads)
        bands_balance(&pipeline->bands, start);
}

double pipeline_mean_threads(const Pipeline *pipeline) {
    return pipeline->threads - (double)pipeline->absences / fmax((double)pipeline->passes, 1);
}

static void gather_results(const Stage *stage, const double *partial, int slabs) {
    for (int k = 0; k < stage->results; k++, partial += slabs) {
        double total = partial[0];
        for (int slab = 1; slab < slabs; slab++)
            total =
                stage->takes_maxima ? (partial[slab] > total ? partial[slab] : total) : total + partial[slab];
        stage->result[k] = total;
    }
}

void pipeline_run(Pipeline *pipeline) {
    if (DEBUG_BUILD)
        assert_promises_kept(pipeline, (uintptr_t)__builtin_frame_address(0));
    const Grid *grid = pipeline->grid;
    Pass pass;
    for (int first = 0; first < pipeline->queued; first += pass.stages) {
        pipeline->work.bytes += (double)plan_pass(pipeline, first, &pass) * (double)grid->nodes;
        pipeline->passes++;
        double *partial = pipeline->partial;
        for (int k = 0; k < pass.stages; k++) {
            pass.partial[k] = partial;
            partial += (size_t)pass.stage[k].results * (size_t)grid->slabs;
        }
        run_pass(pipeline, &pass);
        for (int k = 0; k < pass.stages; k++)
            gather_results(&pass.stage[k], pass.partial[k], grid->slabs);
    }
    pipeline_discard(pipeline);
}

void pipeline_discard(Pipeline *pipeline) {
    pipeline->queued = pipeline->results = 0;
}
