/* Works out each entry of a case when it is first needed, so that names may come in any order. */
#ifndef EFR_CASE_RESOLVER_H
#define EFR_CASE_RESOLVER_H

#include "case/entries.h"
#include "formula/expr.h"
#include "formula/parse.h"

typedef enum { VALUE_NEW, VALUE_BUSY, VALUE_DONE } ValueState;

typedef struct {
    ValueState state;
    Expr expr; /* for a choice, its index as a constant */
    int needs; /* while busy, the entry that it waits for */
} Value;

typedef struct {
    const Case *input;
    Graph graph;
    Value *values;        /* [input->count] */
    int current;          /* the entry being worked out, or -1 */
    const Parser *parser; /* the innermost one at work, or null */
    int depth;
    bool met_third_axis; /* a formula used z, nz, back or front while dim is 2 */
    efr_error *error;
} Resolver;

typedef struct {
    int dim;
    int cells[3];
    double low[3], high[3];
} Box;

/* resolver.c */
efr_status resolve_entry(Resolver *resolver, int index, Expr *value);
efr_status resolve_number(Resolver *resolver, KeyId key, double *value);
efr_status resolve_integer(Resolver *resolver, KeyId key, int *value);

/* The numbers of the key line, as in parse_list. */
efr_status resolve_list(Resolver *resolver, KeyId key, Expr *values, int capacity, int *count);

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

/* derived.c: what follows from other keys. */
efr_status derive_box(Resolver *resolver, Box *box);
efr_status derive_cell_size(Resolver *resolver, double *h, double *hmin);

/* f, u0, u_d or g from the exact solution. */
efr_status derive_data(Resolver *resolver, KeyId key, Expr *value);

/* |b| as a formula, and its largest nodal value at t = 0. */
efr_status derive_speed(Resolver *resolver, Expr *speed);
efr_status derive_top_speed(Resolver *resolver, Expr *speed);

#endif
