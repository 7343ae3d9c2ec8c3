/* Products and sums that keep derivatives short, by gathering coefficients and common factors. */
#include "formula/expr.h"

/* coefficient times core, where the coefficient is the same at every point. */
typedef struct {
    Expr coefficient, core;
} Scaled;

static bool is_uniform(const Graph *graph, Expr e) {
    return !(graph->nodes[e].variables & USES_POINT);
}

static Scaled take_apart(const Graph *graph, Expr e) {
    const Node *node = &graph->nodes[e];
    if (is_uniform(graph, e))
        return (Scaled){e, EXPR_ONE};
    for (int k = 0; k < 2 && node->op == OP_MULTIPLY; k++)
        if (is_uniform(graph, node->argument[k]))
            return (Scaled){node->argument[k], node->argument[1 - k]};
    return (Scaled){EXPR_ONE, e};
}

Expr expr_collect_product(Graph *graph, Expr a, Expr b) {
    const Scaled p = take_apart(graph, a);
    const Scaled q = take_apart(graph, b);
    const Expr coefficient = expr_multiply(graph, p.coefficient, q.coefficient);
    return expr_multiply(graph, coefficient, expr_multiply(graph, p.core, q.core));
}

/* The factor that leaves *other: the first or second argument of a product, or for k = 2 all of e. */
static Expr factor(const Graph *graph, Expr e, int k, Expr *other) {
    const Node *node = &graph->nodes[e];
    const bool whole = k == 2 || node->op != OP_MULTIPLY;
    *other = whole ? EXPR_ONE : node->argument[1 - k];
    return whole ? e : node->argument[k];
}

static Expr combine(Graph *graph, Op op, Scaled p, Scaled q) {
    if (p.core == q.core)
        return expr_multiply(graph, expr_binary(graph, op, p.coefficient, q.coefficient), p.core);
    if (p.coefficient == q.coefficient)
        return expr_multiply(graph, p.coefficient, expr_binary(graph, op, p.core, q.core));
    const Expr a = expr_collect_product(graph, p.coefficient, p.core);
    return expr_binary(graph, op, a, expr_collect_product(graph, q.coefficient, q.core));
}

Expr expr_collect_sum(Graph *graph, Op op, Expr a, Expr b) {
    if (a == EXPR_ZERO || b == EXPR_ZERO)
        return expr_binary(graph, op, a, b);
    const Scaled p = take_apart(graph, a);
    const Scaled q = take_apart(graph, b);
    for (int i = 0; i < 3 && p.core != q.core; i++)
        for (int j = 0; j < 3; j++) {
            Scaled p_rest = p;
            Scaled q_rest = q;
            const Expr common = factor(graph, p.core, i, &p_rest.core);
            if (common == factor(graph, q.core, j, &q_rest.core))
                return expr_collect_product(graph, common, combine(graph, op, p_rest, q_rest));
        }
    return combine(graph, op, p, q);
}
