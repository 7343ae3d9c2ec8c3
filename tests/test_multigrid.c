/* Multigrid's parts against what is known of them, its counts of cycles, and the choice of a preconditioner.
 */
#include "field/vector.h"
#include "precondition/multigrid.h"
#include "support/problems.h"
#include "support/rig.h"
#include "support/runs.h"
#include "support/scratch.h"
#include "support/solvers.h"
#include "support/solves.h"
#include "support/testing.h"

#include <math.h>

static efr_error error;

/* The iterations that one cycle counts for. */
enum { CYCLE_1D = 7, CYCLE_2D = 9, CYCLE_3D = 7, ADVECTIVE_CYCLE = 17 };

static const char *const MESHES[] = {"dim=1 cells=67",
                                     "cells_x=33 cells_y=6 ymax=0.2",
                                     "cells_x=64 cells_y=3",
                                     "cells_x=3 cells_y=31",
                                     "dim=3 cells_x=7 cells_y=5 cells_z=6",
                                     "cells=37 spacing_x=2+sin(9*x) spacing_y=2-y",
                                     "dim=3 cells=6 spacing_x=2-x spacing_y=2-y faces_z=0.1"};

/* A fine grid, the next coarser one, and the transfer between them. */
typedef struct {
    Space *fine;
    Level *level;
    Pipeline *on_coarse;
} Pair;

static Pair pair_create(const char *mesh) {
    static Operator op;
    Pair pair = {.fine = rig_create(mesh, 1)};
    pair.fine->boundary.fixed.count = 0;
    for (int slab = 0; slab <= pair.fine->grid.slabs; slab++)
        pair.fine->boundary.fixed.slab_start[slab] = 0;
    operator_init(&op, &pair.fine->boundary, &(Form){.kind = FORM_MASS});
    Grid coarse;
    assert_ok(grid_coarsen(&pair.fine->grid, &(Anisotropy){{1, 1, 1}, {true, true, true}}, &pair.fine->arena,
                           &coarse, &error),
              error);
    assert_ok(level_create_finest(&pair.level, &pair.fine->pipeline, &op, &error), error);
    assert_ok(level_create_below(pair.level, &coarse, &error), error);
    pair.on_coarse = level_pipeline(pair.level->coarser);
    return pair;
}

static Field quadratic_on(Pipeline *pipeline) {
    const Grid *grid = pipeline->grid;
    Field field;
    assert_ok(pipeline_new_field(pipeline, SINGLE_PRECISION, &field, &error), error);
    pipeline_run(pipeline);
    for (int64_t number = 0; number < grid->nodes; number++) {
        int node[MAX_DIM];
        grid_node_at(grid, number, node);
        double value = 1;
        for (int axis = 0; axis < grid->dim; axis++)
            value *= pow((grid_coordinate(grid, axis, node[axis] / 2.0) - grid->low[axis]) /
                                 (grid->high[axis] - grid->low[axis]) -
                             0.3 * axis,
                         2) +
                     0.1;
        field_set(field, grid_offset(grid, node), value);
    }
    return field;
}

static void test_prolongation_keeps_quadratics(void **state) {
    (void)state;
    for (size_t k = 0; k < COUNT(MESHES); k++) {
        const Pair pair = pair_create(MESHES[k]);
        Pipeline *on_fine = &pair.fine->pipeline;
        const Field fine = rig_field(pair.fine, SINGLE_PRECISION);
        assert_true(pair.on_coarse->grid->nodes < pair.fine->grid.nodes);
        transfer_prolong(&pair.level->transfer, on_fine, quadratic_on(pair.on_coarse), fine);
        assert_close(rig_difference(pair.fine, fine, quadratic_on(on_fine)), 0, 1e-6);
        rig_destroy(pair.fine);
    }
}

/* (P^T r) . c = r . (P c) */
static void test_restriction_is_the_transpose(void **state) {
    (void)state;
    const char *periodic[] = {"cells=9 periodic=x", "dim=3 cells=5 periodic=yz"};
    for (size_t k = 0; k < COUNT(MESHES) + COUNT(periodic); k++) {
        const Pair pair = pair_create(k < COUNT(MESHES) ? MESHES[k] : periodic[k - COUNT(MESHES)]);
        Pipeline *on_fine = &pair.fine->pipeline;
        const Field r = rig_field(pair.fine, SINGLE_PRECISION), ones = rig_field(pair.fine, SINGLE_PRECISION);
        const Field prolonged = rig_field(pair.fine, SINGLE_PRECISION);
        const Field c = quadratic_on(pair.on_coarse), restricted = quadratic_on(pair.on_coarse);
        double on_coarse_grid, on_fine_grid;
        vector_noise(pair.on_coarse, c);
        pipeline_run(pair.on_coarse);
        vector_noise(on_fine, r);
        vector_fill(on_fine, ones, 1);
        transfer_prolong(&pair.level->transfer, on_fine, c, prolonged);
        vector_dots(on_fine, r, 1, &prolonged, &on_fine_grid);
        transfer_restrict(&pair.level->transfer, on_fine, r, ones, pair.on_coarse, restricted);
        vector_dots(pair.on_coarse, c, 1, &restricted, &on_coarse_grid);
        pipeline_run(pair.on_coarse);
        assert_true(fabs(on_fine_grid) > 1e-2);
        assert_close(on_coarse_grid, on_fine_grid, 1e-5);
        rig_destroy(pair.fine);
    }
}

/* Advection leaves next to nothing on the diagonal, so this needs the pivoting. */
static void test_the_direct_solve_inverts_the_operator(void **state) {
    (void)state;
    const char *meshes[] = {"dim=1 cells=9", "cells_x=7 cells_y=3 dirichlet=left",
                            "cells_x=6 cells_y=1 periodic=xy",
                            "dim=3 cells_x=2 cells_y=4 cells_z=3 periodic=y"};
    static Operator op;
    for (size_t k = 0; k < COUNT(meshes); k++) {
        Space *rig = rig_create(meshes[k], 1);
        const Field x = rig_field(rig, DOUBLE_PRECISION), b = rig_field(rig, DOUBLE_PRECISION),
                    z = rig_field(rig, DOUBLE_PRECISION);
        Direct direct;
        operator_init(&op, &rig->boundary, &(Form){.rate = 0.01, .coefficient[BX].value = 1});
        assert_ok(direct_init(&direct, &rig->pipeline, &error), error);
        direct_factorize(&direct, &rig->pipeline, &op);
        vector_noise(&rig->pipeline, x);
        boundary_impose(&rig->pipeline, &rig->boundary, 0, x);
        operator_multiply(&rig->pipeline, &op, x, b);
        direct_solve(&direct, &rig->pipeline, b, z);
        assert_close(rig_difference(rig, z, x), 0, 1e-9);
        rig_destroy(rig);
    }
}

/* The peak of Poisson's problem on the unit square is 0.0736713533, by its Fourier series. */
static void test_poisson_takes_seven_cycles_on_any_mesh(void **state) {
    (void)state;
    const int cells[] = {23, 37, 64, 149, 257};
    for (size_t k = 0; k < COUNT(cells); k++) {
        const Solved solved = solve_problem(poisson_with("cells=%d", cells[k]));
        assert_in_range(solved.evolve.iterations, 1, 8 * CYCLE_2D);
        assert_close(solved.solution.max, 0.0736713533, 0.2 / pow(cells[k], 4) + 1e-10);
    }
}

#define EDDY "mu=1e-3 bx=sin(pi*x)*cos(pi*y) by=-cos(pi*x)*sin(pi*y) "
#define HALF_TURN                                                                                            \
    "xmin=-1 cells_x=2*cells mu=1e-3 bx=2*y*(1-x^2) by=-2*x*(1-y^2) dirichlet=not(bottom*(x>0)) "

/* Each on a mesh, and on one about twice as fine. */
static const struct {
    const char *settings;
    int cells, most_iterations;
} FAMILIES[] = {
    {"dim=1", 15003, 13 * CYCLE_1D},
    {"dim=3", 9, 12 * CYCLE_3D},
    {"dim=3 periodic=xz", 8, 12 * CYCLE_3D},
    {"periodic=x bx=10", 35, 10 * CYCLE_2D},
    {"cells_y=1 dirichlet=left", 4000, 12 * CYCLE_2D},
    {"xmax=1000 dirichlet=left", 40, 20 * CYCLE_2D},
    {"dim=3 cells_z=3 xmax=1000 ymax=1000 dirichlet=left", 12, 19 * CYCLE_3D},
    {"mu_xx=1000", 40, 12 * CYCLE_2D},
    {"mu_xy=0.9", 40, 17 * CYCLE_2D},
    {"dirichlet=none g=-5*u", 40, 13 * CYCLE_2D},
    {"dirichlet=left*(y<0.2)", 40, 16 * CYCLE_2D},
    {"mu=exp(5*sin(6*x)*sin(5*y))", 40, 16 * CYCLE_2D},
    {"mu=if(y<0.25,1e-4,1)", 40, 12 * CYCLE_2D},
    {"mu=if(sin(10*pi*y)>0,1e4,1) dirichlet=bottom", 50, 60 * CYCLE_2D},
    {"cells_x=200 xmax=100 mu=if(abs(y-0.43)<0.05,1e-4,1) dirichlet=left f=1+x", 26, 60 * CYCLE_2D},
    {"cells_y=40 ymax=0.4 mu=if(sin(50*pi*x)>0,1e4,1) dirichlet=bottom f=1+y", 100, 75 * CYCLE_2D},
    {HALF_TURN "method=auto", 24, 29 * ADVECTIVE_CYCLE},
    {HALF_TURN "method=gls", 24, 36 * ADVECTIVE_CYCLE},
    {HALF_TURN "method=artificial-viscosity", 24, 12 * ADVECTIVE_CYCLE},
    {"mu=2e-3 bx=1 by=0.6", 32, 27 * ADVECTIVE_CYCLE},
    {"mu=1e-2 bx=1 total_flux=left dirichlet=none method=auto", 32, 11 * ADVECTIVE_CYCLE},
    {EDDY "method=supg", 40, 18 * ADVECTIVE_CYCLE},
};

static void test_cycle_counts_stay_bounded_under_refinement(void **state) {
    (void)state;
    for (size_t k = 0; k < 2 * COUNT(FAMILIES); k++) {
        const int cells = k % 2 ? 2 * FAMILIES[k / 2].cells - 1 : FAMILIES[k / 2].cells;
        const Solved solved = solve_problem(poisson_with("cells=%d %s", cells, FAMILIES[k / 2].settings));
        if (solved.evolve.iterations > FAMILIES[k / 2].most_iterations)
            fail_msg("%s on %d cells takes %lld iterations", FAMILIES[k / 2].settings, cells,
                     (long long)solved.evolve.iterations);
    }
}

#define STEPS "scheme=bdf2 t_end=3*dt "

static void test_a_wide_filter_takes_few_cycles(void **state) {
    (void)state;
    const char *settings = STEPS "cells=48 dt=0.01 mu=1e-4 bx=1 method=efr delta=0.5 normalize=always";
    const Solved cycled = solve_problem(poisson_with("%s", settings));
    const Solved swept = solve_problem(poisson_with("%s preconditioner=polynomial", settings));
    assert_close(cycled.solution.integral, swept.solution.integral, 1e-8 * swept.solution.integral);
    assert_in_range(cycled.indicator.iterations, 1, 3 * 10 * CYCLE_2D);
    assert_in_range(cycled.filter.iterations, 1, swept.filter.iterations / 3);
}

static void test_the_benchmark_keeps_its_sweeps(void **state) {
    (void)state;
    const char *path = "tests/data/cases/hump.ini";
    const Problem *unset = problem_from_file(path, "cells=25 t_end=0.02");
    assert_true(run_distance(unset, 1,
                             problem_from_file(path, "cells=25 t_end=0.02 preconditioner=polynomial"),
                             1) == 0);
}

/* Without a polynomial, GMRES would apply Jacobi once for each of its own iterations, with a product each. */
static void test_the_learned_polynomial_saves_passes(void **state) {
    (void)state;
    const char *settings = STEPS "dt=0.05 mu=1e-3 bx=1 by=0.5 method=supg preconditioner";
    const Solved learned = solve_problem(poisson_with("%s=polynomial", settings));
    const Solved plain = solve_problem(poisson_with("%s=jacobi", settings));
    assert_in_range(learned.evolve.iterations, 1, 2 * plain.evolve.iterations);
    assert_true(learned.evolve.double_flops < 0.15 * plain.evolve.double_flops);
}

/* It takes a thousand sweeps, but multigrid would take several times as long. */
static void test_undamped_galerkin_steps_stay_with_sweeps(void **state) {
    (void)state;
    const char *text =
        "cells = 40\nmu = 1e-6\nbx = 1 - 2*y\nby = 2*x - 1\nu0 = exp(-100*((x - 0.3)^2 + (y - 0.4)^2))\n"
        "dt = 0.1\nt_end = 0.1\nmethod = galerkin\n";
    assert_true(run_distance(problem_from_text(text, NULL), 1,
                             problem_from_text(text, "preconditioner=polynomial"), 1) == 0);
}

/* The capacity hides from the data's ranges that most of the box is all but steady. */
#define HIDDEN_STIFFNESS "dim=1 cells=3000 scheme=euler dt=1 capacity=if(x<0.01,1e9,1) "

static void test_slow_sweeps_give_way_to_multigrid_for_good(void **state) {
    (void)state;
    const int64_t one = solve_problem(poisson_with(HIDDEN_STIFFNESS "t_end=1")).evolve.iterations;
    const int64_t three = solve_problem(poisson_with(HIDDEN_STIFFNESS "t_end=3")).evolve.iterations;
    assert_in_range(one, 600, 900);
    assert_in_range(three - one, 1, 300);
}

static void test_threads_change_no_bit(void **state) {
    (void)state;
    const char *settings[] = {"cells=101", "dim=3 cells=21 mu=1+x", "cells=61 " HALF_TURN "method=auto",
                              "cells=97 periodic=y mu=exp(9*x)"};
    for (size_t k = 0; k < COUNT(settings); k++) {
        const Problem *problem = poisson_with("%s", settings[k]);
        assert_true(run_distance(problem, 1, problem, 3) == 0);
    }
}

/* The second changes its strong axis after the grids have been chosen, and the third climbs the ladder. */
static void test_a_resumed_run_changes_no_bit(void **state) {
    (void)state;
    const char *settings[] = {
        "cells=24 delta=0.3 preconditioner=multigrid speed=1+t*y",
        "cells=24 method=galerkin mu_xx=1e4*exp(-5*t/dt) mu_yy=10",
        "cells_x=400 cells_y=1 method=galerkin dirichlet=left mu=1e3 capacity=if(x<xmin+0.01,1e12,1)"};
    for (size_t k = 0; k < COUNT(settings); k++) {
        efr_solver *unbroken = solver_from_file(SMALL_CASE, settings[k], 1),
                   *resumed = solver_from_file(SMALL_CASE, settings[k], 1);
        solver_advance(unbroken, 3);
        assert_ok(efr_solver_write_checkpoint(unbroken, scratch_path("state").text, &error), error);
        assert_ok(efr_solver_read_checkpoint(resumed, scratch_path("state").text, &error), error);
        solver_advance(unbroken, 2);
        solver_advance(resumed, 2);
        assert_same_state(resumed, unbroken);
        efr_solver_destroy(unbroken);
        efr_solver_destroy(resumed);
    }
}

/* A product with the constant kernel takes 26 flops a node, and a sweep 7 more. The coarse levels add a
 * third. */
static void test_the_profile_counts_all_levels(void **state) {
    (void)state;
    const Solved solved = solve_problem(poisson_with("cells=128"));
    const double on_finest = 33.0 * 257 * 257 * (double)solved.evolve.iterations;
    assert_close(solved.evolve.single_flops / on_finest, 4.0 / 3, 0.15);
}

/* The flow is fast beside the rock's row, but it runs only where the mixing is stronger still. */
static void test_a_well_mixed_layer_counts_as_diffusive(void **state) {
    (void)state;
    const Solved solved = solve_problem(poisson_with(
        "xmax=1000 ymin=-100 ymax=100 cells_x=100 cells_y=100 f=0 capacity=2e6 mu_xx=0.2*(y<0) "
        "mu_yy=if(y<0,1e4,0.2) "
        "bx=0.2*(y<0) u0=80 dirichlet=left*(y<0) u_d=30 scheme=euler dt=3e7 t_end=3e7 method=auto"));
    assert_in_range(solved.evolve.iterations, 1, 24 * CYCLE_2D);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_prolongation_keeps_quadratics),
        cmocka_unit_test(test_a_well_mixed_layer_counts_as_diffusive),
        cmocka_unit_test(test_restriction_is_the_transpose),
        cmocka_unit_test(test_the_direct_solve_inverts_the_operator),
        cmocka_unit_test(test_poisson_takes_seven_cycles_on_any_mesh),
        cmocka_unit_test(test_cycle_counts_stay_bounded_under_refinement),
        cmocka_unit_test(test_a_wide_filter_takes_few_cycles),
        cmocka_unit_test(test_the_benchmark_keeps_its_sweeps),
        cmocka_unit_test(test_the_learned_polynomial_saves_passes),
        cmocka_unit_test(test_undamped_galerkin_steps_stay_with_sweeps),
        cmocka_unit_test(test_slow_sweeps_give_way_to_multigrid_for_good),
        cmocka_unit_test(test_threads_change_no_bit),
        cmocka_unit_test(test_a_resumed_run_changes_no_bit),
        cmocka_unit_test(test_the_profile_counts_all_levels),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
