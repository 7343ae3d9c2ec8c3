#include "field/fixed.h"

void boundary_clear_slab(const Boundary *boundary, int slab, Field field) {
    const NodeList *fixed = &boundary->fixed;
    for (size_t k = fixed->slab_start[slab]; k < fixed->slab_start[slab + 1]; k++)
        field_set(field, fixed->offset[k], 0);
}

static void impose_slab(const Stage *stage, const Turn *turn) {
    const Boundary *boundary = stage->context;
    const NodeList *fixed = &boundary->fixed;
    for (size_t k = fixed->slab_start[turn->slab]; k < fixed->slab_start[turn->slab + 1]; k++)
        field_set(stage->out, fixed->offset[k], stage->weight[0] * boundary->value[boundary->given_index[k]]);
}

void boundary_impose(Pipeline *pipeline, const Boundary *boundary, double scale, Field field) {
    pipeline_queue(pipeline,
                   &(Stage){.run = impose_slab, .context = boundary, .out = field, .weight = {scale}});
}
