/* Adds filter and relax to a solver that knows nothing of them: here, central differences that carry a
 * square pulse to the right and leave wiggles behind it. Compiles as C and as C++. */
#include <efr.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { CELLS = 40, SIDE = 2 * CELLS + 1, NODES = SIDE * SIDE, STEPS = 160 };
static const double COURANT = 0.2;

/* The high-order filter needs the mesh, the boundary, the velocity and the time step, and has no parameter.
 * The nodes are 1/80 apart, so this dt gives the Courant number above. */
static const char CASE[] = "[mesh]\n cells = 40\n"
                           "[equation]\n mu = 0\n bx = 1\n"
                           "[boundary]\n dirichlet = left\n"
                           "[time]\n dt = 0.2/80\n t_end = 0.4\n scheme = euler\n"
                           "[method]\n method = efr\n";

static efr_error error;
static double points[3 * NODES], u[NODES];

static void require(efr_status status) {
    if (status != EFR_OK) {
        fprintf(stderr, "example: %s\n", error.message);
        exit(EXIT_FAILURE);
    }
}

/* One Runge-Kutta step of du/dt + du/dx = 0 on efr's lattice of nodes, by central differences of order 4. */
static void evolve(void) {
    for (double *row = u; row < u + NODES; row += SIDE) {
        double start[SIDE], v[SIDE];
        memcpy(start, row, sizeof start);
        for (int stage = 3; stage > 0; stage--) {
            memcpy(v, row, sizeof v);
            for (int i = 2; i < SIDE - 2; i++)
                row[i] = start[i] - COURANT / stage * (8 * (v[i + 1] - v[i - 1]) - v[i + 2] + v[i - 2]) / 12;
        }
    }
}

static int is_in_pulse(double x) {
    return x > 0.16 && x < 0.41;
}

/* Prints the range of u and its mean distance from the true pulse, and returns that. */
static double judge(const char *name) {
    double min = u[0], max = u[0], distance = 0;
    for (int i = 0; i < NODES; i++) {
        const double miss = u[i] - is_in_pulse(points[3 * i] - 0.4);
        min = u[i] < min ? u[i] : min;
        max = u[i] > max ? u[i] : max;
        distance += (miss < 0 ? -miss : miss) / NODES;
    }
    printf("%-10s  min %7.4f  max %6.4f  error %6.4f\n", name, min, max, distance);
    return distance;
}

/* Carries the pulse, with this filter after each step, or with none for null. */
static efr_solver *carry(const char *filter) {
    efr_case *input = NULL;
    efr_solver *solver = NULL;
    require(efr_case_parse("example", CASE, &input, &error));
    require(efr_case_set(input, "filter", filter ? filter : "nonlinear", &error));
    require(efr_case_set(input, "lower", "0", &error));
    require(efr_case_set(input, "upper", "1", &error));
    require(efr_solver_create(input, 0, &solver, &error));
    efr_case_destroy(input);

    efr_solver_coordinates(solver, points);
    for (int i = 0; i < NODES; i++)
        u[i] = is_in_pulse(points[3 * i]);
    for (int step = 0; step < STEPS; step++) {
        evolve();
        if (filter)
            require(efr_solver_filter_relax(solver, u, &error));
    }
    return solver;
}

int main(void) {
    efr_solver_destroy(carry(NULL));
    const double plain = judge("plain");
    efr_solver_destroy(carry("nonlinear"));
    judge("nonlinear");
    efr_solver *solver = carry("high-order");
    const double filtered = judge("high-order");

    /* For output, the solver also gives the nearest field within the bounds. */
    require(efr_solver_restart(solver, u, &error));
    require(efr_solver_get(solver, EFR_SOLUTION, u, &error));
    const double bounded = judge("bounded");
    efr_solver_destroy(solver);
    return bounded < filtered && filtered < plain ? EXIT_SUCCESS : EXIT_FAILURE;
}
