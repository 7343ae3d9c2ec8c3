#include "formula/expr.h"

#include <math.h>
#include <stdlib.h>

/* Powers up to this one become multiplications. */
enum { LARGEST_UNROLLED_POWER = 64 };

/* A constant goes first, and else the smaller hash, so that a b and b a are one node. */
static Expr commutative(Graph *graph, Op op, Expr a, Expr b) {
    const bool swap = expr_is_constant(graph, b) ||
                      (!expr_is_constant(graph, a) && graph->nodes[b].hash < graph->nodes[a].hash);
    return graph_node(graph, op, swap ? b : a, swap ? a : b, EXPR_ZERO);
}

/* factor a, for an a that is not constant. */
static Expr scaled(Graph *graph, double factor, Expr a) {
    const Node node = graph->nodes[a];
    if (node.op == OP_MULTIPLY && expr_is_constant(graph, node.argument[0])) {
        const double both = factor * graph->nodes[node.argument[0]].value;
        if (isnormal(both)) {
            factor = both;
            a = node.argument[1];
        }
    }
    if (factor == 0)
        return EXPR_ZERO;
    return factor == 1 ? a : commutative(graph, OP_MULTIPLY, graph_constant(graph, factor), a);
}

static Expr product(Graph *graph, Expr a, Expr b) {
    if (expr_is_constant(graph, a))
        return scaled(graph, graph->nodes[a].value, b);
    if (expr_is_constant(graph, b))
        return scaled(graph, graph->nodes[b].value, a);
    return commutative(graph, OP_MULTIPLY, a, b);
}

static Expr sum(Graph *graph, Expr a, Expr b) {
    if (a == EXPR_ZERO || b == EXPR_ZERO)
        return a == EXPR_ZERO ? b : a;
    return a == b ? scaled(graph, 2, a) : commutative(graph, OP_ADD, a, b);
}

static Expr difference(Graph *graph, Expr a, Expr b) {
    if (b == EXPR_ZERO || a == b)
        return a == b ? EXPR_ZERO : a;
    return a == EXPR_ZERO ? scaled(graph, -1, b) : graph_node(graph, OP_SUBTRACT, a, b, EXPR_ZERO);
}

/* Only a power of two has an exact inverse to multiply by. */
static Expr quotient(Graph *graph, Expr a, Expr b) {
    const double divisor = graph->nodes[b].value;
    int exponent = 0;
    if (expr_is_constant(graph, b) && isnormal(divisor) && fabs(frexp(divisor, &exponent)) == 0.5)
        return scaled(graph, 1 / divisor, a);
    return graph_node(graph, OP_DIVIDE, a, b, EXPR_ZERO);
}

/* Whole and half powers by squaring and a square root. */
static Expr power(Graph *graph, Expr base, Expr exponent) {
    const double value = graph->nodes[exponent].value;
    if (!expr_is_constant(graph, exponent) || fabs(value) > LARGEST_UNROLLED_POWER ||
        2 * value != floor(2 * value))
        return graph_node(graph, OP_POW, base, exponent, EXPR_ZERO);
    const unsigned halves = (unsigned)fabs(2 * value);
    Expr result = halves & 1 ? graph_node(graph, OP_SQRT, base, EXPR_ZERO, EXPR_ZERO) : EXPR_ONE;
    for (unsigned rest = halves >> 1; rest > 0; rest >>= 1) {
        if (rest & 1)
            result = product(graph, result, base);
        if (rest > 1)
            base = product(graph, base, base);
    }
    return value < 0 ? quotient(graph, EXPR_ONE, result) : result;
}

static Expr choice(Graph *graph, Expr condition, Expr a, Expr b) {
    if (expr_is_constant(graph, condition) || a == b)
        return condition == EXPR_ZERO ? b : a;
    return graph_node(graph, OP_IF, condition, a, b);
}

Expr expr_apply(Graph *graph, Op op, Expr a, Expr b, Expr c) {
    if (op == OP_IF)
        return choice(graph, a, b, c);
    if (expr_is_constant(graph, a) && expr_is_constant(graph, b))
        return graph_constant(graph, operation_value(op, graph->nodes[a].value, graph->nodes[b].value));
    switch (op) {
    case OP_ADD:
        return sum(graph, a, b);
    case OP_SUBTRACT:
        return difference(graph, a, b);
    case OP_MULTIPLY:
        return product(graph, a, b);
    case OP_DIVIDE:
        return quotient(graph, a, b);
    case OP_POW:
        return power(graph, a, b);
    default:
        return graph_node(graph, op, a, b, EXPR_ZERO);
    }
}

Expr expr_substitute(Graph *graph, Expr e, int variable, Expr replacement) {
    const unsigned bit = 1U << variable;
    if (!(graph->nodes[e].variables & bit))
        return e;
    Walk walk = walk_create(graph, e);
    Expr *image = graph_scratch(graph, e + 1, sizeof *image);
    for (int i = 0; image && i < walk.count; i++) {
        const Expr at = walk.order[i];
        const Node node = graph->nodes[at];
        if (!(node.variables & bit))
            image[at] = at;
        else if (node.op == OP_VARIABLE)
            image[at] = replacement;
        else if (node.op == OP_LOOKUP)
            image[at] = graph_lookup(graph, node.lookup,
                                     (const Expr[]){image[node.argument[0]], image[node.argument[1]],
                                                    image[node.argument[2]], image[node.argument[3]]});
        else
            image[at] = expr_apply(graph, node.op, image[node.argument[0]], image[node.argument[1]],
                                   image[node.argument[2]]);
    }
    const Expr result = image ? image[e] : EXPR_ZERO;
    free(image);
    walk_destroy(&walk);
    return result;
}

int expr_cost(Graph *graph, Expr e, int function_weight) {
    Walk walk = walk_create(graph, e);
    int cost = 0;
    for (int i = 0; i < walk.count; i++) {
        const Node *node = &graph->nodes[walk.order[i]];
        if (node->op != OP_VARIABLE && (node->variables & USES_POINT))
            cost += node->op >= OP_POW ? function_weight : 1;
    }
    walk_destroy(&walk);
    return cost;
}
