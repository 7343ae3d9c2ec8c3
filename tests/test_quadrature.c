/* The rules against the known means of monomials, and the adaptive rule on layers and jumps. */
#include "element/projection.h"
#include "support/problems.h"
#include "support/testing.h"

#include <math.h>
#include <stdio.h>

/* The mean of the product of lambda_v^power_v is dim! prod(power_v!) / (dim + degree)!. */
static void check_exactness(const Rule *rule, int degree, double tolerance) {
    const Lagrange monomials = lagrange_make(rule->dim, degree);
    for (int m = 0; m < monomials.count; m++) {
        double expected = tgamma(rule->dim + 1) / tgamma(rule->dim + degree + 1), mean = 0;
        for (int vertex = 0; vertex <= rule->dim; vertex++)
            expected *= tgamma(monomials.index[m][vertex] + 1);
        for (int q = 0; q < rule->count; q++) {
            double value = rule->weight[q];
            for (int vertex = 0; vertex <= rule->dim; vertex++)
                value *= pow(rule->lambda[vertex][q], monomials.index[m][vertex]);
            mean += value;
        }
        assert_close(mean, expected, tolerance * expected);
    }
}

static void test_gauss_and_lattice_rules_are_exact(void **state) {
    (void)state;
    for (int dim = 1; dim <= 3; dim++) {
        for (int order = 1; order <= 6; order++) {
            const Rule gauss = rule_gauss(dim, order);
            check_exactness(&gauss, dim == 3 && order > 3 ? 6 : 2 * order - 1, 1e-13);
        }
        const Rule lattice = rule_lattice(dim, 6);
        check_exactness(&lattice, 6, 1e-8);
    }
}

static void test_symmetric_rules_have_degree_five(void **state) {
    (void)state;
    for (int dim = 2; dim <= 3; dim++) {
        Rule rule = {.dim = dim, .count = symmetric_points(dim)};
        for (int q = 0; q < rule.count; q++) {
            const SymmetricPoint point = symmetric_point(dim, q);
            rule.weight[q] = point.weight;
            for (int vertex = 0; vertex <= dim; vertex++)
                rule.lambda[vertex][q] =
                    vertex == point.first || vertex == point.second ? point.high : point.low;
        }
        check_exactness(&rule, 5, 1e-14);
    }
}

/* The integral of f over the unit cell, and the points that it took. */
static double integrate_cell(int dim, const char *f, int *points) {
    char overrides[160];
    snprintf(overrides, sizeof overrides, "dim=%d f=%s", dim, f);
    const Problem *problem =
        problem_from_text("[mesh]\ncells=1\n[equation]\nmu=1\n[time]\ndt=1\nt_end=1", overrides);
    const Grid grid = grid_make(dim, problem->cells, problem->low, problem->high);
    Projector projector;
    projector_init(&projector, dim, true);
    for (int node = 0; node < projector.nodes; node++)
        projector.adaptive.floor[node] = 0.1 / projector.nodes; /* as for data of a typical size of 0.1 */
    double integral = 0;
    *points = 0;
    for (int simplex = 0; simplex < simplices_per_cell(dim); simplex++) {
        const Corners corners = simplex_corners(&grid, (const int[]){0, 0, 0}, simplex);
        double means[MAX_NODES];
        *points +=
            projector_means(&projector, problem->equation.f.whole, &(FormulaInput){0}, &corners, means);
        for (int node = 0; node < projector.nodes; node++)
            integral += means[node] / simplices_per_cell(dim);
    }
    return integral;
}

static void test_adaptive_rule_resolves_a_layer(void **state) {
    (void)state;
    for (int dim = 2; dim <= 3; dim++) {
        int points;
        const double expected = 0.05 * sqrt(M_PI) / 2 * (erf(0.63 / 0.05) + erf(0.37 / 0.05));
        assert_close(integrate_cell(dim, "exp(-((y-0.37)/0.05)^2)", &points), expected, 1e-5 * expected);
    }
}

static void test_adaptive_rule_is_bounded_on_a_jump_and_cheap_when_smooth(void **state) {
    (void)state;
    for (int dim = 2; dim <= 3; dim++) {
        int points;
        assert_close(integrate_cell(dim, "x+y<0.7", &points), 0.245, 1e-3);
        assert_in_range(points, 1, dim == 2 ? 60000 : 500000);
        assert_close(integrate_cell(dim, "exp(x/3)", &points), 3 * expm1(1.0 / 3), 1e-13);
        assert_in_range(points, 1, simplices_per_cell(dim) * MAX_RULE_POINTS);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_gauss_and_lattice_rules_are_exact),
        cmocka_unit_test(test_symmetric_rules_have_degree_five),
        cmocka_unit_test(test_adaptive_rule_resolves_a_layer),
        cmocka_unit_test(test_adaptive_rule_is_bounded_on_a_jump_and_cheap_when_smooth),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
