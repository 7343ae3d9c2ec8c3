#include "krylov/cycle.h"

#include "base/callback.h"
#include "field/vector.h"

#include <math.h>

/* GMRES often starts slowly and speeds up. So a solve is given up only after this many iterations and this
 * share of its limit, and only if its present rate would take several times the limit. */
enum { PATIENT_ITERATIONS = 1000, PATIENT_SHARE = 10, HOPELESS_LIMITS = 5 };

int cycle_precondition(const Cycle *cycle, double reduction, Field r, Field z, Field spare) {
    const Preconditioner *preconditioner = cycle->preconditioner;
    cycle->report->applications++;
    if (r.precision == SINGLE_PRECISION || !preconditioner->is_single)
        return preconditioner->apply(preconditioner->context, reduction, r, z, spare);
    Pipeline *pipeline = cycle->workspace->pipeline;
    const Field *single = cycle->workspace->vector[SINGLE_PRECISION];
    vector_scale(pipeline, single[0], 1, r);
    const int iterations =
        preconditioner->apply(preconditioner->context, reduction, single[0], single[1], single[2]);
    vector_scale(pipeline, z, 1, single[1]);
    return iterations;
}

void cycle_measure(const Cycle *cycle, Field r, double *square) {
    gauge_dots(cycle->workspace->pipeline, &cycle->system->gauge, r, 1, &r, square);
    if (cycle->preconditioner->preview)
        cycle->preconditioner->preview(cycle->preconditioner->context, r);
}

static double *kept_rows(const LinearSystem *system, int number) {
    const bool is_kept = system->reactions && number < KEPT_PRODUCTS;
    return is_kept ? system->reactions + (size_t)(1 + number) * system->gauge.fixed->count : NULL;
}

void cycle_multiply(Cycle *cycle, int number, Field x, Field y) {
    const LinearSystem *system = cycle->system;
    system->queue(cycle->workspace->pipeline, system->context,
                  &(Product){.kind = PRODUCT_PLAIN, .x = x, .y = y, .fixed_rows = kept_rows(system, number)});
    if (number < KEPT_PRODUCTS)
        vector_square(cycle->workspace->pipeline, x, &cycle->input_square[number]);
}

void cycle_follow(Cycle *cycle, int number, double step) {
    const LinearSystem *system = cycle->system;
    const double *rows = kept_rows(system, number);
    cycle->path_length +=
        number < KEPT_PRODUCTS ? fabs(step * cycle->scale) * sqrt(cycle->input_square[number]) : HUGE_VAL;
    for (size_t k = 0; rows && k < system->gauge.fixed->count; k++)
        system->reactions[k] -= step * rows[k];
}

/* Each time the count has doubled, projects the rate since then. */
static bool is_hopeless(Cycle *cycle) {
    const int done = cycle->report->iterations, limit = cycle->max_iterations;
    if (done < 2 * cycle->marked_iterations)
        return false;
    const double rate = log(cycle->marked_residual / cycle->residual) / (done - cycle->marked_iterations);
    cycle->marked_iterations = done;
    cycle->marked_residual = cycle->residual;
    return done >= PATIENT_ITERATIONS && done >= limit / PATIENT_SHARE &&
           log(cycle->residual / cycle->tolerance) > rate * HOPELESS_LIMITS * limit;
}

bool cycle_advance(Cycle *cycle, int iterations, double residual) {
    SolveReport *report = cycle->report;
    if (cycle->preconditioner->review)
        cycle->preconditioner->review(cycle->preconditioner->context, residual / cycle->residual);
    cycle->residual = residual;
    report->iterations += iterations;
    if (cycle->residual <= cycle->target)
        return true;
    if (is_hopeless(cycle))
        report->reason = STOP_HOPELESS;
    return report->reason == STOP_HOPELESS || report->iterations >= cycle->max_iterations || callback_stops();
}
