#include "precondition/vcycle.h"

#include "field/vector.h"

#include <math.h>

/* A coarse solve stops after one cycle if that has left at most this share of its residual. */
static const double GOOD_ENOUGH = 0.1;

/* A second direction is dropped if it is parallel to the first, up to the rounding of single precision. */
static const double LEAST_SINE_SQUARED = 1e-6;

/* dots[k] = (the test vector of a direction z, with v = A z) . others[k]. Testing with z minimizes the
 * energy, as CG does. With advection there is no energy, and D^-2 v minimizes the scaled residual, as GMRES
 * does. */
static void test_against(const Level *level, Field z, Field v, int count, const Field *others, double *dots) {
    if (level->is_advective)
        gauge_dots(level_pipeline(level), &(Gauge){.weight = level->smoother.inverse_diagonal}, v, count,
                   others, dots);
    else
        vector_dots(level_pipeline(level), z, count, others, dots);
}

/* level->z = the best combination of two cycles, the second on what the first has left. Unlike a W-cycle's
 * plain sum, it cannot diverge where a coarse form is a poor stand-in. This is the K-cycle of Y. Notay and P.
 * Vassilevski, Numer. Linear Algebra Appl. 15, 2008. */
static void solve_in_two_cycles(const Level *level, const Direct *direct) {
    Pipeline *pipeline = level_pipeline(level);
    const Field r = level->field[RESIDUAL], z1 = level->field[CORRECTION], v1 = level->field[PRODUCT];
    const Field z2 = level->field[SECOND], v2 = level->field[SPARE];
    const Gauge scaled = {.weight = level->smoother.inverse_diagonal};
    double first[2], second[3], before, after;
    vcycle_run(level, direct, r, z1, v2);
    operator_multiply(pipeline, level->op, z1, v1);
    test_against(level, z1, v1, 2, (const Field[]){r, v1}, first);
    gauge_dots(pipeline, &scaled, r, 1, &r, &before);
    pipeline_run(pipeline);
    if (!(first[1] > 0))
        return;
    const double alpha = first[0] / first[1];
    vector_add(pipeline, r, 1, r, -alpha, v1);
    gauge_dots(pipeline, &scaled, r, 1, &r, &after);
    pipeline_run(pipeline);
    if (after <= GOOD_ENOUGH * GOOD_ENOUGH * before) {
        vector_scale(pipeline, z1, alpha, z1);
        return;
    }
    vcycle_run(level, direct, r, z2, v2);
    operator_multiply(pipeline, level->op, z2, v2);
    test_against(level, z2, v2, 3, (const Field[]){r, v1, v2}, second);
    pipeline_run(pipeline);
    /* The new direction is z2 - overlap z1, which leaves the first step optimal. */
    const double overlap = second[1] / first[1], size = second[2] - overlap * second[1];
    const double beta = size > LEAST_SINE_SQUARED * fabs(second[2]) ? second[0] / size : 0;
    vector_add(pipeline, z1, alpha - beta * overlap, z1, beta, z2);
}

void vcycle_run(const Level *level, const Direct *direct, Field r, Field z, Field spare) {
    Pipeline *pipeline = level_pipeline(level);
    const Level *coarser = level->coarser;
    if (!coarser) {
        direct_solve(direct, pipeline, r, z);
        return;
    }
    /* The two fields take turns, and after both smoothings the iterate is back in z. */
    const Field smoothed = level->sweeps % 2 ? spare : z, other = level->sweeps % 2 ? z : spare;
    sweeps_queue(&level->smoother, level->sweeps, true, r, (const Field[]){z, spare});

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
                      below[RESIDUAL]);
    if (coarser->cycles_twice)
        solve_in_two_cycles(coarser, direct);
    else
        vcycle_run(coarser, direct, below[RESIDUAL], below[CORRECTION], below[SPARE]);
    pipeline_run(level_pipeline(coarser));
    transfer_prolong(&level->transfer, pipeline, below[CORRECTION], smoothed);

    sweeps_queue(&level->smoother, level->sweeps, false, r, (const Field[]){smoothed, other});
}
