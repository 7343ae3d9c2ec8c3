#include "solves.h"

#include "problems.h"
#include "runs.h"
#include "testing.h"

#include <stdio.h>

const Problem *poisson_with(const char *format, ...) {
    char overrides[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(overrides, sizeof overrides, format, arguments);
    va_end(arguments);
    return problem_from_text("cells = 32\nmu = 1\nf = 1\nscheme = steady\nmethod = galerkin\n", overrides);
}

Solved solve_problem(const Problem *problem) {
    efr_error error;
    Simulation *simulation = run_to_end(problem, 1);
    Solved solved = {.evolve = simulation_profile(simulation, EFR_REGION_EVOLVE),
                     .indicator = simulation_profile(simulation, EFR_REGION_INDICATOR),
                     .filter = simulation_profile(simulation, EFR_REGION_FILTER)};
    assert_ok(simulation_statistics(simulation, EFR_SOLUTION, &solved.solution, &error), error);
    simulation_destroy(simulation);
    return solved;
}
