#include "formula/graph.h"

#include "base/hash.h"
#include "base/memory.h"
#include "formula/erfcx.h"

#include <math.h>
#include <stdlib.h>

const Operation OPERATIONS[OP_COUNT] = {
    [OP_CONSTANT] = {"", 0, NULL},
    [OP_VARIABLE] = {"", 0, NULL},
    [OP_ADD] = {"+", 2, NULL},
    [OP_SUBTRACT] = {"-", 2, NULL},
    [OP_MULTIPLY] = {"*", 2, NULL},
    [OP_DIVIDE] = {"/", 2, NULL},
    [OP_LESS] = {"<", 2, NULL},
    [OP_LESS_EQUAL] = {"<=", 2, NULL},
    [OP_EQUAL] = {"==", 2, NULL},
    [OP_NOT_EQUAL] = {"!=", 2, NULL},
    [OP_AND] = {"and", 2, NULL},
    [OP_OR] = {"or", 2, NULL},
    [OP_IF] = {"if", 3, NULL},
    [OP_MIN] = {"min", 2, NULL},
    [OP_MAX] = {"max", 2, NULL},
    [OP_ABS] = {"abs", 1, fabs},
    [OP_SQRT] = {"sqrt", 1, sqrt},
    [OP_POW] = {"pow", 2, NULL},
    [OP_ATAN2] = {"atan2", 2, NULL},
    [OP_SIN] = {"sin", 1, sin},
    [OP_COS] = {"cos", 1, cos},
    [OP_TAN] = {"tan", 1, tan},
    [OP_ASIN] = {"asin", 1, asin},
    [OP_ACOS] = {"acos", 1, acos},
    [OP_ATAN] = {"atan", 1, atan},
    [OP_SINH] = {"sinh", 1, sinh},
    [OP_COSH] = {"cosh", 1, cosh},
    [OP_TANH] = {"tanh", 1, tanh},
    [OP_EXP] = {"exp", 1, exp},
    [OP_LOG] = {"log", 1, log},
    [OP_ERF] = {"erf", 1, erf},
    [OP_ERFC] = {"erfc", 1, erfc},
    [OP_ERFCX] = {"erfcx", 1, scaled_erfc},
    [OP_LOOKUP] = {"", TABLE_AXES, NULL},
};

double operation_value(Op op, double a, double b) {
    switch (op) {
    case OP_ADD:
        return a + b;
    case OP_SUBTRACT:
        return a - b;
    case OP_MULTIPLY:
        return a * b;
    case OP_DIVIDE:
        return a / b;
    case OP_LESS:
        return a < b;
    case OP_LESS_EQUAL:
        return a <= b;
    case OP_EQUAL:
        return a == b;
    case OP_NOT_EQUAL:
        return a != b;
    case OP_AND:
        return a != 0 && b != 0;
    case OP_OR:
        return a != 0 || b != 0;
    case OP_MIN:
        return a < b || isnan(a) ? a : b;
    case OP_MAX:
        return a > b || isnan(a) ? a : b;
    case OP_POW:
        return pow(a, b);
    case OP_ATAN2:
        return atan2(a, b);
    default:
        return OPERATIONS[op].function(a);
    }
}

static bool same_node(const Node *a, const Node *b) {
    return a->hash == b->hash && a->op == b->op && memcmp(a->argument, b->argument, sizeof a->argument) == 0;
}

/* The slot that holds this node, or else the free one where it belongs. */
static Expr *find_slot(const Graph *graph, const Node *node) {
    const size_t mask = 2 * (size_t)graph->capacity - 1;
    size_t slot = node->hash & mask;
    while (graph->table[slot] >= 0 && !same_node(&graph->nodes[graph->table[slot]], node))
        slot = (slot + 1) & mask;
    return &graph->table[slot];
}

static efr_status grow(Graph *graph) {
    const size_t capacity = graph->capacity > 0 ? 2 * (size_t)graph->capacity : 512;
    Node *nodes = memory_resize(graph->nodes, capacity, sizeof *nodes, NULL);
    if (!nodes)
        return EFR_NO_MEMORY;
    graph->nodes = nodes;
    Expr *table = memory_resize(graph->table, 2 * capacity, sizeof *table, NULL);
    if (!table)
        return EFR_NO_MEMORY;
    graph->table = memset(table, -1, 2 * capacity * sizeof *table);
    graph->capacity = (int)capacity;
    for (Expr e = 0; e < graph->count; e++)
        *find_slot(graph, &nodes[e]) = e;
    return EFR_OK;
}

static Expr intern(Graph *graph, Node node) {
    if (graph->status == EFR_OK && graph->count == graph->capacity)
        graph->status = grow(graph);
    if (graph->status == EFR_OK && graph->count == GRAPH_MAX_NODES)
        graph->status = EFR_BAD_INPUT;
    if (graph->status != EFR_OK)
        return EXPR_ZERO;
    Expr *slot = find_slot(graph, &node);
    if (*slot < 0) {
        *slot = graph->count++;
        graph->nodes[*slot] = node;
    }
    return *slot;
}

/* The hash of a leaf is one-to-one in its value, so same_node need not compare values. */
static Expr leaf(Graph *graph, Op op, double value, unsigned variables) {
    return intern(
        graph, (Node){.op = op, .variables = variables, .value = value, .hash = hash_add_double(op, value)});
}

Expr graph_constant(Graph *graph, double value) {
    const double canonical = isnan(value) ? (double)NAN : value + 0.0; /* one NaN, and no -0 */
    return leaf(graph, OP_CONSTANT, canonical, 0);
}

Expr graph_variable(Graph *graph, int variable) {
    return leaf(graph, OP_VARIABLE, variable, 1U << variable);
}

/* Takes over what follows from the first count arguments. */
static Node with_arguments(const Graph *graph, Node node, int count) {
    for (int k = 0; k < count; k++) {
        const Node *argument = &graph->nodes[node.argument[k]];
        node.variables |= argument->variables;
        node.hash = hash_add(node.hash, argument->hash);
        if (argument->height >= node.height)
            node.height = argument->height + 1;
    }
    return node;
}

Expr graph_lookup(Graph *graph, Lookup lookup, const Expr at[TABLE_AXES]) {
    Node node = {.op = OP_LOOKUP, .lookup = lookup};
    double point[TABLE_AXES];
    unsigned own = 0; /* the axes that are read at their own variable */
    bool is_plain = true;
    for (int axis = 0; axis < TABLE_AXES; axis++) {
        node.argument[axis] = at[axis];
        point[axis] = graph->nodes[at[axis]].value;
        if (graph->nodes[at[axis]].op == OP_VARIABLE && point[axis] == axis)
            own |= 1U << axis;
        else
            is_plain &= at[axis] == EXPR_ZERO;
    }
    const uint64_t hash = hash_add(hash_add(hash_add(OP_LOOKUP, lookup.table->hash), own), lookup.slopes);
    node.hash = hash;
    node = with_arguments(graph, node, TABLE_AXES);
    if (node.variables == 0)
        return graph_constant(graph, table_value_at(&lookup, point));
    if (is_plain) /* the identity that such a table has always had */
        node.hash = hash;
    return intern(graph, node);
}

Expr graph_node(Graph *graph, Op op, Expr a, Expr b, Expr c) {
    return intern(graph, with_arguments(graph, (Node){.op = op, .argument = {a, b, c}, .hash = op}, 3));
}

efr_status graph_create(Graph *graph, efr_error *error) {
    *graph = (Graph){0};
    graph_constant(graph, 0);
    graph_constant(graph, 1);
    return graph_status(graph, "", error);
}

void graph_destroy(Graph *graph) {
    free(graph->nodes);
    free(graph->table);
    *graph = (Graph){0};
}

efr_status graph_status(const Graph *graph, const char *place, efr_error *error) {
    if (graph->status == EFR_OK)
        return EFR_OK;
    if (graph->status == EFR_NO_MEMORY)
        return FAIL(error, EFR_NO_MEMORY, "out of memory for the formulas");
    return FAIL(error, EFR_BAD_INPUT,
                "%s: the formulas pass the limit of %d operations once names and derivatives are written out",
                place, GRAPH_MAX_NODES);
}

void *graph_scratch(Graph *graph, int count, size_t size) {
    if (graph->status != EFR_OK)
        return NULL;
    void *block = memory_allocate((size_t)count, size, NULL);
    if (!block)
        graph->status = EFR_NO_MEMORY;
    return block;
}

/* The tallest argument not yet walked, or -1. Tallest first keeps few values alive along a long sum. */
static Expr next_argument(const Graph *graph, const Walk *walk, Expr e) {
    const Node *node = &graph->nodes[e];
    Expr next = -1;
    for (int k = 0; k < OPERATIONS[node->op].arity; k++) {
        const Expr argument = node->argument[k];
        if (walk->position[argument] < 0 &&
            (next < 0 || graph->nodes[argument].height > graph->nodes[next].height))
            next = argument;
    }
    return next;
}

Walk walk_create(Graph *graph, Expr root) {
    const int size = root + 1;
    Walk walk = {.order = graph_scratch(graph, 3 * size, sizeof(Expr))};
    if (!walk.order)
        return walk;
    walk.position = memset(walk.order + size, -1, (size_t)size * sizeof(int));
    Expr *path = walk.position + size;
    int depth = 0;
    path[depth++] = root;
    while (depth > 0) {
        const Expr e = path[depth - 1];
        const Expr argument = next_argument(graph, &walk, e);
        if (argument >= 0) {
            path[depth++] = argument;
        } else {
            walk.position[e] = walk.count;
            walk.order[walk.count++] = e;
            depth--;
        }
    }
    return walk;
}

void walk_destroy(Walk *walk) {
    free(walk->order);
    *walk = (Walk){0};
}
