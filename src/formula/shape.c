#include "formula/shape.h"

#include "formula/expr.h"

#include <stdlib.h>

static bool uses_position(const Graph *graph, Expr e) {
    return graph->nodes[e].variables & USES_POSITION;
}

/* Whether a table, or the slope that is taken of it, can jump as these variables change. */
static bool lookup_jumps(const Graph *graph, const Node *node, unsigned variables) {
    const Lookup *lookup = &node->lookup;
    for (int axis = 0; axis < TABLE_AXES; axis++) {
        const bool has_kinks = lookup->slopes >> axis & 1 && (axis == VAR_T || !lookup->table->is_affine);
        if (graph->nodes[node->argument[axis]].variables & variables &&
            (has_kinks || table_jumps(lookup->table, axis)))
            return true;
    }
    return false;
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
        return lookup_jumps(graph, node, USES_POSITION);
    return (operation_is_condition(node->op) || node->op == OP_ATAN2) && (node->variables & USES_POSITION);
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
        return (node->lookup.table->is_affine && !uses_position(graph, node->argument[VAR_T])) ||
               !(node->variables & USES_POSITION);
    default:
        return !(node->variables & USES_POSITION);
    }
}

static bool uses_u(const Graph *graph, Expr e) {
    return graph->nodes[e].variables & USES_U;
}

static bool switches_with_u(const Graph *graph, const Node *node) {
    if (node->op == OP_LOOKUP)
        return lookup_jumps(graph, node, USES_U);
    return node->op == OP_IF ? uses_u(graph, node->argument[0])
                             : operation_is_condition(node->op) && (node->variables & USES_U);
}

Shape expr_shape(Graph *graph, Expr e) {
    Walk walk = walk_create(graph, e);
    Shape shape = {.is_affine = true};
    for (int i = 0; i < walk.count; i++) {
        const Node *node = &graph->nodes[walk.order[i]];
        shape.may_jump |= makes_jump(graph, node);
        shape.is_affine &= keeps_affine(graph, node);
        shape.is_sampled |= node->op == OP_LOOKUP && !keeps_affine(graph, node);
        shape.switches_with_u |= switches_with_u(graph, node);
        shape.tabulates_u |=
            node->op == OP_LOOKUP && (node->variables & USES_U) && !node->lookup.table->holds_edges;
        shape.divides_by_u |= node->op == OP_DIVIDE && uses_u(graph, node->argument[1]);
    }
    walk_destroy(&walk);
    return shape;
}
