#include "formula/outside.h"

#include "formula/expr.h"

#include <math.h>
#include <stdlib.h>

static Expr either(Graph *graph, Expr a, Expr b) {
    return a == EXPR_ZERO || a == b ? b : b == EXPR_ZERO ? a : expr_binary(graph, OP_OR, a, b);
}

static Expr both(Graph *graph, Expr a, Expr b) {
    return a == EXPR_ZERO || b == EXPR_ZERO ? EXPR_ZERO : expr_binary(graph, OP_AND, a, b);
}

typedef struct {
    Enclosures bounds;
    unsigned known;
    Expr *outside; /* for each node so far */
} Search;

/* Constant coordinates were checked when the formula was read. */
static Expr lookup_is_outside(Graph *graph, const Node *node, Search *search) {
    const Table *table = node->lookup.table;
    Expr outside = EXPR_ZERO;
    for (int axis = 0; axis < TABLE_AXES; axis++) {
        const Expr coordinate = node->argument[axis];
        const unsigned variables = graph->nodes[coordinate].variables;
        outside = either(graph, outside, search->outside[coordinate]);
        if (table->is_quadratic || table->holds_edges || variables == 0 || variables & ~search->known)
            continue;
        const Interval range = bounds_range(&search->bounds, coordinate);
        const double low = table_reach(table, axis, 0);
        const double high = table_reach(table, axis, 1);
        if (range.low < low)
            outside =
                either(graph, outside, expr_binary(graph, OP_LESS, coordinate, graph_constant(graph, low)));
        if (range.high > high)
            outside =
                either(graph, outside, expr_binary(graph, OP_LESS, graph_constant(graph, high), coordinate));
    }
    return outside;
}

static Expr node_is_outside(Graph *graph, Expr e, Search *search) {
    const Expr *outside = search->outside;
    const Node node = graph->nodes[e];
    const Expr a = node.argument[0];
    const Expr b = node.argument[1];
    if (node.op == OP_LOOKUP)
        return lookup_is_outside(graph, &node, search);
    if (node.op == OP_IF)
        return either(graph, outside[a], expr_if(graph, a, outside[b], outside[node.argument[2]]));
    if (node.op != OP_MULTIPLY && node.op != OP_AND)
        return either(graph, outside[a], outside[b]);
    return either(graph, both(graph, outside[a], outside[b]),
                  either(graph, both(graph, outside[a], b), both(graph, outside[b], a)));
}

Expr expr_is_outside(Graph *graph, Expr e, const Interval ranges[VAR_COUNT], unsigned known) {
    Walk walk = walk_create(graph, e);
    Expr *outside = graph_scratch(graph, e + 1, sizeof *outside);
    Search search = {{.graph = graph, .ranges = ranges}, known, outside};
    for (int i = 0; outside && i < walk.count; i++)
        outside[walk.order[i]] = node_is_outside(graph, walk.order[i], &search);
    const Expr result = outside ? outside[e] : EXPR_ZERO;
    free(outside);
    free(search.bounds.known);
    walk_destroy(&walk);
    return result;
}

Expr expr_guard_tables(Graph *graph, Expr e, const Interval ranges[VAR_COUNT]) {
    const Expr outside = expr_is_outside(graph, e, ranges, ~0U);
    return outside == EXPR_ZERO
               ? e
               : expr_add(graph, e, expr_if(graph, outside, graph_constant(graph, NAN), EXPR_ZERO));
}
