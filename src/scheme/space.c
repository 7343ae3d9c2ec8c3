#include "scheme/space.h"

static void queue_product(Pipeline *pipeline, const void *op, const Product *product) {
    operator_queue(pipeline, op, product);
}

efr_status system_init(LinearSystem *system, Space *space, const Operator *op, efr_error *error) {
    *system = (LinearSystem){.queue = queue_product, .context = op};
    return pipeline_new_field(&space->pipeline, SINGLE_PRECISION, &system->inverse_diagonal, error);
}

efr_status check_outcome(const Space *space, const char *name, const Outcome *outcome, const char *advice,
                         efr_error *error) {
    if (outcome->reason == STOP_CONVERGED)
        return EFR_OK;
    const long long step = space->steps_done + 1;
    const double time = step_time(space->problem, step);
    if (outcome->reason == STOP_NOT_FINITE)
        return FAIL(
            error, EFR_NOT_FINITE,
            "step %lld (t = %g): the %s solve met a value that is not finite (residual %g). Check that the "
            "data stay finite; if the solution blows up, try a smaller dt or another method",
            step, time, name, outcome->residual);
    return FAIL(error, EFR_NOT_CONVERGED,
                "step %lld (t = %g): the %s solve did not converge: its relative residual is %.3g after %d "
                "iterations, %s. %s",
                step, time, name, outcome->residual, outcome->iterations,
                outcome->reason == STOP_HOPELESS ? "and falls too slowly to reach rtol within max_iterations"
                                                 : "which reaches max_iterations",
                advice);
}
