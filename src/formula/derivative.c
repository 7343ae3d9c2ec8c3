/* Exact derivatives, by one pass over the nodes from the leaves up. */
#include "formula/erfcx.h"
#include "formula/expr.h"

#include <math.h>
#include <stdlib.h>

/* slope times factor. Where the slope is 0 by construction, as on the flat side of max(0, x), so is the
 * product, even if the factor is infinite there. */
static Expr chain(Graph *graph, Expr slope, Expr factor) {
    if (slope == EXPR_ZERO)
        return EXPR_ZERO;
    const Node node = graph->nodes[slope];
    if (node.op != OP_IF || (node.argument[1] != EXPR_ZERO && node.argument[2] != EXPR_ZERO))
        return expr_collect_product(graph, slope, factor);
    if (node.argument[1] == EXPR_ZERO)
        return expr_if(graph, node.argument[0], EXPR_ZERO, expr_multiply(graph, node.argument[2], factor));
    return expr_if(graph, node.argument[0], expr_multiply(graph, node.argument[1], factor), EXPR_ZERO);
}

/* All derivatives of a quotient share this one division. */
static Expr inverse(Graph *graph, Expr a) {
    return expr_divide(graph, EXPR_ONE, a);
}

static Expr square(Graph *graph, Expr a) {
    return expr_multiply(graph, a, a);
}

/* 2 a erfcx(a) - 2 / sqrt(pi). For large a that cancels, and the series gives it as -2 w s_2 / sqrt(pi). */
static Expr erfcx_derivative(Graph *graph, Expr a, Expr value) {
    const Expr w = expr_scale(graph, 0.5, square(graph, inverse(graph, a)));
    Expr sum = EXPR_ONE;
    for (int k = ERFCX_TERMS; k >= 2; k--)
        sum = expr_subtract(graph, EXPR_ONE, expr_scale(graph, 2 * k - 1, expr_multiply(graph, w, sum)));
    const Expr far = expr_scale(graph, -M_2_SQRTPI, expr_multiply(graph, w, sum));
    const Expr near = expr_subtract(graph, expr_scale(graph, 2, expr_multiply(graph, a, value)),
                                    graph_constant(graph, M_2_SQRTPI));
    return expr_if(graph, expr_binary(graph, OP_LESS, a, graph_constant(graph, ERFCX_SERIES_FROM)), near,
                   far);
}

/* The chain rule over a table's coordinates. Along an axis there is no second derivative, apart from kinks.
 */
static Expr lookup_derivative(Graph *graph, const Node *node, const Expr *slope) {
    const Lookup lookup = node->lookup;
    Expr sum = EXPR_ZERO;
    for (int axis = 0; axis < TABLE_AXES && !lookup.table->is_nearest; axis++) {
        const Expr inner = slope[node->argument[axis]];
        if (inner == EXPR_ZERO || lookup.slopes >> axis & 1 || lookup.table->counts[axis] < 2)
            continue;
        const Expr outer =
            graph_lookup(graph, (Lookup){lookup.table, lookup.slopes | 1U << axis}, node->argument);
        sum = expr_collect_sum(graph, OP_ADD, sum, chain(graph, inner, outer));
    }
    return sum;
}

/* f'(a), where value = f(a). */
static Expr outer_derivative(Graph *graph, Op op, Expr a, Expr value) {
    switch (op) {
    case OP_ABS:
        return expr_subtract(graph, expr_binary(graph, OP_LESS, EXPR_ZERO, a),
                             expr_binary(graph, OP_LESS, a, EXPR_ZERO));
    case OP_SQRT:
        return expr_scale(graph, 0.5, inverse(graph, value));
    case OP_SIN:
        return expr_unary(graph, OP_COS, a);
    case OP_COS:
        return expr_scale(graph, -1, expr_unary(graph, OP_SIN, a));
    case OP_TAN:
        return expr_add(graph, EXPR_ONE, square(graph, value));
    case OP_ASIN:
    case OP_ACOS: {
        const Expr root = expr_unary(graph, OP_SQRT, expr_subtract(graph, EXPR_ONE, square(graph, a)));
        return expr_scale(graph, op == OP_ASIN ? 1 : -1, inverse(graph, root));
    }
    case OP_ATAN:
        return inverse(graph, expr_add(graph, EXPR_ONE, square(graph, a)));
    case OP_SINH:
        return expr_unary(graph, OP_COSH, a);
    case OP_COSH:
        return expr_unary(graph, OP_SINH, a);
    case OP_TANH:
        return expr_subtract(graph, EXPR_ONE, square(graph, value));
    case OP_LOG:
        return inverse(graph, a);
    case OP_ERF:
    case OP_ERFC:
        return expr_scale(graph, op == OP_ERF ? M_2_SQRTPI : -M_2_SQRTPI,
                          expr_unary(graph, OP_EXP, expr_scale(graph, -1, square(graph, a))));
    case OP_ERFCX:
        return erfcx_derivative(graph, a, value);
    default: /* exp */
        return value;
    }
}

/* (a^b)' = b a^(b - 1) a' + a^b log(a) b', whose second term tends to 0 with a^b. */
static Expr power_derivative(Graph *graph, Expr a, Expr b, Expr da, Expr db, Expr value) {
    const Expr lowered = expr_binary(graph, OP_POW, a, expr_subtract(graph, b, EXPR_ONE));
    const Expr logarithmic = expr_multiply(graph, value, expr_unary(graph, OP_LOG, a));
    const Expr by_exponent = expr_if(graph, a, logarithmic, EXPR_ZERO);
    return expr_add(graph, chain(graph, da, expr_multiply(graph, b, lowered)), chain(graph, db, by_exponent));
}

/* slope[a] is the derivative of each argument a of e. */
static Expr node_derivative(Graph *graph, Expr e, const Expr *slope) {
    const Node node = graph->nodes[e];
    const Expr a = node.argument[0];
    const Expr b = node.argument[1];
    const Expr da = slope[a];
    const Expr db = slope[b];
    switch (node.op) {
    case OP_VARIABLE:
        return EXPR_ONE;
    case OP_LOOKUP:
        return lookup_derivative(graph, &node, slope);
    case OP_ADD:
    case OP_SUBTRACT:
        if (da == EXPR_ZERO)
            return chain(graph, db, expr_binary(graph, node.op, EXPR_ZERO, EXPR_ONE));
        return expr_collect_sum(graph, node.op, da, db);
    case OP_MULTIPLY:
        return expr_collect_sum(graph, OP_ADD, chain(graph, da, b), chain(graph, db, a));
    case OP_DIVIDE:
        return chain(graph, expr_collect_sum(graph, OP_SUBTRACT, da, chain(graph, db, e)), inverse(graph, b));
    case OP_IF:
        return expr_if(graph, a, db, slope[node.argument[2]]);
    case OP_MIN:
        return expr_if(graph, expr_binary(graph, OP_LESS, a, b), da, db);
    case OP_MAX:
        return expr_if(graph, expr_binary(graph, OP_LESS, b, a), da, db);
    case OP_POW:
        return power_derivative(graph, a, b, da, db, e);
    case OP_ATAN2:
        return chain(graph, expr_subtract(graph, chain(graph, da, b), chain(graph, db, a)),
                     inverse(graph, expr_add(graph, square(graph, a), square(graph, b))));
    default: /* a function of one argument, or a condition */
        return OPERATIONS[node.op].arity == 1 ? chain(graph, da, outer_derivative(graph, node.op, a, e))
                                              : EXPR_ZERO;
    }
}

Expr expr_derivative(Graph *graph, Expr e, Variable variable) {
    const unsigned bit = 1U << variable;
    if (!(graph->nodes[e].variables & bit))
        return EXPR_ZERO;
    Walk walk = walk_create(graph, e);
    Expr *slope = graph_scratch(graph, e + 1, sizeof *slope);
    for (int i = 0; slope && i < walk.count; i++)
        if (graph->nodes[walk.order[i]].variables & bit)
            slope[walk.order[i]] = node_derivative(graph, walk.order[i], slope);
    const Expr result = slope ? slope[e] : EXPR_ZERO;
    free(slope);
    walk_destroy(&walk);
    return result;
}
