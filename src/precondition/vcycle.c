#include "precondition/vcycle.h"

#include "field/vector.h"

#include <math.h>

/* A coarse solve stops after one cycle if that has left at most this share of its residual. */
static const double GOOD_ENOUGH = 0.1;

/* A second direction is dropped if it is parallel to the first, up to the rounding of single precision. */
static const double LEAST_SINE_SQUARED = 1e-6;

static void run_cycle(const Level *level, bool from_zero, Field r, Field z, Field spare);

/* The best combination of two cycles, the second on what the first has left: the K-cycle of Y. Notay and
 * P. Vassilevski, Numer. Linear Algebra Appl. 15, 2008. Unlike a W-cycle's plain sum, it cannot diverge where
 * a coarse form is a poor stand-in. It minimizes |D^-1 (r - A z)|, and v = A z. */
static void combine_two_cycles(const Level *level) {
    Pipeline *pipeline = level_pipeline(level);
    const Field r = level->field[LEVEL_RESIDUAL], z1 = level->field[LEVEL_CORRECTION],
                v1 = level->field[LEVEL_PRODUCT];
    const Field z2 = level->field[LEVEL_SECOND], v2 = level->field[LEVEL_SPARE];
    const Gauge scaled = {.weight = level->smoother.inverse_diagonal};
    double first[2], second[3], before;
    run_cycle(level, true, r, z1, v2);
    operator_multiply(pipeline, level->op, z1, v1);
    gauge_dots(pipeline, &scaled, v1, 2, (const Field[]){r, v1}, first);
    gauge_dots(pipeline, &scaled, r, 1, &r, &before);
    pipeline_run(pipeline);
    if (!(first[1] > 0))
        return;
    const double alpha = first[0] / first[1];
    if (before - alpha * first[0] <= GOOD_ENOUGH * GOOD_ENOUGH * before) {
        vector_scale(pipeline, z1, alpha, z1);
        return;
    }
    vector_add(pipeline, r, 1, r, -alpha, v1);
    run_cycle(level, true, r, z2, v2);
    operator_multiply(pipeline, level->op, z2, v2);
    gauge_dots(pipeline, &scaled, v2, 3, (const Field[]){r, v1, v2}, second);
    pipeline_run(pipeline);
    /* The new direction is z2 - overlap z1, which leaves the first step optimal. */
    const double overlap = second[1] / first[1], size = second[2] - overlap * second[1];
    const double beta = size > LEAST_SINE_SQUARED * fabs(second[2]) ? second[0] / size : 0;
    vector_add(pipeline, z1, alpha - beta * overlap, z1, beta, z2);
}

/* Without advection the plain sum is better: it keeps the preconditioner linear, so that CG speeds up as it
 * goes. */
static void solve_coarse(const Level *level) {
    const Field *field = level->field;
    if (level->cycles == 2 && level->is_advective)
        combine_two_cycles(level);
    else
        for (int cycle = 0; cycle < level->cycles; cycle++)
            run_cycle(level, cycle == 0, field[LEVEL_RESIDUAL], field[LEVEL_CORRECTION], field[LEVEL_SPARE]);
    pipeline_run(level_pipeline(level));
}

static void run_cycle(const Level *level, bool from_zero, Field r, Field z, Field spare) {
    Pipeline *pipeline = level_pipeline(level);
    const Level *coarser = level->coarser;
    if (level->direct) {
        direct_solve(level->direct, pipeline, r, z);
        return;
    }
    /* The two fields take turns, and after both smoothings the iterate is back in z. */
    const Field smoothed = level->sweeps % 2 ? spare : z, other = level->sweeps % 2 ? z : spare;
    sweeps_queue(&level->smoother, level->sweeps, from_zero, r, (const Field[]){z, spare});

    /* A sweep that keeps nothing of its iterate leaves D^-1 (r - A z). Forms are divided by their cell's
     * volume, and so must the coarse residual be. */
    const Field inverse_diagonal = level->smoother.inverse_diagonal, *below = coarser->field;
    const double volumes = (double)coarser->op->grid->cell_count / (double)level->op->grid->cell_count;
    operator_queue(pipeline, level->op,
                   &(Product){.kind = PRODUCT_SWEEP,
                              .x = smoothed,
                              .y = other,
                              .b = r,
                              .inverse_diagonal = inverse_diagonal,
                              .scale = volumes});
    transfer_restrict(&level->transfer, pipeline, other, inverse_diagonal, level_pipeline(coarser),
                      below[LEVEL_RESIDUAL]);
    solve_coarse(coarser);
    transfer_prolong(&level->transfer, pipeline, below[LEVEL_CORRECTION], smoothed);

    sweeps_queue(&level->smoother, level->sweeps, false, r, (const Field[]){smoothed, other});
}

void vcycle_run(const Level *level, Field r, Field z, Field spare) {
    run_cycle(level, true, r, z, spare);
}
