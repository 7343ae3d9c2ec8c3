/* The tables of [data]: read as people save them, interpolated, and refused with their place. */
#include "support/allocation.h"
#include "support/problems.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "table/csv.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define CASE "cells = 4\nmu = 1\ndt = 0.25\nt_end = 1\n[data]\n"

static efr_status parse(const char *text, const char *column, Table *table, efr_error *error) {
    return csv_parse("a.csv", text, strlen(text), (TextSpan){column, column + strlen(column)}, table, error);
}

/* The case beside a.csv, which it calls a. */
static Path write_case(const char *table) {
    scratch_write("a.csv", table);
    scratch_write("case.ini", CASE "a = a.csv");
    return scratch_path("case.ini");
}

static const Problem *problem_with(const char *table, const char *overrides) {
    return problem_from_file(write_case(table).text, overrides);
}

static void tables_read_as_people_save_them(void **state) {
    (void)state;
    static const char *const FILES[][2] = {
        {"t,c\n0,-0.5\n2,1234.5\n", ""},
        {"\uFEFFT;C\r\n0;-0,5\r\n;\r\n2;1234,5", ""},
        {"c\tt\r1.2345E3\t2\r\r\u22120.5\t0\r", "C"},
        {"Inlet at x = 0\nRun 5, May\n\n\"t\",\"c, dissolved\"\n\"0\",\"-0,5\"\n\"2\",\"1.234,5\"\n",
         "c, dissolved"},
        {"sep=;\nt (s);c [\xB5g/l];note;;\n0;-,5;\"a; \"\"b\"\"\";;\n2;1\xA0"
         "234,5;;;\n",
         "c"},
        {"# t c\n0.0e+00   -5.0D-01\n# halfway\n  2 +1234.5\n", ""},
        {",t,c\n0,0,-0.5\n1,2,\"1,234.5\"\n", ""},
        {"t;TEMP\u00C9RATURE;p\n0;-0,5;1\n2;1234,5;1", "temp\u00E9rature"},
        {"t, c\n[s], [mg/l]\n0, -0.5\n2, 1234.5\n", ""},
    };
    for (size_t i = 0; i < COUNT(FILES); i++) {
        efr_error error;
        Table table;
        assert_ok(parse(FILES[i][0], FILES[i][1], &table, &error), error);
        assert_true(table.size == 2 && table.counts[VAR_T] == 2 && table.points[VAR_T][1] == 2);
        assert_true(table.values[0] == -0.5 && table.values[1] == 1234.5);
        table_free(&table);
    }
}

static void other_numbers_settle_a_doubtful_mark(void **state) {
    (void)state;
    static const struct {
        const char *file;
        double first;
    } ROWS[] = {{"t,c\n0,1.001", 1.001},
                {"t;c\n0;1,001", 1.001},
                {"t\tc\n0\t1,001\n0,5\t0", 1.001},
                {"t;c\n0;1.001\n0.5;0", 1.001},
                {"t\tc\n0\t1,001\n1\t1,000.5", 1001},
                {"t;c\n0;1.001\n1;1.000.000", 1001}};
    for (size_t i = 0; i < COUNT(ROWS); i++) {
        efr_error error;
        Table table;
        assert_ok(parse(ROWS[i].file, "", &table, &error), error);
        assert_close(table.values[0], ROWS[i].first, 0);
        table_free(&table);
    }
}

static void a_bad_table_is_refused_with_its_line(void **state) {
    (void)state;
    static const char *const ROWS[][3] = {
        {"\n", "", "a.csv:1: the table is empty"},
        {"time,c\n0,1", "", "a.csv:1: found no header that names a column x, y, z or t"},
        {"\nt,c\n", "", "a.csv:2: the table has no rows"},
        {"t,T\n0,1", "", "a.csv:1: two columns are named t"},
        {"x,t\n0,1", "", "a.csv:1: the table has no column of values"},
        {"t,a,b\n0,1,2", "", "a.csv:1: the table has several columns of values ('a', 'b')"},
        {"t,a,b\n0,1,2", "c", "a.csv:1: no column of values is named 'c'"},
        {"t,a,A\n0,1,2", "a", "a.csv:1: more than one column of values is named 'a'"},
        {"t,c\nzero,one\n1,2", "", "a.csv:2: 'zero' in the column 't' is not a finite number"},
        {"t,c\n0,1\n#N/A,2", "", "a.csv:3: '#N/A' in the column 't'"},
        {"t,c\n0,nan", "", "a.csv:2: 'nan' in the column 'c'"},
        {"t,c\n0,1e999", "", "a.csv:2: '1e999'"},
        {"t;c\n0;1.23,4", "", "a.csv:2: '1.23,4'"},
        {"t,c\n0,1\n1,", "", "a.csv:3: the column 'c' has no value"},
        {"t,c\n0,1\n0,5,1", "", "a.csv:3: this row has more cells than the 2 of the header"},
        {"t a b\n0 1 2\n1   2", "a", "a.csv:3: this row has 2 cells, but the header has 3"},
        {"t,c\n0,\"1\n2\"", "", "a.csv:2: a quote does not close"},
        {"t;c\n0;0,5\n1;0.5", "", "a.csv:3: '0.5' has another decimal mark than '0,5' on line 2"},
        {"t\tc\n0\t1,234", "", "a.csv:2: '1,234' is ambiguous"},
        {"t;c\n0;0,5\n1;1.234", "", "a.csv:3: '1.234' is ambiguous"},
        {"t,c\n0,1\n1,2\n0,1", "", "a.csv:4: the point t = 0 is repeated; it is first on line 2"},
        {"x,y,c\n0,0,1\n1,0,1\n1,2,1", "", "a.csv:3: the grid has a gap: the point x = 0, y = 2 is missing"},
        {"x,y,c\n0,0,1\n1,0,1\n0,2,1", "", "a.csv:4: the grid has a gap: the point x = 1, y = 2 is missing"},
    };
    for (size_t i = 0; i < COUNT(ROWS); i++) {
        efr_error error = {0};
        Table table;
        const efr_status status = parse(ROWS[i][0], ROWS[i][1], &table, &error);
        assert_contains(error.message, ROWS[i][2]);
        assert_int_equal(status, EFR_BAD_INPUT);
        table_free(&table);
    }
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
    assert_true(slopes[0] == -2 && isnan(slopes[1]));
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
    scratch_write("case.ini", CASE "u = \"in \u2013 #1, new.csv\", u # east\n[equation]\nbx = u");
    scratch_write("in \u2013 #1, new.csv", "t,u,v\n0,0.1,1\n1,1e-300,2");
    const Problem *problem = problem_from_file(scratch_path("case.ini").text, NULL);
    assert_int_equal(problem_identity(problem_from_text(problem_text(problem), NULL)),
                     problem_identity(problem));
    scratch_write("in \u2013 #1, new.csv", "gone");
    Text copy = {0};
    problem_append_table(problem, 0, &copy);
    scratch_write(problem_table_file(problem, 0), copy.data);
    text_free(&copy);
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
        cmocka_unit_test(tables_read_as_people_save_them),
        cmocka_unit_test(other_numbers_settle_a_doubtful_mark),
        cmocka_unit_test(a_bad_table_is_refused_with_its_line),
        cmocka_unit_test(values_between_shuffled_rows_are_multilinear),
        cmocka_unit_test(a_table_depends_on_its_axes_alone),
        cmocka_unit_test(a_table_is_read_at_other_coordinates),
        cmocka_unit_test(a_table_must_reach_where_it_is_needed),
        cmocka_unit_test(a_request_outside_is_nan_and_explained),
        cmocka_unit_test(the_identity_follows_the_contents),
        cmocka_unit_test(the_resolved_case_runs_from_any_folder),
        cmocka_unit_test(a_table_from_memory_is_its_file),
        cmocka_unit_test(any_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
