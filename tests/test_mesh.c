/* Graded cells, cylinders and spheres: the faces, and whole runs against closed forms. */
#include "accuracy/jumps.h"
#include "api/handles.h"
#include "equation/data.h"
#include "support/problems.h"
#include "support/runs.h"
#include "support/solvers.h"
#include "support/solves.h"
#include "support/testing.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static efr_error error;

static const char STEADY[] = "cells = 8\nmu = 1\nscheme = steady\n";

static const char *const BODIES[] = {"dim=1",
                                     "dim=2",
                                     "dim=3",
                                     "dim=1 geometry=cylindrical",
                                     "dim=1 geometry=spherical",
                                     "dim=1 geometry=spherical xmin=0.2",
                                     "geometry=cylindrical",
                                     "geometry=cylindrical xmin=0.3"};

typedef struct {
    char text[1024];
} Settings;

/* A body with a random spacing along each axis, whose widths span up to exp(2 strength). */
static Settings random_mesh(const char *body, double strength, uint64_t *seed) {
    Settings mesh;
    int length = snprintf(mesh.text, sizeof mesh.text, "%s", body);
    for (const char *axis = "xyz"; *axis; axis++) {
        const double waves = 2 + 4 * random_uniform(seed), phase = 6 * random_uniform(seed);
        length += snprintf(mesh.text + length, sizeof mesh.text - (size_t)length,
                           " spacing_%c=exp(%g*sin(%.3f*%c+%.3f))", *axis, strength, waves, *axis, phase);
    }
    return mesh;
}

static const Problem *problem_with(const char *text, const char *settings, const char *more) {
    char all[2 * sizeof(Settings)];
    snprintf(all, sizeof all, "%s %s", settings, more);
    return problem_from_text(text, all);
}

static efr_budget final_budget(const Problem *problem) {
    efr_budget budget;
    Simulation *simulation = run_to_end(problem, 1);
    assert_ok(simulation_budget(simulation, &budget, &error), error);
    simulation_destroy(simulation);
    return budget;
}

static void cells_are_as_wide_as_the_spacing(void **state) {
    (void)state;
    const Grid geometric = data_grid(problem_from_text(STEADY, "cells=12 ymin=1e-6 spacing_y=y"));
    assert_null(geometric.spacing[0]);
    for (int k = 0; k <= 12; k++)
        assert_close(grid_coordinate(&geometric, 1, k) / pow(10, k / 2.0 - 6), 1, 1e-12);
    assert_close(grid_position(&geometric, 1, (0.1 + sqrt(0.1)) / 2), 10.5, 1e-12);

    const Grid pinned = data_grid(problem_from_text(STEADY, "cells=10 faces_x=0.304,1,0.3,0.1*3"));
    const double widths[] = {0.1, 0.1, 0.1, 0.004, 0.116, 0.116, 0.116, 0.116, 0.116, 0.116};
    for (int k = 0; k < 10; k++)
        assert_close(grid_width(&pinned, 0, k), widths[k], 1e-14);
    assert_true(grid_coordinate(&pinned, 0, 4) == 0.304);
}

static void equal_cells_keep_their_identity(void **state) {
    (void)state;
    const uint64_t plain = problem_identity(problem_from_text(STEADY, NULL));
    const char *same[] = {"spacing_x=3", "faces_y=0.25,0.5", "geometry=cartesian faces_x=none",
                          "spacing_z=1+z"};
    for (size_t k = 0; k < COUNT(same); k++)
        assert_true(problem_identity(problem_from_text(STEADY, same[k])) == plain);
    const char *other[] = {"",
                           "spacing_x=1+x",
                           "spacing_y=1+y",
                           "faces_x=0.3",
                           "faces_x=0.31",
                           "faces_y=0.3",
                           "geometry=cylindrical"};
    for (size_t k = 0; k < COUNT(other); k++)
        for (size_t j = 0; j < k; j++)
            assert_true(problem_identity(problem_from_text(STEADY, other[k])) !=
                        problem_identity(problem_from_text(STEADY, other[j])));
}

static void bad_meshes_are_refused_with_their_place(void **state) {
    (void)state;
    const char *rows[][2] = {
        {"spacing_x=x", "spacing_x must be positive and finite, but it is 0 at x = 0"},
        {"spacing_y=0.7-y", "at y = 0.7"},
        {"spacing_x=abs(x-0.3)", "x = 0.3"},
        {"spacing_x=-1", "must be above 0"},
        {"spacing_x=1+y", "spacing_x cannot depend on y"},
        {"spacing_x=h+x", "depends on itself"},
        {"faces_x=hmin", "depends on itself"},
        {"faces_x=0.5,1.5", "x = 1.5 is not from 0 to 1"},
        {"faces_y=0.1,0.2 cells=2", "2 faces inside the box need 3 cells along y, and there are 2"},
        {"faces_x=0.5,0.5+1e-14", "too small for double precision"},
        {"dim=1 geometry=spherical spacing_x=x+1e-12", "grade the cells less"},
        {"geometry=spherical", "needs dim = 1, not 2"},
        {"geometry=cylindrical dim=3", "needs dim = 1 or 2"},
        {"geometry=cylindrical xmin=-1", "xmin must be at least 0"},
        {"geometry=cylindrical periodic=x", "cannot be periodic"},
        {"spacing_x=1+x norms=p5", "needs equal Cartesian cells"},
        {"spacing_x=1+x scheme=euler dt=1 t_end=1 method=efr", "the paper's filter"}};
    for (size_t k = 0; k < COUNT(rows); k++) {
        Problem *problem = NULL;
        Case *input = NULL;
        assert_ok(case_parse("mesh", STEADY, sizeof STEADY - 1, &input, &error), error);
        assert_int_equal(resolve_with(input, rows[k][0], &problem, &error), EFR_BAD_INPUT);
        assert_contains(error.message, rows[k][1]);
    }
    const Failure on_axis = {"geometry=cylindrical dirichlet=left", EFR_BAD_INPUT, "radius 0 is no boundary"};
    assert_runs_fail(STEADY, &on_axis, 1);
}

/* Linear in time too, so that only the solvers' error is left. */
static void a_quadratic_solution_is_kept(void **state) {
    (void)state;
    static const char TEXT[] =
        "cells = 5\nmu = 0.05 + 0.02*x\nbx = x\nby = 1 - y + x/2\nbz = 0.3\nsigma = 2\n"
        "exact = t*(1 + y) + x^2 - y^2 + y*z\ndt = 0.1\nt_end = 0.2\nlower = none\nupper = none\n";
    const char *features[] = {"method=auto",
                              "method=galerkin dirichlet=top total_flux=right mu_xx=0.1 mu_xy=0.02*x",
                              "method=supg dirichlet=none capacity=1+x",
                              "method=efr filter=high-order",
                              "method=gls preconditioner=multigrid",
                              "method=auto advection=convective mu=1e-4 scheme=steady"};
    uint64_t seed = 1;
    for (size_t k = 0; k < COUNT(BODIES) * COUNT(features); k++) {
        const char *body = BODIES[k / COUNT(features)], *feature = features[k % COUNT(features)];
        Settings mesh = random_mesh(body, 2, &seed);
        const bool lacks_top = strstr(body, "dim=1") && strstr(feature, "top");
        snprintf(mesh.text + strlen(mesh.text), 200, " %s%s", feature, lacks_top ? " dirichlet=none" : "");
        assert_close(run_errors(problem_with(TEXT, mesh.text, strstr(body, "dim=3") ? "cells=3" : "")).l2, 0,
                     2e-8);
    }
}

static void the_order_is_near_three(void **state) {
    (void)state;
    static const char TEXT[] = "mu = 0.5\nbx = x\nby = 1\nsigma = 1\nexact = cos(2*x)*exp(y - z)\ndirichlet "
                               "= right\nscheme = steady\n";
    uint64_t seed = 2;
    for (size_t k = 0; k < COUNT(BODIES); k++) {
        const Settings mesh = random_mesh(BODIES[k], 0.4, &seed);
        const bool is_solid = strstr(BODIES[k], "dim=3");
        const double coarse = run_errors(problem_with(TEXT, mesh.text, is_solid ? "cells=5" : "cells=12")).l2;
        const double fine = run_errors(problem_with(TEXT, mesh.text, is_solid ? "cells=10" : "cells=24")).l2;
        assert_close(log2(coarse / fine), 3, 0.3);
    }
}

static void the_budget_closes(void **state) {
    (void)state;
    static const char TEXT[] =
        "cells = 5\nfaces_x = 0.6\nmu = if(x < 0.6, 0.02, 0.2)\nbx = x*cos(y)\nby = sin(x) - y\n"
        "capacity = 1 + x\nu0 = 1 + x*y\ndt = 0.05\nt_end = 0.15\n";
    const char *features[] = {"sigma=1+x f=exp(y) dirichlet=right u_d=2 g=x mu=1e-3",
                              "f=-(x<0.6)*u^2 dirichlet=none g=x+3*(2-u)",
                              "f=-u^2 sigma=2 total_flux=all g=1 advection=convective",
                              "method=efr filter=high-order dirichlet=right u_d=t"};
    uint64_t seed = 3;
    for (size_t k = 0; k < COUNT(BODIES) * COUNT(features); k++) {
        Settings mesh = random_mesh(BODIES[k / COUNT(features)], 1.5, &seed);
        snprintf(mesh.text + strlen(mesh.text), 200, " lower=none upper=none%s",
                 strstr(mesh.text, "dim=3") ? " cells=3" : "");
        const efr_budget budget = final_budget(problem_with(TEXT, mesh.text, features[k % COUNT(features)]));
        assert_true(fabs(budget.final - budget.initial) > 1e-3);
        assert_close(budget.defect, 0, 1e-7);
    }
}

static void fluxes_are_those_of_the_whole_body(void **state) {
    (void)state;
    const efr_budget liner = final_budget(problem_from_text(
        STEADY, "faces_x=0.5,0.5+1e-9 mu=if((x>0.5)*(x<0.5+1e-9),1e-12,1) dirichlet=left+right u_d=left"));
    assert_close(liner.inflow[0], 1 / (1001 - 1e-9), 1e-9);

    const efr_budget wire = final_budget(
        problem_from_text(STEADY, "dim=1 geometry=cylindrical xmin=1e-6 spacing_x=x cells=80 u_d=left"));
    assert_close(wire.inflow[0], 2 * M_PI / log(1e6), 1e-5);

    const efr_budget can = final_budget(problem_from_text(
        STEADY, "geometry=cylindrical xmax=2 spacing_x=1+x dirichlet=bottom f=x g=top*x^2+right"));
    assert_close(can.source, 16 * M_PI / 3, 1e-12);
    assert_close(can.inflow[1], 4 * M_PI, 1e-12);
    assert_close(can.inflow[3], 8 * M_PI, 1e-12);

    /* The film, the shell and the core are resistances in series. */
    const double core = 1 / (0.9 * (18 / tanh(18) - 1)), resistance = 1 / 50.0 + (1 / 0.9 - 1) / 0.5 + core;
    assert_close(final_budget(problem_from_file("configs/pellet.ini", NULL)).inflow[1], 4 * M_PI / resistance,
                 1e-3);
}

static void tau_knows_each_cells_own_size(void **state) {
    (void)state;
    static const char TEXT[] = "dim = 1\ncells = 2\nfaces_x = 0.25\nmu = 0.1\nf = 1\nscheme = "
                               "steady\nmethod = artificial-viscosity\n";
    assert_close(run_distance(problem_from_text(TEXT, "tau=h+hmin"), 1,
                              problem_from_text(TEXT, "tau=if(x<0.25,0.5,1.5) "), 1),
                 0, 1e-12);
}

static void a_hosts_field_lies_on_the_graded_nodes(void **state) {
    (void)state;
    efr_solver *solver = solver_from_text(STEADY, "dim=1 cells=3 faces_x=0.01,0.3", "exact=x*(1-x) f=0");
    const double mu[] = {1, 1.005, 1.01, 1.155, 1.3, 1.65, 2};
    double f[COUNT(mu)];
    for (size_t k = 0; k < COUNT(mu); k++)
        f[k] = 1 + 4 * (mu[k] - 1);
    assert_ok(efr_solver_set_nodal(solver, "mu", mu, &error), error);
    assert_ok(efr_solver_set_nodal(solver, "f", f, &error), error);
    solver_advance(solver, 1);
    assert_close(solver_error(solver), 0, 1e-10);
    efr_solver_destroy(solver);
}

static void threads_change_no_bit(void **state) {
    (void)state;
    const char *cases[] = {"cells=40 geometry=cylindrical spacing_y=y+1e-3 by=1-x^2 mu=0.01 f=1",
                           "dim=3 cells=7 spacing_x=x+0.1 spacing_z=2-z f=1 bz=1 scheme=bdf2 dt=0.1 "
                           "t_end=0.2 method=efr filter=high-order"};
    for (size_t k = 0; k < COUNT(cases); k++) {
        const Problem *problem = problem_from_text(STEADY, cases[k]);
        assert_true(run_distance(problem, 1, problem, 3) == 0);
    }
}

/* A cycle counts as 9 iterations, but as 7 on equal cells in 3D. The widths span a factor of 10 000. */
static void multigrid_keeps_its_pace(void **state) {
    (void)state;
    const char *spacings[] = {
        "spacing_x=x+1e-4 spacing_y=y+1e-4 spacing_z=z+1e-4",
        "spacing_x=exp(4.6*sin(20*x)) spacing_y=abs(y-0.4)+6e-5",
        "spacing_x=if(x<3e-4,1e-4,1) spacing_y=if(y<3e-4,1e-4,1) spacing_z=if(z<3e-4,1e-4,1)"};
    for (int dim = 2; dim <= 3; dim++) {
        const int cells = dim == 2 ? 40 : 10;
        const int64_t equal =
            solve_problem(poisson_with("dim=%d cells=%d", dim, cells)).evolve.iterations / (dim == 2 ? 9 : 7);
        for (size_t k = 0; k < COUNT(spacings); k++)
            assert_in_range(
                solve_problem(poisson_with("dim=%d cells=%d %s", dim, cells, spacings[k])).evolve.iterations,
                9, 9 * 2 * equal);
    }
}

static void the_planes_of_jumps_are_found(void **state) {
    (void)state;
    const Problem *problem =
        problem_from_text("xmin = -1\nmu = if(abs(x - 0.503) < 0.001 and y > 1/3, 1e-5, 1)\nf = (x > 0) + (x "
                          "+ y < 0.7) + abs(x - 0.2)\n"
                          "u_d = x < 1 - 1e-9\nsigma = x > 0.502\nscheme = steady\ncells = 4\n",
                          NULL);
    Jumps jumps;
    jumps_find(problem, 0, MOST_JUMPS, &jumps);
    assert_int_equal(jumps.count, 3);
    assert_true(jumps.at[0] == 0 && jumps.at[1] == 0.502 && jumps.at[2] == 0.504);
    jumps_find(problem, 1, MOST_JUMPS, &jumps);
    assert_int_equal(jumps.count, 1);
    assert_close(jumps.at[0], 1.0 / 3, 1e-15);
    jumps_find(problem_from_text(STEADY, "mu=1+(sin(1e6*x)>0)"), 0, MOST_JUMPS, &jumps);
    assert_int_equal(jumps.count, 0);
}

static void automatic_cells_find_the_layers(void **state) {
    (void)state;
    const struct {
        const char *settings;
        double probe;
        int64_t most_unknowns;
    } rows[] = {
        {"dim=1 geometry=cylindrical xmin=1e-6 u_d=left probes=0.1", 1.0 / 6, 800},
        {"mu=if(abs(x-0.503)<0.001,1e-5,1) dirichlet=left+right u_d=left faces_x=0.9 probes=0.5025,0.5",
         150.496 / 200.998, 3000},
        {"dim=1 xmax=1000 f=exp(-((x-317)/0.01)^2)/(0.01*sqrt(pi)) probes=100", 68.3, 500},
        {"mu=1e-3 by=1 dirichlet=bottom+top u_d=top probes=0.5,0.999", exp(-1), 10000}};
    for (size_t k = 0; k < COUNT(rows); k++) {
        efr_solver *solver = solver_after_run("mu = 1\nscheme = steady\n", rows[k].settings, "");
        const Problem *chosen = solver->problem;
        double probe;
        assert_ok(simulation_probes(solver->simulation, &probe, &error), error);
        assert_close(probe, rows[k].probe, 2e-3 * fmax(rows[k].probe, 1));
        assert_in_range(simulation_get_plan(solver->simulation)->dofs, 1, rows[k].most_unknowns);
        assert_null(efr_solver_next_warning(solver));
        assert_true(run_distance(chosen, 1, problem_from_text(problem_text(chosen), NULL), 1) == 0);
        efr_solver_destroy(solver);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(cells_are_as_wide_as_the_spacing),
        cmocka_unit_test(equal_cells_keep_their_identity),
        cmocka_unit_test(bad_meshes_are_refused_with_their_place),
        cmocka_unit_test(a_quadratic_solution_is_kept),
        cmocka_unit_test(the_order_is_near_three),
        cmocka_unit_test(the_budget_closes),
        cmocka_unit_test(fluxes_are_those_of_the_whole_body),
        cmocka_unit_test(tau_knows_each_cells_own_size),
        cmocka_unit_test(a_hosts_field_lies_on_the_graded_nodes),
        cmocka_unit_test(threads_change_no_bit),
        cmocka_unit_test(multigrid_keeps_its_pace),
        cmocka_unit_test(the_planes_of_jumps_are_found),
        cmocka_unit_test(automatic_cells_find_the_layers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
