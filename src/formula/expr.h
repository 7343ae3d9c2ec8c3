/* Algebra on a graph. Every result has its constants folded and its trivial operations removed. */
#ifndef EFR_FORMULA_EXPR_H
#define EFR_FORMULA_EXPR_H

#include "formula/graph.h"

/* op(a, b, c), with EXPR_ZERO for arguments past the arity. */
Expr expr_apply(Graph *graph, Op op, Expr a, Expr b, Expr c);

/* a b, and a + b or a - b, rearranged to share work. For expressions that the user did not write. */
Expr expr_collect_product(Graph *graph, Expr a, Expr b);
Expr expr_collect_sum(Graph *graph, Op op, Expr a, Expr b);

/* e with a variable replaced. */
Expr expr_substitute(Graph *graph, Expr e, int variable, Expr replacement);

/* The exact partial derivative. Conditions count as constant, and abs has slope 0 at 0. */
Expr expr_derivative(Graph *graph, Expr e, Variable variable);

/* What a point costs: the operations that depend on space, with this weight for a library function. */
int expr_cost(Graph *graph, Expr e, int function_weight);

static inline bool expr_is_constant(const Graph *graph, Expr e) {
    return graph->nodes[e].op == OP_CONSTANT;
}

static inline Expr expr_unary(Graph *graph, Op op, Expr a) {
    return expr_apply(graph, op, a, EXPR_ZERO, EXPR_ZERO);
}

static inline Expr expr_binary(Graph *graph, Op op, Expr a, Expr b) {
    return expr_apply(graph, op, a, b, EXPR_ZERO);
}

static inline Expr expr_add(Graph *graph, Expr a, Expr b) {
    return expr_binary(graph, OP_ADD, a, b);
}

static inline Expr expr_subtract(Graph *graph, Expr a, Expr b) {
    return expr_binary(graph, OP_SUBTRACT, a, b);
}

static inline Expr expr_multiply(Graph *graph, Expr a, Expr b) {
    return expr_binary(graph, OP_MULTIPLY, a, b);
}

static inline Expr expr_divide(Graph *graph, Expr a, Expr b) {
    return expr_binary(graph, OP_DIVIDE, a, b);
}

static inline Expr expr_scale(Graph *graph, double factor, Expr a) {
    return expr_multiply(graph, graph_constant(graph, factor), a);
}

static inline Expr expr_if(Graph *graph, Expr condition, Expr a, Expr b) {
    return expr_apply(graph, OP_IF, condition, a, b);
}

#endif
