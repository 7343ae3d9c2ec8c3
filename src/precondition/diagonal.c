#include "precondition/diagonal.h"

#include "precondition/strength.h"

#include <math.h>

/* Advection leaves nothing on the diagonal, and a negative sigma can cancel the rest. An entry below this
 * share of those terms is taken for their rounding error, */
static const double CANCELLED = 1e-9;

/* unless it is at least this share of what diffusion and storage give to every row. */
static const double SHARE_OF_LEAST = 1e-3;

/* The inverse of a smaller entry would leave single precision no room. */
static const double LEAST_ENTRY = 1e-35;

static void invert_slab(const Stage *stage, const Turn *turn) {
    const float typical = (float)stage->weight[0], negligible = (float)stage->weight[1];
    float *entry = (float *)stage->out.data + (size_t)turn->slab * turn->grid->slab_size;
    int negative = 0;
#pragma omp simd reduction(| : negative)
    for (size_t i = 0; i < turn->grid->slab_size; i++) {
        negative |= entry[i] < 0;
        entry[i] = 1 / (fabsf(entry[i]) > negligible ? entry[i] : typical);
    }
    boundary_clear_slab(stage->context, turn->slab, stage->out);
    turn->partial[turn->slab] = negative;
}

static double negligible_entry(const Form *form, const Grid *grid, Strengths strengths) {
    const bool is_stabilized = form->term != TERM_NONE && coefficient_peak(&form->coefficient[TAU]) > 0;
    const double cancelling =
        (is_stabilized ? 0 : strengths.most.crossings) + fmax(-strengths.least.storage, 0);
    strengths.least.crossings = 0;
    const double sure = strengths.least.storage >= 0 ? strength_of_row(strengths.least) : 0;
    return fmax(grid_least_weight(grid) *
                    fmin(CANCELLED * cancelling, sure > 0 ? SHARE_OF_LEAST * sure : HUGE_VAL),
                LEAST_ENTRY);
}

void diagonal_queue(Pipeline *pipeline, const Operator *op, Field inverse, double *negative) {
    const Strengths strengths = strengths_of(&op->form, op->grid);
    const double row = strength_of_row(strengths.most);
    operator_queue(pipeline, op, &(Product){.kind = PRODUCT_DIAGONAL, .y = inverse});
    Stage stage = {.run = invert_slab,
                   .context = op->boundary,
                   .inputs = 1,
                   .in = {inverse},
                   .out = inverse,
                   .weight = {row > LEAST_ENTRY ? row : 1, negligible_entry(&op->form, op->grid, strengths)},
                   .results = 1,
                   .takes_maxima = true};
    stage.result = negative;
    pipeline_queue(pipeline, &stage);
    pipeline->work.single_flops += (double)op->grid->nodes;
}
