/* The results of the paper's authors, of FEniCS, and of the Smith-Hutton benchmark, at default settings. */
#include "support/problems.h"
#include "support/runs.h"
#include "support/testing.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { CASE, SETTINGS, FIELD, TOLERANCE, L2, H1, MIN, MAX, INTEGRAL, COLUMNS };

static void check_row(char *line) {
    const char *text[COLUMNS];
    double expected[COLUMNS];
    for (int column = 0; column < COLUMNS; column++) {
        text[column] = line ? strsep(&line, ";\n") : "";
        expected[column] = strtod(text[column], NULL);
    }
    char path[128];
    snprintf(path, sizeof path, "tests/data/cases/%s", text[CASE]);
    Simulation *simulation = run_to_end(problem_from_file(path, text[SETTINGS]), 1);
    const efr_field field = strcmp(text[FIELD], "filtered") == 0 ? EFR_FILTERED : EFR_SOLUTION;
    efr_error error;
    efr_statistics statistics;
    efr_norms norms = {0};
    assert_ok(simulation_statistics(simulation, field, &statistics, &error), error);
    if (*text[L2])
        assert_ok(simulation_errors(simulation, field, &norms, &error), error);
    simulation_destroy(simulation);

    const double actual[COLUMNS] = {
        [L2] = norms.l2, norms.h1, statistics.min, statistics.max, statistics.integral};
    const double floor = 0.01 * fmax(fabs(expected[MIN]), fabs(expected[MAX]));
    for (int column = L2; column < COLUMNS; column++)
        if (*text[column] && !(fabs(actual[column] - expected[column]) <=
                               expected[TOLERANCE] * fmax(fabs(expected[column]), floor)))
            fail_msg("%s %s: column %d is %.12g, not %s", path, text[SETTINGS], column + 1, actual[column],
                     text[column]);
}

static void test_reference_rows(void **state) {
    (void)state;
    FILE *table = fopen("tests/data/reference.txt", "r");
    assert_non_null(table);
    int rows = 0;
    for (char line[512]; fgets(line, sizeof line, table);) {
        if (line[0] != '#') {
            check_row(line);
            rows++;
        }
    }
    fclose(table);
    assert_true(rows > 50);
}

/* The outlet at x = 0.1 to 0.9, as tabulated for the benchmark of Smith and Hutton (1982). */
static void test_smith_hutton_outlet(void **state) {
    (void)state;
    static const double TABLE[2][9] = {{1.402, 1.146, 0.946, 0.775, 0.621, 0.480, 0.349, 0.227, 0.111},
                                       {2.000, 2.000, 1.985, 1.841, 0.951, 0.154, 0.001, 0.000, 0.000}};
    const char *settings[2] = {"scheme=steady cells_x=160 cells_y=80 mu=0.1",
                               "scheme=steady cells_x=160 cells_y=80 mu=0.001"};
    const double tolerance[2] = {0.002, 0.02};
    for (int k = 0; k < 2; k++) {
        Simulation *simulation =
            run_to_end(problem_from_file("tests/data/cases/smith-hutton.ini", settings[k]), 1);
        for (int i = 0; i < 9; i++) {
            efr_error error;
            const double point[1][3] = {{0.1 * (i + 1), 0, 0}};
            double value;
            assert_ok(simulation_sample(simulation, EFR_SOLUTION, 1, point, &value, &error), error);
            assert_close(value, TABLE[k][i], tolerance[k]);
        }
        simulation_destroy(simulation);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(test_reference_rows),
                                       cmocka_unit_test(test_smith_hutton_outlet)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
