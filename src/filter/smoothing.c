#include "filter/smoothing.h"

static void hold_slab(const Stage *stage, const Turn *turn) {
    const NodeList *fixed = stage->context;
    const double *base = stage->in[0].data;
    double *x = stage->out.data;
    for (size_t k = fixed->slab_start[turn->slab]; k < fixed->slab_start[turn->slab + 1]; k++)
        x[fixed->offset[k]] = base[fixed->offset[k]];
}

void smoothing_guess(const History *history, Pipeline *pipeline, const Boundary *boundary, Field base,
                     Field x) {
    history_guess(history, pipeline, base, x);
    /* The history may stem from steps in which a fixed node was free. */
    pipeline_queue(
        pipeline,
        &(Stage){.run = hold_slab, .context = &boundary->fixed, .inputs = 1, .in = {base}, .out = x});
}
