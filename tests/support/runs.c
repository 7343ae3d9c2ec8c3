#include "runs.h"

#include "problems.h"
#include "testing.h"

#include <math.h>
#include <stdlib.h>

Simulation *run_start(const Problem *problem, int threads) {
    efr_error error;
    Simulation *simulation;
    assert_ok(simulation_create(problem, threads, &simulation, &error), error);
    return simulation;
}

Simulation *run_to_end(const Problem *problem, int threads) {
    efr_error error;
    Simulation *simulation = run_start(problem, threads);
    while (!simulation_finished(simulation))
        assert_ok(simulation_step(simulation, &error), error);
    return simulation;
}

efr_norms run_errors(const Problem *problem) {
    efr_error error;
    efr_norms norms;
    Simulation *simulation = run_to_end(problem, 1);
    assert_ok(simulation_errors(simulation, EFR_SOLUTION, &norms, &error), error);
    simulation_destroy(simulation);
    return norms;
}

efr_status run_failing(const Problem *problem, efr_error *error) {
    Simulation *simulation;
    efr_status status = simulation_create(problem, 1, &simulation, error);
    while (status == EFR_OK && !simulation_finished(simulation))
        status = simulation_step(simulation, error);
    simulation_destroy(simulation);
    return status;
}

void assert_runs_fail(const char *text, const Failure *failures, size_t count) {
    for (size_t k = 0; k < count; k++) {
        efr_error error = {0};
        const efr_status status = run_failing(problem_from_text(text, failures[k].settings), &error);
        assert_contains(error.message, failures[k].message);
        assert_int_equal(status, failures[k].status);
    }
}

double *run_values(Simulation *simulation, efr_field field) {
    efr_error error;
    double *values = malloc((size_t)simulation_get_plan(simulation)->dofs * sizeof(double));
    if (!values)
        abort();
    assert_ok(simulation_get(simulation, field, values, &error), error);
    return values;
}

double run_distance(const Problem *first, int first_threads, const Problem *second, int second_threads) {
    Simulation *runs[2] = {run_to_end(first, first_threads), run_to_end(second, second_threads)};
    double *values[2] = {run_values(runs[0], EFR_SOLUTION), run_values(runs[1], EFR_SOLUTION)}, distance = 0;
    for (int64_t k = 0; k < simulation_get_plan(runs[0])->dofs; k++) {
        assert_true(isfinite(values[0][k] - values[1][k]));
        distance = fmax(distance, fabs(values[0][k] - values[1][k]));
    }
    for (int k = 0; k < 2; k++) {
        free(values[k]);
        simulation_destroy(runs[k]);
    }
    return distance;
}
