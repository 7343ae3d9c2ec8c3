#include "formula/bounds.h"

#include "base/memory.h"
#include "formula/interval.h"

#include <math.h>

static Interval bound_node(const Enclosures *bounds, const Node *node) {
    if (node->op == OP_CONSTANT)
        return interval_between(node->value, node->value);
    if (node->op == OP_VARIABLE)
        return node->value < VAR_COUNT ? bounds->ranges[(int)node->value] : (Interval){-INFINITY, INFINITY};
    if (node->op == OP_LOOKUP)
        return interval_of_table(&node->lookup);
    const Expr *argument = node->argument;
    const Interval *known = bounds->known;
    return interval_apply(node->op, known[argument[0]], known[argument[1]], known[argument[2]],
                          argument[0] == argument[1]);
}

Interval bounds_range(Enclosures *bounds, Expr e) {
    Graph *graph = bounds->graph;
    if (e >= bounds->capacity) {
        Interval *known = memory_resize(bounds->known, (size_t)graph->capacity, sizeof *known, NULL);
        if (!known) {
            graph->status = EFR_NO_MEMORY;
            return (Interval){-INFINITY, INFINITY};
        }
        bounds->known = known;
        bounds->capacity = graph->capacity;
    }
    for (; bounds->count <= e; bounds->count++)
        bounds->known[bounds->count] = bound_node(bounds, &graph->nodes[bounds->count]);
    return bounds->known[e];
}

double bounds_magnitude(Enclosures *bounds, Expr e) {
    return interval_absolute(bounds_range(bounds, e)).high;
}
