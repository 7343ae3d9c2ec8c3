#include "formula/sort.h"

#include "formula/expr.h"
#include "formula/shape.h"

#include <stdlib.h>

/* A longer sum is sorted with its brackets as they stand. */
enum { MOST_TERMS = 64, MOST_DEPTH = 256 };

/* A product. Its keys are sums of the hashes of its factors without u, so they ignore the factors' order. */
typedef struct {
    Expr product;
    uint64_t space_key, jump_key; /* of the factors that vary in space, and of those that may jump */
    bool is_beside_u;             /* it stood in brackets with u */
} Term;

typedef struct {
    Graph *graph;
    int count;
    Term term[MOST_TERMS];
} Terms;

static bool uses(const Graph *graph, Expr e, unsigned variables) {
    return graph->nodes[e].variables & variables;
}

static Term times(Graph *graph, Term term, Op op, Expr factor) {
    term.product = expr_binary(graph, op, term.product, factor);
    if (uses(graph, factor, USES_U) || !uses(graph, factor, USES_SPACE))
        return term;
    const uint64_t key = op == OP_MULTIPLY ? graph->nodes[factor].hash : 0 - graph->nodes[factor].hash;
    term.space_key += key;
    term.jump_key += expr_shape(graph, factor).may_jump ? key : 0;
    return term;
}

/* Multiplies a term by e, factor by factor. */
static Term times_factors(Graph *graph, Term term, Expr e, int depth) {
    const Node node = graph->nodes[e];
    if (depth >= MOST_DEPTH || (node.op != OP_MULTIPLY && node.op != OP_DIVIDE) ||
        node.argument[0] == node.argument[1])
        return times(graph, term, OP_MULTIPLY, e);
    term = times_factors(graph, term, node.argument[0], depth + 1);
    return node.op == OP_DIVIDE ? times(graph, term, OP_DIVIDE, node.argument[1])
                                : times_factors(graph, term, node.argument[1], depth + 1);
}

/* Adds the terms of `outside` times e. Returns false if there are too many. */
static bool expand(Terms *terms, Term outside, Expr e, int depth) {
    Graph *graph = terms->graph;
    const Node node = graph->nodes[e];
    const bool has_u = node.variables & USES_U;
    if (depth == MOST_DEPTH || terms->count == MOST_TERMS)
        return false;
    if ((node.op == OP_ADD || node.op == OP_SUBTRACT) &&
        (has_u || outside.is_beside_u || outside.space_key == 0)) {
        const Expr sign = graph_constant(graph, node.op == OP_ADD ? 1 : -1);
        return expand(terms, outside, node.argument[0], depth + 1) &&
               expand(terms, times(graph, outside, OP_MULTIPLY, sign), node.argument[1], depth + 1);
    }
    for (int k = 0; k < (node.op == OP_MULTIPLY ? 2 : node.op == OP_DIVIDE); k++) {
        const Expr inside = node.argument[k], factor = node.argument[1 - k];
        if (uses(graph, factor, has_u ? USES_U : USES_SPACE))
            continue;
        outside.is_beside_u |= has_u;
        outside = node.op == OP_DIVIDE ? times(graph, outside, OP_DIVIDE, factor)
                                       : times_factors(graph, outside, factor, 0);
        return expand(terms, outside, inside, depth + 1);
    }
    terms->term[terms->count++] = times_factors(graph, outside, e, 0);
    return true;
}

/* A uniform term is integrated exactly either way, and stays where it was written. */
static bool goes_with_u(const Terms *terms, Term term) {
    bool is_bound = uses(terms->graph, term.product, USES_U) || (term.space_key == 0 && term.is_beside_u);
    for (const Term *other = terms->term; other < terms->term + terms->count; other++)
        is_bound |= uses(terms->graph, other->product, USES_U) &&
                    ((term.space_key != 0 && term.space_key == other->space_key) ||
                     (term.jump_key != 0 && term.jump_key == other->jump_key));
    return is_bound;
}

/* sorted[a] is known for each argument a of e. */
static SortedTerms sort_node(Graph *graph, Expr e, const SortedTerms *sorted) {
    const Node node = graph->nodes[e];
    if (!(node.variables & USES_U))
        return (SortedTerms){e, EXPR_ZERO};
    if (node.op != OP_ADD && node.op != OP_SUBTRACT)
        return (SortedTerms){EXPR_ZERO, e};
    const SortedTerms a = sorted[node.argument[0]];
    const SortedTerms b = sorted[node.argument[1]];
    const Expr without = expr_binary(graph, node.op, a.without, b.without);
    return (SortedTerms){without, expr_binary(graph, node.op, a.with, b.with)};
}

static SortedTerms sort_as_written(Graph *graph, Expr e) {
    Walk walk = walk_create(graph, e);
    SortedTerms *sorted = graph_scratch(graph, e + 1, sizeof *sorted);
    for (int i = 0; sorted && i < walk.count; i++)
        sorted[walk.order[i]] = sort_node(graph, walk.order[i], sorted);
    const SortedTerms result = sorted ? sorted[e] : (SortedTerms){0};
    free(sorted);
    walk_destroy(&walk);
    return result;
}

SortedTerms expr_sort_terms(Graph *graph, Expr e) {
    Terms terms = {.graph = graph};
    if (!expand(&terms, (Term){.product = EXPR_ONE}, e, 0))
        return sort_as_written(graph, e);
    SortedTerms sorted = {EXPR_ZERO, EXPR_ZERO};
    bool has_moved = false;
    for (const Term *term = terms.term; term < terms.term + terms.count; term++) {
        const bool is_with = goes_with_u(&terms, *term);
        Expr *sum = is_with ? &sorted.with : &sorted.without;
        *sum = expr_add(graph, *sum, term->product);
        has_moved |= is_with != (term->is_beside_u || uses(graph, term->product, USES_U));
    }
    /* As written, k*(300 - u) rounds less than 300*k - k*u. */
    return has_moved ? sorted : sort_as_written(graph, e);
}
