/* Adds filter and relax to a solver that knows nothing of them: here, central differences that carry a
 * square pulse to the right and leave wiggles behind it. Compiles as C and as C++. */
#include <efr.h>

#include <stdio.h>
#include <stdlib.h>

enum { CELLS = 40, SIDE = 2 * CELLS + 1, NODES = SIDE * SIDE, STEPS = 160 };
static const double COURANT = 0.2;

/* The filter needs the mesh, the boundary and its own parameters. The other keys only have to be valid. */
static const char CASE[] = "[mesh]\n cells = 40\n"
                           "[equation]\n mu = 0\n"
                           "[boundary]\n dirichlet = left or right\n"
                           "[time]\n dt = 1\n t_end = 1\n"
                           "[method]\n delta = hmin/2\n";

static efr_error error;
static double points[3 * NODES], plain[NODES], filtered[NODES];

static void require(efr_status status) {
    if (status != EFR_OK) {
        fprintf(stderr, "example: %s\n", error.message);
        exit(EXIT_FAILURE);
    }
}

/* One Lax-Wendroff step of du/dt + du/dx = 0 on efr's lattice of nodes. */
static void evolve(double *u) {
    for (double *row = u; row < u + NODES; row += SIDE) {
        double left = row[0];
        for (int i = 1; i < SIDE - 1; i++) {
            const double here = row[i];
            row[i] += COURANT / 2 * (left - row[i + 1] + COURANT * (left - 2 * here + row[i + 1]));
            left = here;
        }
    }
}

static double undershoot(efr_solver *solver, const char *name, const double *u) {
    efr_statistics statistics;
    require(efr_solver_set_solution(solver, u, &error));
    require(efr_solver_statistics(solver, EFR_SOLUTION, &statistics, &error));
    printf("%-8s min %7.4f  max %6.4f  integral %6.4f\n", name, statistics.min, statistics.max,
           statistics.integral);
    return -statistics.min;
}

int main(void) {
    efr_case *input = NULL;
    efr_solver *solver = NULL;
    require(efr_case_parse("example", CASE, &input, &error));
    require(efr_case_set(input, "chi", "0.5", &error));
    require(efr_solver_create(input, 0, &solver, &error));
    efr_case_destroy(input);

    efr_solver_coordinates(solver, points);
    for (int i = 0; i < NODES; i++)
        plain[i] = filtered[i] = points[3 * i] > 0.16 && points[3 * i] < 0.41;

    for (int step = 0; step < STEPS; step++) {
        evolve(plain);
        evolve(filtered);
        require(efr_solver_filter_relax(solver, filtered, &error));
    }

    const double before = undershoot(solver, "plain", plain);
    const double after = undershoot(solver, "filtered", filtered);
    efr_solver_destroy(solver);
    return after < before / 2 ? EXIT_SUCCESS : EXIT_FAILURE;
}
