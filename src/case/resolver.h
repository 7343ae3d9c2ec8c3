/* Works out each entry of a case when it is first needed, so that names may come in any order. */
#ifndef EFR_CASE_RESOLVER_H
#define EFR_CASE_RESOLVER_H

#include "case/entries.h"
#include "formula/expr.h"
#include "formula/parse.h"

#include <math.h>

typedef enum { VALUE_NEW, VALUE_BUSY, VALUE_DONE } ValueState;

typedef struct {
    ValueState state;
    Expr expr; /* for a choice, its index as a constant */
    int needs; /* while busy, the entry that it waits for */
} Value;

typedef struct Resolver Resolver;

/* What follows from other keys. The resolver asks for it, and it asks the resolver for those keys. */
typedef struct {
    /* Whether a key that is not set follows from others, and then its value. If not, its fallback holds. */
    efr_status (*implied)(Resolver *resolver, KeyId key, bool *follows, Expr *value);
    efr_status (*cell_size)(Resolver *resolver, Expr *h, Expr *hmin);
    efr_status (*bnorm)(Resolver *resolver, KeyId key, Expr *value); /* as this key means it */
    efr_status (*largest_mu)(Resolver *resolver, Expr *value);
} Derivations;

struct Resolver {
    const Case *input;
    const Derivations *derive;
    Graph graph;
    Value *values;        /* [input->count] */
    int current;          /* the entry being worked out, or -1 */
    const Parser *parser; /* the innermost one at work, or null */
    int depth;
    Expr u0_in_time;      /* u0 before t becomes 0 */
    bool met_unused_axis; /* a formula used a coordinate, a normal or a side of an axis past dim */
    bool met_cell_size;   /* one of the user's, other than tau, used h or hmin */
    efr_error *error;
};

efr_status resolve_entry(Resolver *resolver, int index, Expr *value);
efr_status resolve_number(Resolver *resolver, KeyId key, double *value);
efr_status resolve_integer(Resolver *resolver, KeyId key, int *value);

/* A formula that stands for a key that is not set. */
efr_status resolve_default(Resolver *resolver, KeyId key, const char *formula, Expr *value);

/* The numbers of a key that holds points, as in parse_list. */
efr_status resolve_list(Resolver *resolver, KeyId key, int group_size, Expr *values, int capacity,
                        int *count);

/* Checks that a number is finite, in the key's range and, if whole is set, whole. */
efr_status resolver_check(const Resolver *resolver, KeyId key, const char *subject, bool whole,
                          double *value);

/* Where an entry was set, or the name of the case if it was not. */
Place resolver_place(const Resolver *resolver, int index);

/* The key that the user wrote to give this one its value: exact for an f that follows from it. */
KeyId resolver_origin(const Resolver *resolver, KeyId key);

/* Records bad input at the place of an entry. */
void resolver_describe(const Resolver *resolver, int index, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
#define FAIL_ENTRY(resolver, index, ...) (resolver_describe(resolver, index, __VA_ARGS__), EFR_BAD_INPUT)

static inline bool resolver_is_given(const Resolver *resolver, int index) {
    return resolver->input->entries[index].text;
}

/* For an entry that is resolved. */
static inline const Node *resolver_node(const Resolver *resolver, int index) {
    return &resolver->graph.nodes[resolver->values[index].expr];
}

/* The constant that stands for a bound of none, or for auto in a bound or dt, which no formula may come to.
 */
#define BOUND_NONE_VALUE ((double)INFINITY)
#define BOUND_AUTO_VALUE (-(double)INFINITY)

#endif
