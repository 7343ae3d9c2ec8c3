#include "formula/shape.h"

#include "formula/expr.h"

#include <stdlib.h>

static bool uses_position(const Graph *graph, Expr e) {
    return graph->nodes[e].variables & USES_POSITION;
}

static bool makes_jump(const Graph *graph, const Node *node) {
    const Expr a = node->argument[0];
    const Expr b = node->argument[1];
    if (node->op == OP_IF)
        return uses_position(graph, a);
    if (node->op == OP_DIVIDE) /* a sign, as in x/abs(x) */
        return uses_position(graph, a) && uses_position(graph, b) &&
               (graph->nodes[a].op == OP_ABS || graph->nodes[b].op == OP_ABS);
    if (node->op == OP_LOOKUP)
        return (node->lookup.slopes & USES_POSITION) && !node->lookup.table->is_affine;
    return (operation_is_condition(node->op) || node->op == OP_ATAN2) && (node->variables & USES_POSITION);
}

bool expr_may_jump(Graph *graph, Expr e) {
    Walk walk = walk_create(graph, e);
    bool may_jump = false;
    for (int i = 0; i < walk.count; i++)
        may_jump |= makes_jump(graph, &graph->nodes[walk.order[i]]);
    walk_destroy(&walk);
    return may_jump;
}

/* True if the node is affine whenever its arguments are. */
static bool keeps_affine(const Graph *graph, const Node *node) {
    const bool a_varies = uses_position(graph, node->argument[0]);
    const bool b_varies = uses_position(graph, node->argument[1]);
    switch (node->op) {
    case OP_VARIABLE:
    case OP_ADD:
    case OP_SUBTRACT:
        return true;
    case OP_MULTIPLY:
        return !a_varies || !b_varies;
    case OP_DIVIDE:
        return !b_varies;
    case OP_IF:
        return !a_varies;
    case OP_LOOKUP:
        return node->lookup.table->is_affine || !(node->variables & USES_POSITION);
    default:
        return !(node->variables & USES_POSITION);
    }
}

bool expr_is_affine(Graph *graph, Expr e) {
    Walk walk = walk_create(graph, e);
    bool is_affine = true;
    for (int i = 0; i < walk.count; i++)
        is_affine &= keeps_affine(graph, &graph->nodes[walk.order[i]]);
    walk_destroy(&walk);
    return is_affine;
}

/* sorted[a] is known for each argument a of e. */
static SortedTerms sort_node(Graph *graph, Expr e, unsigned bit, const SortedTerms *sorted) {
    const Node node = graph->nodes[e];
    if (!(node.variables & bit))
        return (SortedTerms){e, EXPR_ZERO};
    if (node.op != OP_ADD && node.op != OP_SUBTRACT)
        return (SortedTerms){EXPR_ZERO, e};
    const SortedTerms a = sorted[node.argument[0]];
    const SortedTerms b = sorted[node.argument[1]];
    const Expr without = expr_binary(graph, node.op, a.without, b.without);
    return (SortedTerms){without, expr_binary(graph, node.op, a.with, b.with)};
}

SortedTerms expr_sort_terms(Graph *graph, Expr e, Variable variable) {
    Walk walk = walk_create(graph, e);
    SortedTerms *sorted = graph_scratch(graph, e + 1, sizeof *sorted);
    for (int i = 0; sorted && i < walk.count; i++)
        sorted[walk.order[i]] = sort_node(graph, walk.order[i], 1U << variable, sorted);
    const SortedTerms result = sorted ? sorted[e] : (SortedTerms){0};
    free(sorted);
    walk_destroy(&walk);
    return result;
}
