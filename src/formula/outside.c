#include "formula/outside.h"

#include "formula/expr.h"
#include "formula/program.h"

#include <stdlib.h>

static Expr either(Graph *graph, Expr a, Expr b) {
    return a == EXPR_ZERO || a == b ? b : b == EXPR_ZERO ? a : expr_binary(graph, OP_OR, a, b);
}

static Expr both(Graph *graph, Expr a, Expr b) {
    return a == EXPR_ZERO || b == EXPR_ZERO ? EXPR_ZERO : expr_binary(graph, OP_AND, a, b);
}

static Expr lookup_is_outside(Graph *graph, Lookup lookup, const Interval *ranges) {
    Expr outside = EXPR_ZERO;
    for (int axis = 0; axis < TABLE_AXES && !lookup.table->is_quadratic; axis++) {
        if (!(lookup.axes >> axis & 1))
            continue;
        const Expr coordinate = graph_variable(graph, axis);
        const double low = table_reach(lookup.table, axis, 0);
        const double high = table_reach(lookup.table, axis, 1);
        if (ranges[axis].low < low)
            outside =
                either(graph, outside, expr_binary(graph, OP_LESS, coordinate, graph_constant(graph, low)));
        if (ranges[axis].high > high)
            outside =
                either(graph, outside, expr_binary(graph, OP_LESS, graph_constant(graph, high), coordinate));
    }
    return outside;
}

/* outside[a] is known for each argument a of e. */
static Expr node_is_outside(Graph *graph, Expr e, const Interval *ranges, const Expr *outside) {
    const Node node = graph->nodes[e];
    const Expr a = node.argument[0];
    const Expr b = node.argument[1];
    if (node.op == OP_LOOKUP)
        return lookup_is_outside(graph, node.lookup, ranges);
    if (node.op == OP_IF)
        return either(graph, outside[a], expr_if(graph, a, outside[b], outside[node.argument[2]]));
    if (node.op != OP_MULTIPLY && node.op != OP_AND)
        return either(graph, outside[a], outside[b]);
    return either(graph, both(graph, outside[a], outside[b]),
                  either(graph, both(graph, outside[a], b), both(graph, outside[b], a)));
}

Expr expr_is_outside(Graph *graph, Expr e, const Interval ranges[VAR_COUNT]) {
    Walk walk = walk_create(graph, e);
    Expr *outside = graph_scratch(graph, e + 1, sizeof *outside);
    for (int i = 0; outside && i < walk.count; i++)
        outside[walk.order[i]] = node_is_outside(graph, walk.order[i], ranges, outside);
    const Expr result = outside ? outside[e] : EXPR_ZERO;
    free(outside);
    walk_destroy(&walk);
    return result;
}

Expr expr_guard_tables(Graph *graph, Expr e, const Interval ranges[VAR_COUNT]) {
    const Expr outside = expr_is_outside(graph, e, ranges);
    return outside == EXPR_ZERO
               ? e
               : expr_add(graph, e, expr_if(graph, outside, graph_constant(graph, NAN), EXPR_ZERO));
}

bool formula_explain_outside(const Formula *formula, const FormulaInput *point, TableMiss *miss) {
    for (int i = 0; i < formula->length; i++) {
        const Lookup *lookup = &formula->code[i].lookup;
        for (int axis = 0; lookup->table && !lookup->table->is_quadratic && axis < TABLE_AXES; axis++)
            if (lookup->axes >> axis & 1 && !table_covers(lookup->table, axis, point->value[axis])) {
                *miss = table_describe_miss(lookup->table, axis, point->value[axis]);
                return true;
            }
    }
    return false;
}
