/* Starting guesses from earlier steps.
 *
 * Each solve moves x away from a known field, its base, and those changes vary smoothly in time. The next
 * change is predicted as a combination of the last few, with the weights that would have predicted the last
 * one best on a sample of the nodes. Unlike a fixed extrapolation, this does not amplify solver error. */
#ifndef EFR_KRYLOV_GUESS_H
#define EFR_KRYLOV_GUESS_H

#include "field/pipeline.h"
#include "field/route.h"

enum { MAX_HISTORY = STAGE_INPUTS - 1 };

typedef struct {
    size_t offset, number; /* in a field, and in the sample */
} SamplePlace;

typedef struct {
    int depth, recorded;       /* recorded stops counting at depth + 1 */
    Field change[MAX_HISTORY]; /* the newest first */
    int exponent[MAX_HISTORY]; /* a change is its field times 2 to this power */
    size_t samples;
    SamplePlace *place; /* [samples], by their offsets */
    size_t *slab_start; /* [slabs + 1]: a slab's first place */
    double *sample; /* [depth + 1][samples], the newest first. In the places' order, so threads write apart */
    double *work;   /* the same shape */
} History;

efr_status history_init(History *history, Pipeline *pipeline, int depth, Precision precision,
                        efr_error *error);

double history_bytes(const Grid *grid, int depth, Precision precision);

/* The next guess is the base itself. */
void history_forget(History *history);

/* Takes back the newest changes. The oldest, which they have replaced, stay lost. */
void history_rewind(History *history, int count);

/* Queues x = base + the sum of weight[k] times the k-th newest change, for k < count. The base may have no
 * data. */
void history_combine(const History *history, Pipeline *pipeline, Field base, int count, const double *weight,
                     Field x);

/* Queues x = base + the predicted change. */
void history_guess(const History *history, Pipeline *pipeline, Field base, Field x);

/* The norm of the last change on the sample, and 0 before the first. */
double history_last_size(const History *history);

/* Queues the recording of x - base, which must run before the next guess. Both are in double, and nothing
 * that writes base may be waiting. */
void history_record(History *history, Pipeline *pipeline, Field base, Field x);

/* Its records are named after the owner. */
efr_status history_pass_state(History *history, const Route *route, const char *owner);

#endif
