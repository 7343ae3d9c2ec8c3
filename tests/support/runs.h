/* Whole runs of a problem, for tests of the scheme. An error fails the test. */
#ifndef EFR_TESTS_RUNS_H
#define EFR_TESTS_RUNS_H

#include "scheme/simulation.h"

/* Release with simulation_destroy. */
Simulation *run_start(const Problem *problem, int threads);
Simulation *run_to_end(const Problem *problem, int threads);

/* The errors of the solution at the end. */
efr_norms run_errors(const Problem *problem);

/* The status of the first call that fails, from the creation on. */
efr_status run_failing(const Problem *problem, efr_error *error);

typedef struct {
    const char *settings;
    efr_status status;
    const char *message; /* a part of it */
} Failure;

/* The case with this text fails as stated, under the settings of each failure. */
void assert_runs_fail(const char *text, const Failure *failures, size_t count);

/* The nodal values of a field. Release with free. */
double *run_values(Simulation *simulation, efr_field field);

/* The largest difference between the final solutions of two runs. */
double run_distance(const Problem *first, int first_threads, const Problem *second, int second_threads);

#endif
