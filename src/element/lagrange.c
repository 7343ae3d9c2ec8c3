#include "element/lagrange.h"

Lagrange lagrange_make(int dim, int degree) {
    Lagrange basis = {.dim = dim, .degree = degree};
    for (int k = 0; k <= (dim >= 3 ? degree : 0); k++) {
        for (int j = 0; j <= (dim >= 2 ? degree - k : 0); j++) {
            for (int i = 0; i <= (dim >= 1 ? degree - j - k : 0); i++) {
                int *index = basis.index[basis.count++];
                index[0] = degree - i - j - k;
                index[1] = i;
                index[2] = j;
                index[3] = k;
            }
        }
    }
    return basis;
}

void lagrange_point(const Lagrange *basis, int point, double lambda[MAX_VERTICES]) {
    for (int vertex = 0; vertex < MAX_VERTICES; vertex++)
        lambda[vertex] = (double)basis->index[point][vertex] / basis->degree;
}

/* The product over vertices v and m < index[v] of (degree lambda[v] - m) / (m + 1),
 * or its derivative by lambda[by] if that is a vertex. */
static double evaluate(const Lagrange *basis, int point, const double lambda[MAX_VERTICES], int by) {
    double value = 1, derivative = 0;
    for (int vertex = 0; vertex < MAX_VERTICES; vertex++) {
        for (int m = 0; m < basis->index[point][vertex]; m++) {
            const double factor = (basis->degree * lambda[vertex] - m) / (m + 1);
            derivative = derivative * factor + (vertex == by ? value * basis->degree / (m + 1) : 0);
            value *= factor;
        }
    }
    return by < 0 ? value : derivative;
}

double lagrange_value(const Lagrange *basis, int point, const double lambda[MAX_VERTICES]) {
    return evaluate(basis, point, lambda, -1);
}

double lagrange_slope(const Lagrange *basis, int point, const double lambda[MAX_VERTICES], int step) {
    return evaluate(basis, point, lambda, step + 1) - evaluate(basis, point, lambda, step);
}
