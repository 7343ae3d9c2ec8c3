#include "element/quadrature.h"

#include "element/lagrange.h"

#include <math.h>

enum { MAX_ORDER = 8, NEWTON_STEPS = 12 };

typedef struct {
    double node[MAX_ORDER], weight[MAX_ORDER];
} LineRule;

/* The Jacobi polynomial P_n^(alpha, 0) and its derivative at x, by the three-term recurrence. */
static double jacobi(int n, double alpha, double x, double *derivative) {
    double before = 1, now = (alpha + (alpha + 2) * x) / 2;
    for (int k = 2; k <= n; k++) {
        const double s = 2 * k + alpha;
        const double next =
            ((s - 1) * (s * (s - 2) * x + alpha * alpha) * now - 2 * (k + alpha - 1) * (k - 1) * s * before) /
            (2 * k * (k + alpha) * (s - 2));
        before = now;
        now = next;
    }
    const double s = 2 * n + alpha;
    *derivative = n * ((alpha - s * x) * now + 2 * (n + alpha) * before) / (s * (1 - x * x));
    return now;
}

/* The Gauss rule on [0, 1] for the weight (alpha + 1) (1 - x)^alpha, by Newton's method with deflation. */
static LineRule gauss_jacobi(int order, int alpha) {
    LineRule rule = {0};
    double root[MAX_ORDER];
    for (int k = 0; k < order; k++) {
        double x = -cos((2 * k + 1) * M_PI / (2 * order)), slope = 1;
        if (k > 0)
            x = (x + root[k - 1]) / 2;
        for (int step = 0; step < NEWTON_STEPS; step++) {
            double deflation = 0;
            for (int j = 0; j < k; j++)
                deflation += 1 / (x - root[j]);
            const double value = jacobi(order, alpha, x, &slope);
            x -= value / (slope - deflation * value);
        }
        root[k] = x;
        rule.node[k] = (1 + x) / 2;
        rule.weight[k] = (alpha + 1) / ((1 - x * x) * slope * slope);
    }
    return rule;
}

Rule rule_gauss(int dim, int order) {
    Rule rule = {.dim = dim, .count = (int)lround(pow(order, dim))};
    for (int point = 0; point < rule.count; point++)
        rule.lambda[0][point] = rule.weight[point] = 1;
    /* Each direction gives a share of what is left of lambda[0] to one more vertex. */
    for (int direction = 0, period = 1; direction < dim; direction++, period *= order) {
        const LineRule line = gauss_jacobi(order, dim - 1 - direction);
        for (int point = 0; point < rule.count; point++) {
            const int k = point / period % order;
            rule.lambda[direction + 1][point] = rule.lambda[0][point] * line.node[k];
            rule.lambda[0][point] *= 1 - line.node[k];
            rule.weight[point] *= line.weight[k];
        }
    }
    return rule;
}

Rule rule_lattice(int dim, int degree) {
    const double inset = 1e-10;
    const Lagrange basis = lagrange_make(dim, degree);
    const Rule exact = rule_gauss(dim, degree / 2 + 1);
    Rule rule = {.dim = dim, .count = basis.count};
    double lambda[MAX_VERTICES];
    for (int point = 0; point < basis.count; point++) {
        lagrange_point(&basis, point, lambda);
        for (int vertex = 0; vertex <= dim; vertex++)
            rule.lambda[vertex][point] = (1 - inset) * lambda[vertex] + inset / (dim + 1);
        for (int q = 0; q < exact.count; q++) {
            rule_point(&exact, q, lambda);
            rule.weight[point] += exact.weight[q] * lagrange_value(&basis, point, lambda);
        }
    }
    return rule;
}

void rule_point(const Rule *rule, int point, double lambda[MAX_VERTICES]) {
    for (int vertex = 0; vertex < MAX_VERTICES; vertex++)
        lambda[vertex] = rule->lambda[vertex][point];
}
