#include "formula/bounds.h"

#include "base/memory.h"

#include <math.h>

static const Interval UNBOUNDED = {-INFINITY, INFINITY};

static Interval between(double a, double b) {
    return isfinite(a) && isfinite(b) ? (Interval){fmin(a, b), fmax(a, b)} : UNBOUNDED;
}

static Interval hull(Interval a, Interval b) {
    return between(fmin(a.low, b.low), fmax(a.high, b.high));
}

static Interval absolute(Interval a) {
    return between(fmax(0, fmax(a.low, -a.high)), fmax(-a.low, a.high));
}

static Interval product(Interval a, Interval b) {
    return hull(between(a.low * b.low, a.low * b.high), between(a.high * b.low, a.high * b.high));
}

static Interval power(Interval a, Interval b) {
    if (a.low < 0)
        return UNBOUNDED;
    return hull(between(pow(a.low, b.low), pow(a.low, b.high)),
                between(pow(a.high, b.low), pow(a.high, b.high)));
}

/* For a function that is monotonic on a. */
static Interval image(Op op, Interval a) {
    return between(OPERATIONS[op].function(a.low), OPERATIONS[op].function(a.high));
}

static Interval bound_function(Op op, Interval a) {
    switch (op) {
    case OP_SIN:
    case OP_COS:
        return between(-1, 1);
    case OP_TAN:
        return absolute(a).high < M_PI_2 ? image(op, a) : UNBOUNDED;
    case OP_ABS:
    case OP_COSH:
        return image(op, absolute(a));
    default:
        return image(op, a);
    }
}

static Interval bound_operation(const Node *node, const Interval *known) {
    const Interval a = known[node->argument[0]];
    const Interval b = known[node->argument[1]];
    if (operation_is_condition(node->op))
        return between(0, 1);
    if (node->op == OP_IF)
        return hull(b, known[node->argument[2]]);
    if (isinf(a.low) || isinf(b.low))
        return UNBOUNDED;
    switch (node->op) {
    case OP_ADD:
        return between(a.low + b.low, a.high + b.high);
    case OP_SUBTRACT:
        return between(a.low - b.high, a.high - b.low);
    case OP_MULTIPLY:
        return node->argument[0] == node->argument[1] ? product(absolute(a), absolute(a)) : product(a, b);
    case OP_DIVIDE:
        return absolute(b).low > 0 ? product(a, between(1 / b.low, 1 / b.high)) : UNBOUNDED;
    case OP_MIN:
        return between(fmin(a.low, b.low), fmin(a.high, b.high));
    case OP_MAX:
        return between(fmax(a.low, b.low), fmax(a.high, b.high));
    case OP_POW:
        return power(a, b);
    case OP_ATAN2:
        return between(-M_PI, M_PI);
    default:
        return bound_function(node->op, a);
    }
}

static Interval bound_node(const Enclosures *bounds, const Node *node) {
    if (node->op == OP_CONSTANT)
        return between(node->value, node->value);
    if (node->op == OP_VARIABLE)
        return node->value < VAR_COUNT ? bounds->ranges[(int)node->value] : UNBOUNDED;
    if (node->op == OP_LOOKUP) {
        const Table *table = node->lookup.table;
        return table->is_quadratic || node->lookup.slopes ? UNBOUNDED
                                                          : between(-table->largest, table->largest);
    }
    return bound_operation(node, bounds->known);
}

double bounds_magnitude(Enclosures *bounds, Expr e) {
    Graph *graph = bounds->graph;
    if (e >= bounds->capacity) {
        Interval *known = memory_resize(bounds->known, (size_t)graph->capacity, sizeof *known, NULL);
        if (!known) {
            graph->status = EFR_NO_MEMORY;
            return INFINITY;
        }
        bounds->known = known;
        bounds->capacity = graph->capacity;
    }
    for (; bounds->count <= e; bounds->count++)
        bounds->known[bounds->count] = bound_node(bounds, &graph->nodes[bounds->count]);
    return absolute(bounds->known[e]).high;
}
