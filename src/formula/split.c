/* Each node is written as a short sum of products T(t) S(x) and a rest, from the sums of its arguments. */
#include "formula/split.h"

#include "formula/expr.h"

#include <math.h>
#include <stdlib.h>

enum {
    WORKING_TERMS = 2 * SPLIT_MAX_TERMS, /* before the last merge */
    FUNCTION_WEIGHT = 15,                /* a library function, in multiplications */
    LARGEST_EXPONENT = 50,               /* keeps products of split exponentials far from overflow */
    LARGEST_CANCELLATION = 16            /* by which a term may exceed its sum */
};

/* Constants go to the space factor. The key of a time factor is the sum of its own factors' hashes, with a
 * minus for divisors, so it is the same for any order of multiplication, and 0 for the factor 1. */
typedef struct {
    uint64_t key;
    Expr time, space;
} Term;

typedef struct {
    int count;
    Expr rest;
    Term term[WORKING_TERMS];
} Sum;

typedef struct {
    Graph *graph;
    Enclosures bounds;
    Walk walk;
    Sum *sums; /* [walk.count] */
} Splitter;

static const Sum *sum_of(const Splitter *splitter, Expr e) {
    return &splitter->sums[splitter->walk.position[e]];
}

static Sum unsplit(Expr e) {
    return (Sum){.rest = e};
}

static Term new_term(const Graph *graph, Expr time, Expr space) {
    return (Term){time == EXPR_ONE ? 0 : graph->nodes[time].hash, time, space};
}

/* Joins the term with the same time factor if there is one. False if there is no room. */
static bool add_term(Graph *graph, Sum *sum, Term term) {
    if (term.space == EXPR_ZERO || term.time == EXPR_ZERO)
        return true;
    for (int k = 0; k < sum->count; k++)
        if (sum->term[k].key == term.key) {
            sum->term[k].space = expr_add(graph, sum->term[k].space, term.space);
            if (sum->term[k].space == EXPR_ZERO)
                sum->term[k] = sum->term[--sum->count];
            return true;
        }
    if (sum->count == WORKING_TERMS)
        return false;
    if (term.key == 0)
        term.time = EXPR_ONE;
    sum->term[sum->count++] = term;
    return true;
}

static Sum single(Graph *graph, Expr time, Expr space) {
    Sum sum = {0};
    add_term(graph, &sum, new_term(graph, time, space));
    return sum;
}

/* Products of terms much larger than their sum would lose digits, as in (x - (t + 1e6))^3 near x = 1e6. */
static bool cancels(Splitter *splitter, Expr e, const Sum *sum) {
    const double limit = LARGEST_CANCELLATION * bounds_magnitude(&splitter->bounds, e);
    for (int k = 0; k < sum->count; k++)
        if (bounds_magnitude(&splitter->bounds, sum->term[k].time) *
                bounds_magnitude(&splitter->bounds, sum->term[k].space) >
            limit)
            return true;
    return false;
}

static Sum split_sum(Splitter *splitter, Expr e, const Node *node) {
    Graph *graph = splitter->graph;
    const Sum *a = sum_of(splitter, node->argument[0]);
    const Sum *b = sum_of(splitter, node->argument[1]);
    Sum sum = *a;
    sum.rest = expr_binary(graph, node->op, a->rest, b->rest);
    for (int k = 0; k < b->count; k++) {
        Term term = b->term[k];
        term.space = expr_binary(graph, node->op, EXPR_ZERO, term.space);
        if (!add_term(graph, &sum, term))
            sum.rest = expr_add(graph, sum.rest, expr_multiply(graph, term.time, term.space));
    }
    return cancels(splitter, e, &sum) ? unsplit(e) : sum;
}

static Sum split_product(Splitter *splitter, Expr e, const Node *node) {
    Graph *graph = splitter->graph;
    const Sum *a = sum_of(splitter, node->argument[0]);
    const Sum *b = sum_of(splitter, node->argument[1]);
    if (a->rest != EXPR_ZERO && b->rest != EXPR_ZERO)
        return unsplit(e);
    Sum sum = {0};
    if (a->rest != EXPR_ZERO)
        sum.rest = expr_multiply(graph, a->rest, node->argument[1]);
    if (b->rest != EXPR_ZERO)
        sum.rest = expr_multiply(graph, b->rest, node->argument[0]);
    for (int i = 0; i < a->count; i++)
        for (int j = 0; j < b->count; j++) {
            const Term term = {a->term[i].key + b->term[j].key,
                               expr_multiply(graph, a->term[i].time, b->term[j].time),
                               expr_multiply(graph, a->term[i].space, b->term[j].space)};
            if (!add_term(graph, &sum, term))
                return unsplit(e);
        }
    return sum;
}

static Sum split_quotient(Splitter *splitter, Expr e, const Node *node) {
    Graph *graph = splitter->graph;
    const Sum *a = sum_of(splitter, node->argument[0]);
    const Sum *b = sum_of(splitter, node->argument[1]);
    if (b->count != 1 || b->rest != EXPR_ZERO)
        return unsplit(e);
    Sum sum = {0};
    if (a->rest != EXPR_ZERO)
        sum.rest = expr_divide(graph, a->rest, node->argument[1]);
    for (int k = 0; k < a->count; k++)
        add_term(graph, &sum,
                 (Term){a->term[k].key - b->term[0].key, expr_divide(graph, a->term[k].time, b->term[0].time),
                        expr_divide(graph, a->term[k].space, b->term[0].space)});
    return sum;
}

/* Writes a sum as a(t) + b(x), if it has that form. */
static bool separate(Graph *graph, const Sum *sum, Expr *a, Expr *b) {
    *a = *b = EXPR_ZERO;
    for (int k = 0; k < sum->count; k++) {
        const Term term = sum->term[k];
        if (term.key == 0)
            *b = term.space;
        else if (expr_is_constant(graph, term.space))
            *a = expr_add(graph, *a, expr_multiply(graph, term.time, term.space));
        else
            return false;
    }
    return sum->rest == EXPR_ZERO && !expr_is_constant(graph, *a);
}

/* The addition theorems of exp, sin and cos. */
static Sum split_function(Splitter *splitter, Expr e, const Node *node) {
    Graph *graph = splitter->graph;
    Expr a = EXPR_ZERO;
    Expr b = EXPR_ZERO;
    if (!separate(graph, sum_of(splitter, node->argument[0]), &a, &b))
        return unsplit(e);
    if (node->op == OP_EXP) {
        if (fmax(bounds_magnitude(&splitter->bounds, a), bounds_magnitude(&splitter->bounds, b)) >
            LARGEST_EXPONENT)
            return unsplit(e);
        return single(graph, expr_unary(graph, OP_EXP, a), expr_unary(graph, OP_EXP, b));
    }
    const Expr sine = expr_unary(graph, OP_SIN, b);
    const Expr cosine = expr_unary(graph, OP_COS, b);
    Sum sum = single(graph, expr_unary(graph, OP_COS, a), node->op == OP_SIN ? sine : cosine);
    const Expr with_sine = node->op == OP_SIN ? cosine : expr_scale(graph, -1, sine);
    add_term(graph, &sum, new_term(graph, expr_unary(graph, OP_SIN, a), with_sine));
    return sum;
}

/* A condition on time alone, or on space alone, moves into the factors of its kind. The other factors are
 * then evaluated whatever the condition says, so they must be finite everywhere. */
static Sum split_choice(Splitter *splitter, Expr e, const Node *node) {
    Graph *graph = splitter->graph;
    const Expr condition = node->argument[0];
    const bool on_time = graph->nodes[condition].variables & USES_TIME;
    if (on_time && (graph->nodes[condition].variables & USES_SPACE))
        return unsplit(e);
    const Sum *branch[2] = {sum_of(splitter, node->argument[1]), sum_of(splitter, node->argument[2])};
    Sum sum = {.rest = expr_if(graph, condition, branch[0]->rest, branch[1]->rest)};
    for (int side = 0; side < 2; side++)
        for (int k = 0; k < branch[side]->count; k++) {
            Term term = branch[side]->term[k];
            Expr values[2] = {EXPR_ZERO, EXPR_ZERO};
            values[side] = on_time ? term.time : term.space;
            const Expr guarded = expr_if(graph, condition, values[0], values[1]);
            if (isinf(bounds_magnitude(&splitter->bounds, on_time ? term.space : term.time)))
                return unsplit(e);
            term = on_time ? new_term(graph, guarded, term.space) : (Term){term.key, term.time, guarded};
            if (!add_term(graph, &sum, term))
                return unsplit(e);
        }
    return sum;
}

static Sum split_node(Splitter *splitter, Expr e) {
    Graph *graph = splitter->graph;
    const Node node = graph->nodes[e];
    if (!(node.variables & USES_TIME))
        return single(graph, EXPR_ONE, e);
    if (graph->count > GRAPH_MAX_NODES / 2) /* leave room for the other formulas */
        return unsplit(e);
    if (node.op == OP_MULTIPLY)
        return split_product(splitter, e, &node);
    if (node.op == OP_DIVIDE)
        return split_quotient(splitter, e, &node);
    if (!(node.variables & USES_SPACE))
        return single(graph, e, EXPR_ONE);
    switch (node.op) {
    case OP_ADD:
    case OP_SUBTRACT:
        return split_sum(splitter, e, &node);
    case OP_EXP:
    case OP_SIN:
    case OP_COS:
        return split_function(splitter, e, &node);
    case OP_IF:
        return split_choice(splitter, e, &node);
    default:
        return unsplit(e);
    }
}

/* Moves a constant from the space factor to the time factor. */
static Term without_constant(Graph *graph, Term term) {
    const Node node = graph->nodes[term.space];
    if (node.op == OP_CONSTANT)
        return new_term(graph, expr_multiply(graph, term.space, term.time), EXPR_ONE);
    if (node.op == OP_MULTIPLY && expr_is_constant(graph, node.argument[0]))
        return new_term(graph, expr_multiply(graph, node.argument[0], term.time), node.argument[1]);
    return term;
}

static void merge_space_factors(Graph *graph, Sum *sum) {
    for (int i = 0; i < sum->count; i++)
        for (int j = sum->count - 1; j > i; j--) {
            const Term a = without_constant(graph, sum->term[i]);
            const Term b = without_constant(graph, sum->term[j]);
            if (a.space == b.space) {
                sum->term[i] = new_term(graph, expr_add(graph, a.time, b.time), a.space);
                sum->term[j] = sum->term[--sum->count];
            }
        }
}

static void move_cheapest_to_rest(Graph *graph, Sum *sum) {
    int cheapest = 0;
    for (int k = 1; k < sum->count; k++)
        if (expr_cost(graph, sum->term[k].space, FUNCTION_WEIGHT) <
            expr_cost(graph, sum->term[cheapest].space, FUNCTION_WEIGHT))
            cheapest = k;
    const Term term = sum->term[cheapest];
    sum->rest = expr_add(graph, sum->rest, expr_multiply(graph, term.time, term.space));
    sum->term[cheapest] = sum->term[--sum->count];
}

static Split finish(Graph *graph, Expr e, Sum sum) {
    merge_space_factors(graph, &sum);
    while (sum.count > SPLIT_MAX_TERMS)
        move_cheapest_to_rest(graph, &sum);
    if (sum.rest != EXPR_ZERO &&
        expr_cost(graph, sum.rest, FUNCTION_WEIGHT) >= expr_cost(graph, e, FUNCTION_WEIGHT))
        return (Split){.rest = e}; /* nothing gained */
    Split split = {.terms = sum.count, .rest = sum.rest};
    for (int k = 0; k < sum.count; k++) {
        split.time[k] = sum.term[k].time;
        split.space[k] = sum.term[k].space;
    }
    return split;
}

Split split_expression(Graph *graph, Expr e, const Interval ranges[VAR_COUNT]) {
    Splitter splitter = {graph, {.graph = graph, .ranges = ranges}, walk_create(graph, e), NULL};
    splitter.sums = graph_scratch(graph, splitter.walk.count, sizeof(Sum));
    for (int i = 0; splitter.sums && i < splitter.walk.count; i++) {
        const Sum sum = split_node(&splitter, splitter.walk.order[i]);
        const bool all_rest = sum.count == 0 && sum.rest != EXPR_ZERO;
        splitter.sums[i] = all_rest ? unsplit(splitter.walk.order[i]) : sum;
    }
    const Split split = splitter.sums ? finish(graph, e, *sum_of(&splitter, e)) : (Split){0};
    free(splitter.sums);
    free(splitter.bounds.known);
    walk_destroy(&splitter.walk);
    return split;
}
