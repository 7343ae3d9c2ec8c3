/* The tables of [data]: interpolated, called, enclosed, copied, and refused where they fall short. */
#include "support/allocation.h"
#include "support/problems.h"
#include "support/runs.h"
#include "support/scratch.h"
#include "support/testing.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define CASE "cells = 4\nmu = 1\ndt = 0.25\nt_end = 1\n[data]\n"

/* The case beside a.csv, which it calls a. */
static Path write_case(const char *table) {
    scratch_write("a.csv", table);
    scratch_write("case.ini", CASE "a = a.csv");
    return scratch_path("case.ini");
}

static const Problem *problem_with(const char *table, const char *overrides) {
    return problem_from_file(write_case(table).text, overrides);
}

/* Multilinear between the grid lines, one of which is its kink at x = 0.25. */
static double bent(const double p[4]) {
    return fabs(p[0] - 0.25) * (1 + p[1]) * (2 - p[2]) + p[1] * p[3];
}

static void values_between_shuffled_rows_are_multilinear(void **state) {
    (void)state;
    static const double LINES[] = {-0.5, 0.01, 0.25, 0.3, 1};
    enum { ROWS = 625, POINTS = 333 };
    Text text = {0};
    text_append(&text, "t,z,c,x,y\n");
    for (int i = 0; i < ROWS; i++) {
        const int row = i * 77 % ROWS;
        const double p[4] = {LINES[row % 5], LINES[row / 5 % 5], LINES[row / 25 % 5], LINES[row / 125]};
        text_format(&text, "%g,%g,%.17g,%.17g,%g\n", p[3], p[2], bent(p), i % 2 ? p[0] : nextafter(p[0], 2),
                    p[1]);
    }
    const Problem *problem = problem_with(text.data, "dim=3 exact=a");
    const Formula *slice = problem_with(text.data, "u0=a")->equation.u0;
    text_free(&text);
    double x[POINTS];
    double values[POINTS];
    double slopes[POINTS];
    uint64_t seed = 1;
    for (int i = 0; i < POINTS; i++)
        x[i] = random_uniform(&seed);
    const FormulaInput input = {.array[VAR_X] = x, .value = {0, 0.7, 0.1, 0.4}};
    formula_evaluate(problem->equation.exact, &input, POINTS, values);
    formula_evaluate(problem->equation.exact_gradient[0], &input, POINTS, slopes);
    for (int i = 0; i < POINTS; i++) {
        const double point[4] = {x[i], 0.7, 0.1, 0.4};
        assert_close(values[i], bent(point), 1e-14);
        assert_close(formula_value_at(problem->equation.exact, point), values[i], 0);
        assert_close(slopes[i], copysign(1.7 * 1.9, x[i] - 0.25), 1e-13);
        assert_close(formula_value_at(slice, point), bent((const double[4]){x[i], 0.7}), 1e-14);
    }
    assert_true(!formula_is_affine(problem->equation.exact) && !formula_may_jump(problem->equation.exact) &&
                !formula_varies_in_time(slice));
}

static void a_table_depends_on_its_axes_alone(void **state) {
    (void)state;
    const Problem *problem = problem_with("t,c\n0,3\n1,5", "bx=a f=a*x u0=a");
    assert_true(formula_varies_in_time(problem->equation.b[0]) &&
                !formula_varies_in_space(problem->equation.b[0]));
    assert_true(problem->equation.f.terms == 1 && !problem->equation.f.rest);
    assert_close(formula_at_time(problem->equation.u0, 1), 3, 0);
    problem = problem_with("x,y,z,c\n0,0,9,1\n0.3,0,9,1.6\n1,0,9,3\n0,1,9,0\n0.3,1,9,0.6\n1,1,9,2", "bx=a");
    assert_true(!formula_varies_in_time(problem->equation.b[0]) && formula_is_affine(problem->equation.b[0]));
}

static void a_table_is_read_at_other_coordinates(void **state) {
    (void)state;
    static const char PRODUCT[] = "y,z,t,c\n-3,7,0,0\n3,7,0,0\n-3,7,4,-12\n3,7,4,12"; /* y t */
    const Problem *problem = problem_with(PRODUCT, "exact=a(x*x,t+y) u0=a(x,7,t+2) dirichlet=all");
    const double point[4] = {0.3, 0.7, 0, 0.4};
    assert_close(formula_value_at(problem->equation.exact, point), 0.09 * 1.1, 1e-14);
    assert_close(formula_value_at(problem->equation.exact_gradient[0], point), 0.6 * 1.1, 1e-14);
    assert_close(formula_value_at(problem->equation.exact_gradient[1], point), 0.09, 1e-14);
    assert_close(formula_value_at(problem->equation.u0, point), 0.6, 1e-14);
    problem = problem_with("t,c\n-1,0\n0,0\n1,2", "bx=a(t-x) by=a(0.5) f=-a(u)");
    assert_false(formula_is_affine(problem->equation.b[0]));
    assert_close(formula_at_time(problem->equation.b[1], 0), 1, 0);
    double slopes[2];
    formula_evaluate(problem->equation.reaction_slope,
                     &(FormulaInput){.array[VAR_U] = (const double[]){0.5, 2}}, 2, slopes);
    assert_true(slopes[0] == -2 && isnan(slopes[1]) && formula_tabulates_u(problem->equation.reaction));
}

static void steps_nearest_points_and_edges_have_their_values(void **state) {
    (void)state;
    static const char STEP[] = "t,c\n0,7\n0,1\n0.5,2\n0.5,4\n1,3\n1,9", MAP[] = "x,c\n0.25,1\n0.5,2\n0.875,4";
    static const struct {
        const char *file, *settings;
        double at, value, slope;
    } ROWS[] = {{STEP, "exact=a(x)", 0, 1, 2},
                {STEP, "exact=a(x)", 0.5, 4, -2},
                {STEP, "exact=a(x)", 1, 9, 0},
                {STEP, "exact=a(x-1) a=a.csv,outside=hold", 0.5, 7, 0},
                {MAP, "exact=a a=a.csv,outside=hold", 0.125, 1, 0},
                {MAP, "exact=a a=a.csv,outside=hold", 0.375, 1.5, 4},
                {MAP, "exact=a a=a.csv,outside=hold", 1, 4, 0},
                {MAP, "exact=a xmin=0.125 a=a.csv,between=nearest", 0.37, 1, 0},
                {MAP, "exact=a xmin=0.125 a=a.csv,between=nearest", 0.38, 2, 0},
                {MAP, "exact=a xmin=0.125 a=a.csv,between=nearest", 1, 4, 0}};
    for (size_t i = 0; i < COUNT(ROWS); i++) {
        const Equation *equation = &problem_with(ROWS[i].file, ROWS[i].settings)->equation;
        assert_close(formula_value_at(equation->exact, (const double[4]){ROWS[i].at}), ROWS[i].value, 1e-14);
        assert_close(formula_value_at(equation->exact_gradient[0], (const double[4]){ROWS[i].at}),
                     ROWS[i].slope, 1e-14);
        assert_int_equal(formula_may_jump(equation->exact), ROWS[i].file == STEP || i >= 7);
    }
}

/* Where a formula may not switch, it is a line. */
static void enclosures_hold_all_values_and_show_all_switches(void **state) {
    (void)state;
    static const char STEP[] = "t,c\n0.1,7\n0.1,1\n0.4,-2\n0.4,4\n0.9,3\n0.9,9";
    static const char FIELD[] = "x,t,c\n0,0,1\n1,0,5\n0,0.3,2\n1,0.3,-4\n0,0.3,8\n1,0.3,0\n0,1,3\n1,1,3";
    static const char *const ROWS[][2] = {{STEP, "sigma=a a=a.csv,outside=hold"},
                                          {STEP, "sigma=a(1.2-2*t) a=a.csv,outside=hold"},
                                          {STEP, "sigma=a a=a.csv,outside=hold,between=nearest"},
                                          {FIELD, "sigma=a"},
                                          {FIELD, "sigma=a(t,x)"},
                                          {FIELD, "sigma=a a=a.csv,between=nearest"}};
    uint64_t seed = 1;
    for (size_t i = 0; i < COUNT(ROWS); i++) {
        const Formula *formula = problem_with(ROWS[i][0], ROWS[i][1])->equation.sigma;
        int smooth = 0;
        for (int trial = 0; trial < 200; trial++) {
            const double x = random_uniform(&seed), from = 0.8 * random_uniform(&seed),
                         length = 0.2 * random_uniform(&seed);
            const Interval ranges[VAR_COUNT] = {[VAR_X] = {x, x}, [VAR_T] = {from, from + length}};
            const Interval range = formula_enclose(formula, ranges);
            double values[3];
            for (int k = 0; k < 3; k++) {
                values[k] = formula_value_at(formula, (const double[4]){x, 0, 0, from + length * k / 2});
                assert_true(range.low - 1e-12 <= values[k] && values[k] <= range.high + 1e-12 &&
                            range.high <= 9);
            }
            if (!formula_may_switch(formula, ranges, VAR_T) && ++smooth)
                assert_true(fabs(values[0] - 2 * values[1] + values[2]) < 1e-11);
        }
        assert_true(smooth > 100);
    }
}

static void a_long_series_is_enclosed_tightly(void **state) {
    (void)state;
    enum { LAST = 1024 };
    Text text = {0};
    text_append(&text, "t,c\n");
    for (int i = 0; i <= LAST; i++)
        text_format(&text, "%.10f,%d\n", (double)i / LAST, i == 300 ? -7 : i == 800 ? 2000 : i);
    const Formula *formula = problem_with(text.data, "sigma=a")->equation.sigma;
    text_free(&text);
    static const double ROWS[][4] = {
        {10, 799, -7, 799}, {301, 801, 301, 2000}, {301, 799.5, 301, 1399.5}, {0, LAST, -7, 2000}};
    for (size_t i = 0; i < COUNT(ROWS); i++) {
        const Interval range =
            formula_enclose(formula, (Interval[VAR_COUNT]){[VAR_T] = {ROWS[i][0] / LAST, ROWS[i][1] / LAST}});
        assert_true(range.low == ROWS[i][2] && range.high == ROWS[i][3]);
    }
}

static void doubts_about_tables_are_warnings(void **state) {
    (void)state;
    scratch_write("b.csv", "t,c\n2029-06-02,1\n2029-06-04,2");
    static const char *const ROWS[][3] = {
        {"t,c\n0,1\n0.5,-9999\n1,2", "f=a", "case.ini:7:5: the value -9999 on line 3"},
        {"t,c\n5,1\n6,2", "f=a a=a.csv,outside=hold", "which the case never reaches"},
        {"t,c\n2029-06-03,1\n2029-06-04,2", "f=a+b",
         "t = 0 is 2029-06-03 00:00:00 in this table, but 2029-06-02 00:00:00 in b"},
        {"t,c\n2029-06-01,1\n2029-06-04,2", "f=a+b a=a.csv,start=2029-06-02", NULL}};
    for (size_t i = 0; i < COUNT(ROWS); i++) {
        scratch_write("a.csv", ROWS[i][0]);
        scratch_write("case.ini", CASE "b = b.csv\na = a.csv");
        const Problem *problem = problem_from_file(scratch_path("case.ini").text, ROWS[i][1]);
        assert_int_equal(problem_note_warns(problem, 0), ROWS[i][2] != NULL);
        if (ROWS[i][2])
            assert_contains(problem_note(problem, 0), ROWS[i][2]);
    }
}

static efr_status resolve_file(const char *path, const char *overrides, efr_error *error) {
    Case *input = NULL;
    Problem *problem = NULL;
    TRY(case_read(path, &input, error));
    const efr_status status = resolve_with(input, overrides, &problem, error);
    problem_destroy(problem);
    return status;
}

static void a_table_must_reach_where_it_is_needed(void **state) {
    (void)state;
    static const char SHORT_IN_X[] = "x,c\n0,1\n0.5,2";
    static const char SHORT_IN_T[] = "t,c\n0,1\n0.5,2";
    static const char *const ROWS[][3] = {
        {SHORT_IN_X, "bx=a", "a.csv covers x from 0 to 0.5, so x = 1 lies outside it"},
        {SHORT_IN_X, "sigma=a>1", "x = 1 lies outside"},
        {SHORT_IN_X, "u_d=a", "x = 1 lies outside"},
        {SHORT_IN_X, "g=a dirichlet=left", "x = 1 lies outside"},
        {SHORT_IN_X, "u_d=a dirichlet=left", NULL},
        {SHORT_IN_X, "u_d=a*left", NULL},
        {SHORT_IN_X, "g=a total_flux=left", NULL},
        {SHORT_IN_X, "f=if(x<0.5,a,0)", NULL},
        {SHORT_IN_X, "bx=a xmax=0.5+1e-9", NULL},
        {SHORT_IN_X, "bx=a xmax=0.5+1e-6", "x = 0.500001 lies outside"},
        {SHORT_IN_T, "f=a*x", "t = 1 lies outside"},
        {SHORT_IN_T, "f=(t<0.5)*a*x u0=a", NULL},
        {"t,c\n0.5,1\n1,2", "u0=a", "t = 0 lies outside"},
        {"z,c\n1,1\n2,2", "bx=a", "z is 0 in this problem"},
        {"z,c\n1,1\n2,2", "bx=a(x+1)", NULL},
        {"z,c\n1,1\n2,2", "f=a(u)", NULL},
        {"z,c\n1,1\n2,2", "bx=a(x+1.5)", "z = 2.5 lies outside"},
        {"z,c\n1,1\n2,2", "bx=a(a(x+1.5))", "z = 2.5 lies outside"},
        {"z,c\n1,1\n2,2", "u0=a(t)", "z = 0 lies outside"},
        {"z,c\n1,1\n2,2", "bx=a(3)", "z = 3 lies outside"},
        {"z,c\n1,1\n2,2", "bx=a(x,y)", "one coordinate for each of its axes, as in a(z)"},
        {SHORT_IN_T, "chi=a", "chi cannot use a: it depends on t"},
        {SHORT_IN_T, "a=absent.csv", "a=absent.csv: cannot read the table"},
        {SHORT_IN_T, "a=.", "is not a regular file"},
    };
    for (size_t i = 0; i < COUNT(ROWS); i++) {
        efr_error error = {0};
        const efr_status status = resolve_file(write_case(ROWS[i][0]).text, ROWS[i][1], &error);
        assert_contains(error.message, ROWS[i][2] ? ROWS[i][2] : "");
        assert_int_equal(status, ROWS[i][2] ? EFR_BAD_INPUT : EFR_OK);
    }
}

/* The band is too narrow for the check before the run. */
static void a_request_outside_is_nan_and_explained(void **state) {
    (void)state;
    const Problem *problem = problem_with("x,c\n0,1\n0.5,2", "sigma=if(abs(x-0.72)<0.001,a>0,7)");
    const FormulaInput point = {.value[VAR_X] = 0.72};
    assert_true(isnan(formula_value_at(problem->equation.sigma, point.value)));
    assert_close(formula_value_at(problem->equation.sigma, (const double[4]){0.9}), 7, 0);
    Text why = {0};
    assert_false(problem_explain_nan(problem, problem->equation.mu, &point, &why));
    assert_true(problem_explain_nan(problem, problem->equation.sigma, &point, &why));
    assert_contains(why.data, "so x = 0.72 lies outside it");
    text_free(&why);
}

static void a_reaction_from_a_table_ends_with_the_table(void **state) {
    (void)state;
    efr_error error;
    const char *settings = "dim=1 method=galerkin dirichlet=none f=a(u) u0=1";
    assert_int_equal(run_failing(problem_with("x,c\n1,1\n3,1", settings), &error), EFR_OK);
    assert_int_not_equal(run_failing(problem_with("x,c\n1,1\n1.5,1", settings), &error), EFR_OK);
    assert_contains(error.message, "the table that is read at u");
    assert_null(strstr(error.message, "x = 0 lies outside"));
}

static void the_identity_follows_the_contents(void **state) {
    (void)state;
    const uint64_t identity = problem_identity(problem_with("t,c\n0,3\n1,5", "f=a"));
    assert_int_not_equal(problem_identity(problem_with("t,c\n0,3\n1,5.5", "f=a")), identity);
    assert_int_not_equal(problem_identity(problem_with("t,c\n0,3\n2,5", "f=a")), identity);
    assert_int_not_equal(problem_identity(problem_with("x,c\n0,3\n1,5", "f=a")), identity);
    scratch_write("b.csv", "other;t;more\n5,0;1;0\n3;0;0");
    assert_int_equal(problem_identity(problem_with("not a table", "f=a a=b.csv,Other")), identity);
}

static void the_resolved_case_runs_from_any_folder(void **state) {
    (void)state;
    scratch_write("case.ini", CASE "u = \"in \u2013 #1, new.csv\", u, t=\"#\", outside=hold, "
                                   "between=nearest, missing=2 # east\n[equation]\nbx = u");
    scratch_write("in \u2013 #1, new.csv", "#,u,v\n0,0.1,1\n0.5,,1\n0.5,,1\n0.7,1e-300,2");
    const Problem *problem = problem_from_file(scratch_path("case.ini").text, NULL);
    assert_contains(
        problem_text(problem),
        "t in column '#' from 0 to 0.7 (3 points); values in column 'u' from 1e-300 to 2 (1 missing)");
    assert_int_equal(problem_identity(problem_from_text(problem_text(problem), NULL)),
                     problem_identity(problem));
    scratch_write("in \u2013 #1, new.csv", "gone");
    efr_error error;
    assert_ok(problem_copy_tables(problem, scratch_path(".").text, false, &error), error);
    assert_null(problem_table_file(problem, 1));
    scratch_write("resolved.ini", problem_folder_text(problem));
    assert_int_equal(problem_identity(problem_from_file(scratch_path("resolved.ini").text, NULL)),
                     problem_identity(problem));
}

static void a_table_from_memory_is_its_file(void **state) {
    (void)state;
    const TableArrays arrays = {
        .counts[VAR_T] = 2, .points[VAR_T] = (const double[]){0, 1}, .values = (const double[]){3, 5}};
    efr_error error;
    Case *input = NULL;
    Problem *problem = NULL;
    assert_ok(case_parse("case", CASE, strlen(CASE), &input, &error), error);
    assert_int_equal(case_set_table(input, "mu", &arrays, NULL, &error), EFR_BAD_INPUT);
    assert_ok(case_set_table(input, "A", &arrays, NULL, &error), error);
    assert_ok(resolve_with(input, "f=a", &problem, &error), error);
    assert_int_equal(problem_identity(problem), problem_identity(problem_with("t,c\n0,3\n1,5", "f=a")));
    problem_destroy(problem);
}

static void only_a_table_that_was_read_ahead_is_not_read_again(void **state) {
    (void)state;
    const uint64_t identity = problem_identity(problem_with("t,c\n0,3\n1,5", "f=a"));
    efr_error error;
    Case *input = NULL, *copy = NULL;
    Problem *problem = NULL;
    assert_ok(case_read(scratch_path("case.ini").text, &input, &error), error);
    assert_ok(case_read_ahead(input, "a", "a.csv,c", &error), error);
    scratch_write("a.csv", "gone");
    assert_ok(case_copy(input, &copy, &error), error);
    assert_int_equal(resolve_with(input, "f=a a=a.csv", &problem, &error), EFR_BAD_INPUT);
    assert_ok(resolve_with(copy, "f=a a=a.csv,c", &problem, &error), error);
    assert_int_equal(problem_identity(problem), identity);
    assert_true(problem_table_bytes(problem, false) == 4 * sizeof(double));
    problem_destroy(problem);
}

static efr_status resolve_with_table(void *context, efr_error *error) {
    return resolve_file(context, "u_d=a dirichlet=left a=a.csv probes=0,0", error);
}

static void any_allocation_may_fail(void **state) {
    (void)state;
    Path path = write_case("x,y,c\n0,1,1\n0,0,2");
    assert_true(allocation_fail_each(resolve_with_table, path.text) > 100);
}

int main(void) {
    const struct CMUnitTest tests[] = {

        cmocka_unit_test(values_between_shuffled_rows_are_multilinear),
        cmocka_unit_test(a_table_depends_on_its_axes_alone),
        cmocka_unit_test(a_table_is_read_at_other_coordinates),
        cmocka_unit_test(steps_nearest_points_and_edges_have_their_values),
        cmocka_unit_test(enclosures_hold_all_values_and_show_all_switches),
        cmocka_unit_test(a_long_series_is_enclosed_tightly),
        cmocka_unit_test(doubts_about_tables_are_warnings),
        cmocka_unit_test(a_table_must_reach_where_it_is_needed),
        cmocka_unit_test(a_request_outside_is_nan_and_explained),
        cmocka_unit_test(a_reaction_from_a_table_ends_with_the_table),
        cmocka_unit_test(the_identity_follows_the_contents),
        cmocka_unit_test(the_resolved_case_runs_from_any_folder),
        cmocka_unit_test(a_table_from_memory_is_its_file),
        cmocka_unit_test(only_a_table_that_was_read_ahead_is_not_read_again),
        cmocka_unit_test(any_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
