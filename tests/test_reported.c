/* Each number that a run reports stands in its right place, and has a value known without the solver. */
#include "base/number.h"
#include "support/program.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "support/vtk.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The solution is (1 + t) (1 + x + 2 y + 3 z), which the solver holds exactly. `exact` lies above it by t
 * x^2, so that the errors are known too. */
static const char SLOPE[] =
    "cells = 2\nxmax = 4\nmu = 0.125\nbx = 3\nby = if(dim > 1, 4, 0)\nf = plane + (1 + t) * (bx + 2*by)\n"
    "u_d = (1 + t) * plane\nexact = (1 + t) * plane + t * x^2\n"
    "dt = 0.25\nt_end = 0.5\nmethod = galerkin\nrtol = 1e-12\n"
    "[define]\nplane = 1 + x + 2*y + 3*z\n";
static Path slope;

#define RUN_SLOPE(...) RUN_EFR("run", slope.text, __VA_ARGS__)

static int write_case(void **state) {
    (void)state;
    scratch_write("slope.ini", SLOPE);
    slope = scratch_path("slope.ini");
    return 0;
}

/* On [0, 4] x [0, 1] at t = 1/2, the error is x^2 / 2 and its gradient x. */
#define SLOPE_L2 sqrt(1024.0 / 20)
#define SLOPE_H1 sqrt(1024.0 / 20 + 64.0 / 3)
/* Pe_h = max |b_i| h / (2 mu) with the diagonal h, and Courant = |b| dt / hmin. */
#define SLOPE_PECLET (4 * sqrt(4.25) / 0.25)
#define SLOPE_COURANT (5 * 0.25 / 0.5)

/* The numbers that follow the label at the start of a line, to the six digits of a summary. */
static void assert_row(const char *summary, const char *label, const double *expected, size_t count) {
    assert_contains(summary, label);
    const char *next = strstr(summary, label) + strlen(label);
    for (size_t i = 0; i < count; i++)
        assert_close(number_parse(next, &next), expected[i], 1e-5 * fabs(expected[i]) + 1e-9);
    assert_int_equal(*next, '\n');
}

static void the_summary_has_each_number_in_its_place(void **state) {
    (void)state;
    const char *summary = RUN_SLOPE("--threads=1").out;
    assert_contains(summary,
                    "mesh        2 x 2 cells, 25 unknowns\nsteps       2 of dt = 0.25, to t = 0.5\n");
    assert_row(summary, "\nPe_h ", (double[]){SLOPE_PECLET}, 1);
    assert_row(summary, "\nCourant ", (double[]){SLOPE_COURANT}, 1);
    assert_contains(summary, "on 1 thread\n");
    assert_contains(summary, "min           max           integral      L2 error      H1 error\nsolution");
    assert_row(summary, "\nsolution ", (double[]){1.5, 10.5, 24, SLOPE_L2, SLOPE_H1}, 5);
    assert_contains(RUN_SLOPE("dim=3", "cells_y=3", "cells_z=1").out, "2 x 3 x 1 cells, 105 unknowns");
}

static void the_json_has_each_number_in_its_place(void **state) {
    (void)state;
    const char *json = RUN_SLOPE("--json").out;
    const struct {
        const char *object, *key;
        double value;
    } members[] = {{NULL, "dofs", 25},
                   {NULL, "steps", 2},
                   {NULL, "time", 0.5},
                   {NULL, "peclet", SLOPE_PECLET},
                   {NULL, "courant", SLOPE_COURANT},
                   {"solution", "min", 1.5},
                   {"solution", "max", 10.5},
                   {"solution", "integral", 24},
                   {"solution", "l2", SLOPE_L2},
                   {"solution", "h1", SLOPE_H1}};
    for (size_t i = 0; i < COUNT(members); i++)
        assert_close(json_number(json, members[i].object, members[i].key), members[i].value, 1e-8);
}

/* With chi = 1/2 the solution lies midway between the unfiltered one, of chi = 0, and the filtered field. */
static void the_filtered_field_and_the_iterations_have_their_own_places(void **state) {
    (void)state;
#define ONE_STEP "method=efr", "cells=4", "t_end=dt", "f=0", "u0=x*x>5", "dirichlet=left"
    const char *json = RUN_SLOPE(ONE_STEP, "chi=0.5", "--json", "--profile").out;
    const double unfiltered = json_number(RUN_SLOPE(ONE_STEP, "chi=0", "--json").out, "solution", "integral");
    const double filtered = json_number(json, "filtered", "integral");
    assert_true(fabs(filtered - unfiltered) > 1e-3);
    assert_close(json_number(json, "solution", "integral"), (filtered + unfiltered) / 2, 1e-8);

    const char *summary = RUN_SLOPE(ONE_STEP, "chi=0.5").out;
    double row[5];
    for (size_t i = 0; i < COUNT(row); i++)
        row[i] = json_number(json, "filtered", WORDS("min", "max", "integral", "l2", "h1")[i]);
    assert_row(summary, "\nfiltered ", row, COUNT(row));
    double counts[3];
    for (size_t i = 0; i < COUNT(counts); i++) {
        counts[i] =
            json_number(strstr(json, "\"profile\""), WORDS("evolve", "indicator", "filter")[i], "iterations");
        assert_close(json_number(json, "iterations", WORDS("evolve", "helmholtz", "filter")[i]), counts[i],
                     0);
    }
    char line[100];
    number_format(line, sizeof line, "iterations  %g evolve, %g helmholtz, %g filter\n", counts[0], counts[1],
                  counts[2]);
    assert_contains(summary, line);
}

/* On a line the solution is (1 + t) (1 + x), so the flux b u - mu u' is (1 + t) (23/8 + 3 x). With sigma = 2
 * the source is 1 + x + 3 (1 + t) + 2 u. Backward Euler takes each at the ends of its steps, where the sum of
 * dt (1 + t) is 11/16. */
static void the_probes_and_the_budget_have_their_places(void **state) {
    (void)state;
#define LINE_CASE "dim=1", "sigma=2", "f=plane+(1+t)*(3+2*plane)", "probes=(0.5),(3)"
    const double weight = 11.0 / 16;
    const double budget[] = {12, 18, 6 + 36 * weight, -24 * weight, 0};
    const double inflow[] = {2.875 * weight, -14.875 * weight};
    const char *json = RUN_SLOPE(LINE_CASE, "--json").out;
    for (size_t i = 0; i < COUNT(budget); i++)
        assert_close(
            json_number(json, "budget", WORDS("initial", "final", "source", "reaction", "defect")[i]),
            budget[i], 1e-8);
    assert_close(json_number(json, "inflow", "left"), inflow[0], 1e-8);
    assert_close(json_number(json, "inflow", "right"), inflow[1], 1e-8);
    assert_null(strstr(json, "\"top\""));
    assert_null(strstr(json, "\"unbounded\""));
    assert_contains(json, "\"probes\": [");
    const char *next = strchr(json, '[');
    assert_close(number_parse(next + 1, &next), 2.25, 1e-8);
    assert_close(number_parse(next + 1, &next), 6, 1e-8);
    assert_int_equal(*next, ']');

    const char *summary = RUN_SLOPE(LINE_CASE, "line=(1),(3),3", "--out", scratch_path("line").text).out;
    assert_contains(summary, "mesh        2 cells, 5 unknowns\n");
    assert_contains(summary, "\nprobes      2.25          at x = 0.5\n            6             at x = 3\n");
    assert_contains(summary, "\nbudget      initial 12, final 18, source 30.75, reaction -16.5, defect ");
    assert_contains(summary, "\ninflow      left 1.97656, right -10.2266\n");
    assert_contains(scratch_read("line/line.csv", NULL), "distance,x,solution,exact\n0,1,");
    assert_contains(scratch_read("line/solution.gp", NULL), "\n\n\n0 1.5\n1 3.5\n2 6.5\n3 10.5\n4 15.5\nEND");
}

/* Nothing moves, so the raw solution stays u0. */
static void every_file_keeps_within_the_bounds(void **state) {
    (void)state;
    scratch_write(
        "still.ini",
        "dim = 1\ncells = 2\nmu = 0\ndirichlet = none\nu0 = 4*x - 1\ndt = 1\nt_end = 1\nmethod = galerkin\n"
        "lower = 0\nupper = 2.5\nprobes = (0), (1)\nline = (0), (1), 2\n");
    const Path still = scratch_path("still.ini");
    const char *summary = RUN_EFR("run", still.text, "--out", scratch_path("bounded").text).out;
    assert_row(summary, "\nsolution ", (double[]){0, 2.5, 1}, 3);
    assert_row(summary, "\nunbounded ", (double[]){-1, 3}, 2);
    const char *json = scratch_read("bounded/result.json", NULL);
    assert_close(json_number(json, "unbounded", "min"), -1, 1e-9);
    assert_close(json_number(json, "unbounded", "max"), 3, 1e-9);
    assert_contains(json, "\"probes\": [0, 2.5]");
    assert_contains(scratch_read("bounded/history.csv", NULL), "\n1,1,0,2.5,");
    assert_contains(scratch_read("bounded/probes.csv", NULL), "\n0,0,0,2.5\n1,1,0,2.5\n");
    assert_contains(scratch_read("bounded/line.csv", NULL), "\n0,0,0\n1,1,2.5\n");
    assert_contains(scratch_read("bounded/solution.gp", NULL), "\n1 2.5\nEND");
    double values[5];
    vtk_read_array(scratch_read("bounded/fields-000001.vtu", NULL), "solution", values, sizeof values);
    assert_true(values[0] == 0 && values[4] == 2.5);
}

/* 2 cells an axis */
enum { MOST_POINTS = 125, MOST_CELLS = 48, MOST_NODES = 10 };

static void check_vtk_file(int dim, size_t point_count, size_t cell_count, size_t nodes, int type) {
    char setting[16];
    number_format(setting, sizeof setting, "dim=%d", dim);
    Path file;
    assert_int_equal(path_join(&file, setting, "fields-000002.vtu", NULL), EFR_OK);
    assert_outcome(RUN_SLOPE(setting, "--out", scratch_path(setting).text), 0, "");
    const char *vtu = scratch_read(file.text, NULL);
    char piece[100];
    number_format(piece, sizeof piece, "NumberOfPoints=\"%zu\" NumberOfCells=\"%zu\"", point_count,
                  cell_count);
    assert_contains(vtu, piece);
    assert_contains(vtu, "format=\"ascii\">0.5<");

    double points[MOST_POINTS][3];
    double fields[3][MOST_POINTS];
    vtk_read_array(vtu, "Points", points, point_count * sizeof *points);
    for (int k = 0; k < 3; k++)
        vtk_read_array(vtu, WORDS("solution", "exact", "error")[k], fields[k], point_count * sizeof(double));
    for (size_t i = 0; i < point_count; i++) {
        const size_t node[] = {i % 5, i / 5 % 5, i / 25};
        const double x = (double)node[0];
        const double point[] = {x, (double)node[1] / 4, (double)node[2] / 4};
        assert_memory_equal(points[i], point, sizeof point);
        const double solution = 1.5 * (1 + x + 2 * point[1] + 3 * point[2]);
        assert_close(fields[0][i], solution, 1e-8);
        assert_close(fields[1][i], solution + x * x / 2, 1e-12);
        assert_close(fields[2][i], -x * x / 2, 1e-8);
    }

    int64_t connectivity[MOST_CELLS * MOST_NODES];
    int64_t offsets[MOST_CELLS];
    unsigned char types[MOST_CELLS];
    vtk_read_array(vtu, "connectivity", connectivity, cell_count * nodes * sizeof *connectivity);
    vtk_read_array(vtu, "offsets", offsets, cell_count * sizeof *offsets);
    vtk_read_array(vtu, "types", types, cell_count);
    for (size_t cell = 0; cell < cell_count; cell++) {
        assert_int_equal(offsets[cell], (cell + 1) * nodes);
        assert_int_equal(types[cell], type);
        const int64_t *node = connectivity + cell * nodes; /* the first midpoint follows the vertices */
        assert_true(node[0] != node[1] && 2 * node[dim + 1] == node[0] + node[1]);
    }
}

static void the_vtk_file_has_its_points_cells_and_fields(void **state) {
    (void)state;
    check_vtk_file(1, 5, 2, 3, 21);
    check_vtk_file(2, 25, 8, 6, 22);
    check_vtk_file(3, 125, 48, 10, 24);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_summary_has_each_number_in_its_place),
        cmocka_unit_test(the_json_has_each_number_in_its_place),
        cmocka_unit_test(the_filtered_field_and_the_iterations_have_their_own_places),
        cmocka_unit_test(the_probes_and_the_budget_have_their_places),
        cmocka_unit_test(every_file_keeps_within_the_bounds),
        cmocka_unit_test(the_vtk_file_has_its_points_cells_and_fields),
    };
    return cmocka_run_group_tests(tests, write_case, NULL);
}
