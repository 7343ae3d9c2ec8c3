/* From text to an expression. */
#ifndef EFR_FORMULA_PARSE_H
#define EFR_FORMULA_PARSE_H

#include "formula/token.h"

enum { PARSE_MAX_DEPTH = 1000 };

typedef struct Parser Parser;

/* Gives the value of the name in parser->token, or fails at its place. It may run other parsers. */
typedef efr_status NameLookup(const Parser *parser, Expr *value);

/* A table's name with its coordinates, as in wind(x + 1, y). */
typedef struct {
    Token name;
    Expr arguments[MAX_ARITY];
    int count;
} Call;

typedef struct {
    bool (*is_table)(const Parser *parser); /* the name in parser->token */
    efr_status (*read)(const Parser *parser, const Call *call, Expr *value);
} TableCalls;

struct Parser {
    Graph *graph;
    SourceText source;
    NameLookup *lookup;
    const TableCalls *tables;
    void *context; /* for those two */
    int *depth;    /* of nesting, shared with the parsers that wait for this one */
    efr_error *error;
    Token token; /* the next one */
};

/* Bad input at the parser's token. */
#define FAIL_TOKEN(parser, ...)                                                                              \
    FAIL_AT(&(parser)->source, (parser)->token.start, (parser)->error, __VA_ARGS__)

/* The whole text is one formula. */
efr_status parse_formula(Parser *parser, Expr *value);

/* The text is a list of formulas, in which brackets may group coordinates: (0, 0), (1, pi/4), 11.
 * A group must have group_size numbers, unless that is 0. Counts them all, and stores the first capacity. */
efr_status parse_list(Parser *parser, int group_size, Expr *values, int capacity, int *count);

#endif
