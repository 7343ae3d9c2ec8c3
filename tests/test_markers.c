/* The LIKWID markers of a run, as a recording stand-in for the library sees them. */
#include "scheme/simulation.h"
#include "support/problems.h"
#include "support/testing.h"

#include <omp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { THREADS = 3, STEPS = 2, LOG_SIZE = 4096 };

/* Each thread's calls, as "register:load start:load stop:load ". */
static char logs[THREADS][LOG_SIZE];
static int inits, closes, registrations, misplaced_calls;

#ifdef EFR_LIKWID
#include <likwid.h>

static int record(const char *call, const char *tag) {
    const int thread = omp_get_thread_num();
#pragma omp critical
    {
        if (strcmp(call, "register") == 0)
            registrations++;
        else if (registrations < THREADS * EFR_REGION_COUNT) /* a barrier follows the registration */
            misplaced_calls++;
        if (inits != 1 || closes != 0 || thread >= THREADS) {
            misplaced_calls++;
        } else {
            const size_t used = strlen(logs[thread]);
            snprintf(logs[thread] + used, LOG_SIZE - used, "%s:%s ", call, tag);
        }
    }
    return 0;
}

/* The linker prefers these to the library's. */
void likwid_markerInit(void) {
    inits++;
    misplaced_calls += omp_in_parallel();
}

void likwid_markerClose(void) {
    closes++;
    misplaced_calls += omp_in_parallel();
}

int likwid_markerRegisterRegion(const char *regionTag) {
    return record("register", regionTag);
}

int likwid_markerStartRegion(const char *regionTag) {
    return record("start", regionTag);
}

int likwid_markerStopRegion(const char *regionTag) {
    return record("stop", regionTag);
}
#endif

/* Runs the hump for a few steps, or until one fails. */
static efr_status run(bool under_perfctr, const char *settings) {
    memset(logs, 0, sizeof logs);
    inits = closes = registrations = misplaced_calls = 0;
    assert_int_equal(under_perfctr ? setenv("LIKWID_FILEPATH", "unused", 1) : unsetenv("LIKWID_FILEPATH"), 0);

    const Problem *problem = problem_from_file("configs/hump.ini", settings);
    Simulation *simulation = NULL;
    efr_error error;
    assert_ok(simulation_create(problem, EXACTLY_THREADS(THREADS), &simulation, &error), error);
    efr_status status = EFR_OK;
    for (int step = 0; step < STEPS && status == EFR_OK; step++)
        status = simulation_step(simulation, &error);
    simulation_destroy(simulation);
    return status;
}

static void assert_no_calls(void) {
    assert_int_equal(inits + closes + registrations + misplaced_calls, 0);
    assert_string_equal(logs[0], "");
}

static void silent_outside_perfctr(void **state) {
    (void)state;
    assert_int_equal(run(false, "cells=12"), EFR_OK);
    assert_no_calls();
}

#ifdef EFR_LIKWID
#define REGISTERED "register:load register:evolve register:indicator register:filter register:relax "
#define MARKED(tag) "start:" tag " stop:" tag " "
#define EVOLVE MARKED("load") MARKED("evolve")
#define EFR_STEP EVOLVE MARKED("indicator") MARKED("filter") MARKED("relax")

static void assert_every_thread_called(const char *expected) {
    assert_int_equal(inits, 1);
    assert_int_equal(closes, 1);
    assert_int_equal(misplaced_calls, 0);
    for (int thread = 0; thread < THREADS; thread++)
        assert_string_equal(logs[thread], expected);
}

static void every_thread_marks_every_phase(void **state) {
    (void)state;
    assert_int_equal(run(true, "cells=12"), EFR_OK);
    assert_every_thread_called(REGISTERED EFR_STEP EFR_STEP);
}

static void a_classical_method_marks_no_filter(void **state) {
    (void)state;
    assert_int_equal(run(true, "cells=12 method=supg"), EFR_OK);
    assert_every_thread_called(REGISTERED EVOLVE EVOLVE);
}

static void a_failed_step_stops_its_region(void **state) {
    (void)state;
    assert_int_equal(run(true, "cells=12 max_iterations=1 preconditioner=jacobi"), EFR_NOT_CONVERGED);
    assert_every_thread_called(REGISTERED EVOLVE);
}
#else
static void silent_without_the_library(void **state) {
    (void)state;
    assert_int_equal(run(true, "cells=12"), EFR_OK);
    assert_no_calls();
}
#endif

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(silent_outside_perfctr),
#ifdef EFR_LIKWID
        cmocka_unit_test(every_thread_marks_every_phase),
        cmocka_unit_test(a_classical_method_marks_no_filter),
        cmocka_unit_test(a_failed_step_stops_its_region),
#else
        cmocka_unit_test(silent_without_the_library),
#endif
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
