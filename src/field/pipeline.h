/* A queue of operations on fields, run as few passes over the grid as the cache allows.
 *
 * Operations are queued in program order, and nothing happens until pipeline_run. Each works a slab at a
 * time, so a later one can follow a slab or two behind an earlier one, while that slab is still in the cache.
 * A slab's arithmetic is the same whoever does it, and sums are added in slab order,
 * so results do not depend on the number of threads.
 *
 * The rules, which debug builds assert:
 * 1. What a stage's context and result point at lives until the stage has run, and the context does not
 * change.
 * 2. A stage that reads neighbours does not write in[0]. Any other input that it writes, it reads in place
 * only.
 * 3. Nothing is queued while a caller reads or writes a field itself. */
#ifndef EFR_FIELD_PIPELINE_H
#define EFR_FIELD_PIPELINE_H

#include "base/arena.h"
#include "base/debug.h"
#include "base/region.h"
#include "field/bands.h"
#include "field/field.h"
#include "field/lookahead.h"

enum { STAGE_INPUTS = 10, PIPELINE_STAGES = 48, PIPELINE_RESULTS = 32 };

/* One stage's turn on one slab. */
typedef struct {
    const Grid *grid;
    int slab;
    bool continues;  /* this thread's last turn at this stage was on the slab before */
    void *carry;     /* kept from that turn: room for half a slab and two rows, in double */
    double *partial; /* [results][slabs] */
    Lookahead *lookahead;
} Turn;

typedef struct Stage Stage;
struct Stage {
    void (*run)(const Stage *stage, const Turn *turn);
    const void *context;
    size_t context_bytes; /* how much of it a debug build watches for changes; may be 0 */
    int mode;
    int inputs;
    Field in[STAGE_INPUTS], out;
    double weight[STAGE_INPUTS];
    const float *chunk_sizes; /* for a sweep that skips chunks: see activity.h */
    double *fixed_rows;       /* for a product: see product.h */
    bool reads_neighbours;    /* needs the slabs on both sides of its inputs */
    int results;
    bool takes_maxima; /* partial results are combined by max, not by + */
    double *result;    /* [results], set by pipeline_run */
};

/* What a debug build remembers of a queued stage, to check rule 1. */
typedef struct {
    uintptr_t frame;
    uint64_t context_hash;
} Receipt;

typedef struct {
    const Grid *grid;
    Arena *arena;
    int threads;        /* at most: a busy machine gets fewer */
    int max_lag;        /* how many slabs the last stage of a pass may trail the first */
    size_t cache_bytes; /* what a thread's pass should fit in */
    int queued, results;
    Stage stage[PIPELINE_STAGES];
    char *carry;     /* [threads][max_lag + 1][carry_bytes], with a gap after each thread's */
    double *partial; /* [PIPELINE_RESULTS][slabs] */
    Bands bands;
    int64_t absences; /* of a thread from a pass */
    int64_t passes;   /* begun so far, and so the number of the running one */
    Field spare[2];   /* [Precision], for a product that cannot be fused; without data until reserved */
    Work work;
    Receipt receipt[PIPELINE_STAGES];
} Pipeline;

/* Of `available` threads, as many as this grid keeps busy. */
int pipeline_useful_threads(const Grid *grid, int available);

/* The grid and the arena must outlive the pipeline. */
efr_status pipeline_init(Pipeline *pipeline, const Grid *grid, int threads, Arena *arena, efr_error *error);

/* A new field. Its zeroing is queued, so that each thread is the first to touch its own slabs. */
efr_status pipeline_new_field(Pipeline *pipeline, Precision precision, Field *field, efr_error *error);

/* Allocates the spare fields, unless they exist. A periodic grid has them from the start. */
efr_status pipeline_reserve_spares(Pipeline *pipeline, efr_error *error);

void pipeline_queue(Pipeline *pipeline, const Stage *stage);
void pipeline_run(Pipeline *pipeline);

/* The size of the team, averaged over the passes so far. */
double pipeline_mean_threads(const Pipeline *pipeline);

/* Forgets what is queued. */
void pipeline_discard(Pipeline *pipeline);

/* For rule 3. A macro, so that a failure names the caller's line. */
#define pipeline_assert_idle(pipeline) ASSERT((pipeline)->queued == 0)

#endif
