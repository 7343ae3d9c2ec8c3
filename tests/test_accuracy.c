/* What method = auto and the high-order filter promise, whatever the case. */
#include "element/lagrange.h"
#include "field/join.h"
#include "field/vector.h"
#include "operator/fluctuation.h"
#include "support/rig.h"
#include "support/scratch.h"
#include "support/solvers.h"
#include "support/testing.h"

#include <math.h>
#include <stdlib.h>

static efr_error error;

static const char *const ACCURATE[] = {"method=auto", "method=efr filter=high-order"};

/* A block with sharp edges, in a flow that has no divergence and does not cross the sides. */
static const char BLOCK[] =
    "cells = 12\nmu = 0\nbx = sin(pi*x)*cos(pi*y)*speed\nby = -cos(pi*x)*sin(pi*y)*speed\n"
    "u0 = offset + scale*(abs(x - 0.4) < 0.2 and abs(y - 0.3) < 0.2)\nu_d = offset\n"
    "dt = 0.02\nt_end = 0.2\n[define]\noffset = 0\nscale = 1\nspeed = 1\n";

/* The sums, over the simplices around one vertex, of the slopes of v and w along one axis. */
typedef struct {
    double count, v, w, product;
} VertexSums;

static void add_slopes(const Grid *grid, const int cell[MAX_DIM], int simplex, int vertex, Field v, Field w,
                       VertexSums *sums) {
    const Lagrange basis = lagrange_make(grid->dim, 2);
    double lambda[MAX_VERTICES] = {0};
    size_t image[MAX_IMAGES];
    lambda[vertex] = 1;
    const int images =
        grid_images(grid, simplex_node_offset(grid, cell, simplex, node_between(vertex, vertex)), image);
    for (int k = 1; k < images; k++)
        image[0] = image[k] < image[0] ? image[k] : image[0];
    for (int step = 0; step < grid->dim; step++) {
        double of_v = 0;
        double of_w = 0;
        for (int node = 0; node < basis.count; node++) {
            const size_t at = simplex_node_offset(grid, cell, simplex, node);
            of_v += lagrange_slope(&basis, node, lambda, step) * field_get(v, at);
            of_w += lagrange_slope(&basis, node, lambda, step) * field_get(w, at);
        }
        VertexSums *sum = &sums[image[0] * MAX_DIM + (size_t)simplex_axis(simplex, step)];
        *sum = (VertexSums){sum->count + 1, sum->v + of_v, sum->w + of_w, sum->product + of_v * of_w};
    }
}

/* S(v, w) from its definition, with the profile taken from the vertices of a field. */
static double fluctuation_form(const Grid *grid, const double viscosity[MAX_DIM], Field profile, Field v,
                               Field w) {
    VertexSums *sums = calloc(grid->size * MAX_DIM, sizeof *sums);
    const int corners = simplices_per_cell(grid->dim) * (grid->dim + 1);
    for (int64_t k = 0; k < grid->cell_count * corners; k++) {
        int cell[MAX_DIM];
        grid_cell_at(grid, k / corners, cell);
        add_slopes(grid, cell, (int)(k % corners) / (grid->dim + 1), (int)(k % (grid->dim + 1)), v, w, sums);
    }
    double total = 0;
    for (size_t k = 0; k < grid->size * MAX_DIM; k++)
        if (sums[k].count > 0)
            total += viscosity[k % MAX_DIM] * field_get(profile, k / MAX_DIM) / corners *
                     (sums[k].product - sums[k].v * sums[k].w / sums[k].count);
    free(sums);
    return total;
}

static void assert_kernel_matches_definition(const char *mesh, Precision precision) {
    Space *rig = rig_create(mesh, 2);
    const Grid *grid = &rig->grid;
    const Field v = rig_random_field(rig, precision, 1);
    const Field profile = rig_random_field(rig, precision, 3);
    const Field w = rig_random_field(rig, precision, 2);
    const Field products[2] = {rig_field(rig, precision), rig_field(rig, precision)};
    Fluctuation *op = calloc(1, sizeof *op);
    assert_ok(fluctuation_init(op, &rig->pipeline, &rig->boundary, &(Form){.kind = FORM_MASS}, 1, &error),
              error);
    pipeline_run(&rig->pipeline);
    field_wrap(grid, v);
    field_wrap(grid, w);
    field_wrap(grid, profile);
    const size_t row = grid->width * (size_t)grid->planes;
    for (size_t at = 0; at < grid->size; at++)
        if (at % row < grid->width)
            field_set(op->vertices[precision], at + (size_t)grid->dim * grid->width, field_get(profile, at));
    for (int axis = 0; axis < MAX_DIM; axis++)
        op->viscosity[axis] = 1 + axis;

    double dots[2];
    fluctuation_queue(&rig->pipeline, op, &(Product){.kind = PRODUCT_PLAIN, .x = v, .y = products[0]});
    operator_multiply(&rig->pipeline, &op->mass, v, products[1]);
    vector_dots(&rig->pipeline, w, 2, products, dots);
    pipeline_run(&rig->pipeline);
    const double expected = fluctuation_form(grid, op->viscosity, profile, v, w);
    assert_true(fabs(expected) > 0.1);
    assert_close(dots[0] - dots[1], expected, precision == SINGLE_PRECISION ? 1e-3 : 1e-11);
    free(op);
    rig_destroy(rig);
}

static void the_kernel_computes_the_defined_form(void **state) {
    (void)state;
    static const char *const MESHES[] = {"dim=1 cells=70 dirichlet=none",
                                         "dim=1 cells=16 periodic=x",
                                         "cells_x=51 cells_y=13 dirichlet=none",
                                         "cells_x=1 cells_y=2 dirichlet=none",
                                         "cells_x=17 cells_y=12 periodic=xy",
                                         "dim=3 cells_x=18 cells_y=2 cells_z=3 dirichlet=none",
                                         "dim=3 cells=3 periodic=xyz",
                                         "dim=3 cells_x=2 cells_y=3 cells_z=2 periodic=yz dirichlet=left"};
    for (size_t k = 0; k < 2 * COUNT(MESHES); k++)
        assert_kernel_matches_definition(MESHES[k / 2], (Precision)(k % 2));
}

static void a_quadratic_solution_is_kept(void **state) {
    (void)state;
    static const char CASE[] =
        "cells = 5\nmu = 1e-4\nbx = 1 + t\nexact = 2 + t + x*x\ndt = 0.05\nt_end = 0.2\n";
    static const char *const KINDS[] = {"dim=1", "by=x-0.5 exact=1+t+x*y-2*y*y xmax=3",
                                        "by=1 exact=1+t+x*y capacity=1+x preconditioner=multigrid",
                                        "by=1 exact=t+y*y periodic=x preconditioner=jacobi",
                                        "dim=3 cells=3 by=-1 bz=y exact=t+x*z+y*y"};
    for (size_t k = 0; k < COUNT(KINDS) * COUNT(ACCURATE); k++) {
        efr_solver *solver = solver_after_run(CASE, ACCURATE[k % 2], KINDS[k / 2]);
        assert_close(solver_error(solver), 0, 1e-7);
        efr_solver_destroy(solver);
    }
}

static void the_integral_is_kept(void **state) {
    (void)state;
    static const char *const KINDS[] = {"total_flux=all", "total_flux=all capacity=1+9*(x>0.5)",
                                        "periodic=xy bx=1 by=t", "dim=1 periodic=x bx=1 u0=x<0.3",
                                        "dim=3 cells=4 total_flux=all"};
    for (size_t k = 0; k < COUNT(KINDS) * COUNT(ACCURATE); k++) {
        efr_solver *solver = solver_after_run(BLOCK, ACCURATE[k % 2], KINDS[k / 2]);
        efr_budget budget;
        assert_ok(efr_solver_budget(solver, &budget, &error), error);
        assert_close(budget.final, budget.initial, 1e-8 * budget.initial);
        assert_true(solver_statistics(solver, EFR_UNBOUNDED).min < -0.01);
        assert_close(solver_statistics(solver, EFR_SOLUTION).min, 0, 0);
        efr_solver_destroy(solver);
    }
}

static void the_units_and_the_offset_of_u_change_nothing(void **state) {
    (void)state;
    static const struct {
        const char *settings;
        double offset, scale;
    } CHANGES[] = {{"scale=1e-40", 0, 1e-40},
                   {"scale=-1e45", 0, -1e45},
                   {"offset=273 scale=30", 273, 30},
                   {"speed=1e20 dt=2e-22 t_end=2e-21", 0, 1},
                   {"capacity=1e6 speed=1e6", 0, 1},
                   {"xmax=1e-25 ymax=1e-25 bx=1e-25*(0.5-y*1e25) by=1e-25*(x*1e25-0.5) "
                    "u0=(abs(x*1e25-0.4)<0.2)*(abs(y*1e25-0.3)<0.2)",
                    0, 1}};
    for (size_t k = 0; k < COUNT(CHANGES) * COUNT(ACCURATE); k++) {
        /* A rotation is its own interpolant, so a constant is a solution of the discrete problem. */
        static const char CASE[] =
            "cells = 12\nmu = 0\nbx = speed*(0.5 - y)\nby = speed*(x - 0.5)\nu_d = offset\n"
            "u0 = offset + scale*(abs(x - 0.4) < 0.2 and abs(y - 0.3) < 0.2)\n"
            "dt = 0.02\nt_end = 0.2\n[define]\noffset = 0\nscale = 1\nspeed = 1\n";
        efr_solver *plain = solver_after_run(CASE, ACCURATE[k % 2], "");
        efr_solver *changed = solver_after_run(CASE, ACCURATE[k % 2], CHANGES[k / 2].settings);
        double *expected = solver_values(plain, EFR_SOLUTION);
        double *values = solver_values(changed, EFR_SOLUTION);
        for (int64_t i = 0; i < efr_solver_plan(plain)->dofs; i++)
            assert_close((values[i] - CHANGES[k / 2].offset) / CHANGES[k / 2].scale, expected[i], 2e-6);
        free(expected);
        free(values);
        efr_solver_destroy(plain);
        efr_solver_destroy(changed);
    }
}

/* This flow has no divergence, but its interpolant has. |f| t is at most 0.01. */
static void a_background_is_no_source(void **state) {
    (void)state;
    static const char KELVIN[] =
        "cells = 8\nmu = 1e-5\nbx = 2*sin(pi*x)*cos(2*pi*y)*speed\nby = -cos(pi*x)*sin(2*pi*y)*speed\n"
        "total_flux = all\nu0 = 300\nf = 0.1*(x - 0.5)\ndt = 0.02\nt_end = 0.2\n[define]\nspeed = 1\n";
    static const char *const FLOWS[] = {"", "speed=1+t"};
    for (size_t k = 0; k < COUNT(FLOWS) * COUNT(ACCURATE); k++) {
        efr_solver *solver = solver_after_run(KELVIN, ACCURATE[k % 2], FLOWS[k / 2]);
        const efr_statistics statistics = solver_statistics(solver, EFR_SOLUTION);
        assert_true(statistics.min > 299.989 && statistics.max < 300.011);
        assert_close(statistics.integral / 300, 1, 1e-9);
        efr_solver_destroy(solver);
    }
    /* A true divergence still acts: u = 300 exp(-t) in a flow that spreads at the rate 1. */
    efr_solver *solver =
        solver_after_run(KELVIN, "method=auto total_flux=none dirichlet=none f=0", "bx=x+sin(y) by=0");
    assert_close(solver_statistics(solver, EFR_SOLUTION).max / 300, exp(-0.2), 1e-3);
    efr_solver_destroy(solver);
}

/* The peak starts between the nodes and the bounds are in force, so a bound that cut it would cost an order.
 */
static void the_order_on_a_smooth_solution_is_near_three(void **state) {
    (void)state;
    static const char CASE[] = "mu = 0\nbx = 1\nby = 0.5\nf = 0\ndt = 0.015/cells\nt_end = 0.125\n"
                               "exact = cos(3*(x - t - 0.27))*cos(2*(y - 0.5*t - 0.39))\n";
    for (size_t k = 0; k < COUNT(ACCURATE); k++) {
        efr_solver *coarse = solver_after_run(CASE, ACCURATE[k], "cells=12");
        efr_solver *fine = solver_after_run(CASE, ACCURATE[k], "cells=24");
        assert_close(log2(solver_error(coarse) / solver_error(fine)), 3, 0.45);
        efr_solver_destroy(coarse);
        efr_solver_destroy(fine);
    }
}

static void threads_and_a_resume_change_no_bit(void **state) {
    (void)state;
    static const char *const KINDS[] = {"cells_y=60 speed=1+t bx=cos(20*t) u_d=t", "cells_y=40 periodic=y",
                                        "dim=3 cells=3 cells_z=26 capacity=1+z"};
    for (size_t k = 0; k < COUNT(KINDS) * COUNT(ACCURATE); k++) {
        efr_solver *solvers[3];
        for (int i = 0; i < 3; i++) {
            solvers[i] = solver_from_text(BLOCK, ACCURATE[k % 2], KINDS[k / 2]);
            solver_force_threads(solvers[i], i + 1);
        }
        solver_advance(solvers[0], 10);
        solver_advance(solvers[1], 4);
        assert_ok(efr_solver_write_checkpoint(solvers[1], scratch_path("state").text, &error), error);
        assert_ok(efr_solver_read_checkpoint(solvers[2], scratch_path("state").text, &error), error);
        assert_same_state(solvers[2], solvers[1]);
        for (int i = 1; i < 3; i++) {
            efr_budget budgets[2];
            solver_advance(solvers[i], 6);
            assert_same_state(solvers[i], solvers[0]);
            assert_ok(efr_solver_budget(solvers[0], &budgets[0], &error), error);
            assert_ok(efr_solver_budget(solvers[i], &budgets[1], &error), error);
            assert_memory_equal(&budgets[0], &budgets[1], sizeof *budgets);
            efr_solver_destroy(solvers[i]);
        }
        efr_solver_destroy(solvers[0]);
    }
}

static void the_high_order_indicator_marks_kinks_only(void **state) {
    (void)state;
    static const char CASE[] =
        "dim = 1\ncells = 10\nmu = 0\nbx = 1e-12\ndt = 1\nt_end = 1\nfilter = high-order\n";
    /* The slopes at x = 1/2 differ from their mean by 1, and h = 0.1. The range of u is 1/2. */
    efr_solver *solver = solver_after_run(CASE, "u0=abs(x-0.5) u_d=0.5", "");
    double *indicator = solver_values(solver, EFR_INDICATOR);
    for (int i = 0; i <= 20; i++)
        assert_close(indicator[i], i == 10 ? 0.2 : abs(i - 10) == 1 ? 0.1 : 0, 1e-8);
    free(indicator);
    efr_solver_destroy(solver);
}

static void the_high_order_filter_is_the_cheaper_one(void **state) {
    (void)state;
    efr_solver *paper = solver_after_run(BLOCK, "", "");
    efr_solver *gentle = solver_after_run(BLOCK, ACCURATE[1], "");
    const efr_profile filter = efr_solver_profile(gentle, EFR_REGION_FILTER);
    assert_in_range(filter.iterations, 10, 25 * 10);
    assert_true(filter.single_flops < efr_solver_profile(paper, EFR_REGION_INDICATOR).single_flops +
                                          efr_solver_profile(paper, EFR_REGION_FILTER).single_flops);
    efr_solver_destroy(paper);
    efr_solver_destroy(gentle);
}

static void each_note_comes_with_its_cause_only(void **state) {
    (void)state;
    static const struct {
        const char *settings, *words;
        bool is_given;
    } NOTES[] = {
        {"", "method = auto is", true},
        {"chi=0.5", "method = auto is", true},
        {"method=efr chi=1", "method = auto is", false},
        {"chi=1e-4", "method = auto is", false},
        {"u0=x u_d=x speed=0", "method = auto is", false},
        {"filter=high-order chi=0.5", "no effect", true},
        {"method=auto bx=1 dirichlet=right", "enters through the left side", true},
        {"method=auto by=t-0.1 dirichlet=top", "enters through the bottom side", true},
        {"method=auto bx=1 dirichlet=left", "enters through", false},
        {"method=auto bx=1 total_flux=all", "enters through", false},
        {"method=auto dirichlet=none", "enters through", false},
        {"method=auto total_flux=all dirichlet=left", "dirichlet has no effect", true},
        {"method=auto total_flux=all", "dirichlet has no effect", false},
        {"method=auto", "more than ripples", false},
        {"method=auto dim=1 bx=1 u0=0 u_d=left t_end=0.002 dt=0.001", "more than ripples", false},
        {"method=auto dim=1 cells=100 bx=1 u0=0 u_d=1 dirichlet=left t_end=1 dt=0.002", "more than ripples",
         false},
        {"method=auto upper=0.7", "more than ripples", true},
        {"method=galerkin lower=auto upper=auto bx=1 by=0 u_d=left t_end=2", "more than ripples", true}};
    for (size_t k = 0; k < COUNT(NOTES); k++) {
        efr_solver *solver = solver_after_run(BLOCK, NOTES[k].settings, "");
        solver_statistics(solver, EFR_SOLUTION);
        if (solver_warns(solver, NOTES[k].words) != NOTES[k].is_given)
            fail_msg("%s: %s", NOTES[k].settings, NOTES[k].words);
        efr_solver_destroy(solver);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_kernel_computes_the_defined_form),
        cmocka_unit_test(a_quadratic_solution_is_kept),
        cmocka_unit_test(the_integral_is_kept),
        cmocka_unit_test(the_units_and_the_offset_of_u_change_nothing),
        cmocka_unit_test(a_background_is_no_source),
        cmocka_unit_test(the_order_on_a_smooth_solution_is_near_three),
        cmocka_unit_test(threads_and_a_resume_change_no_bit),
        cmocka_unit_test(the_high_order_indicator_marks_kinks_only),
        cmocka_unit_test(the_high_order_filter_is_the_cheaper_one),
        cmocka_unit_test(each_note_comes_with_its_cause_only),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
