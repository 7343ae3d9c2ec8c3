/* Expressions as nodes of one graph, in which equal subexpressions are the same node. */
#ifndef EFR_FORMULA_GRAPH_H
#define EFR_FORMULA_GRAPH_H

#include "formula/table.h"

/* A node's index. Arguments come before their users. */
typedef int32_t Expr;
enum { EXPR_ZERO, EXPR_ONE };

enum { GRAPH_MAX_NODES = 1000000, MAX_ARITY = TABLE_AXES };

/* Sets of variables. bnorm stands in for a value that is substituted before a formula is compiled. */
enum { VAR_BNORM = VAR_COUNT };
enum {
    USES_TIME = 1 << VAR_T,
    USES_POSITION = 7 << VAR_X,
    USES_NORMAL = 7 << VAR_NX,
    USES_SIDES = 63 << VAR_LEFT,
    USES_SPACE = USES_POSITION | USES_NORMAL | USES_SIDES,
    USES_U = 1 << VAR_U,
    USES_POINT = USES_SPACE | USES_U, /* what differs from point to point at one time */
    USES_BNORM = 1 << VAR_BNORM
};

/* The numbers enter a case's identity, so new operations go last. */
typedef enum {
    OP_CONSTANT,
    OP_VARIABLE,
    OP_ADD,
    OP_SUBTRACT,
    OP_MULTIPLY,
    OP_DIVIDE,
    OP_LESS,
    OP_LESS_EQUAL,
    OP_EQUAL,
    OP_NOT_EQUAL,
    OP_AND,
    OP_OR,
    OP_IF, /* from here on, written as functions */
    OP_MIN,
    OP_MAX,
    OP_ABS,
    OP_SQRT,
    OP_POW, /* from here on, calls into the math library */
    OP_ATAN2,
    OP_SIN,
    OP_COS,
    OP_TAN,
    OP_ASIN,
    OP_ACOS,
    OP_ATAN,
    OP_SINH,
    OP_COSH,
    OP_TANH,
    OP_EXP,
    OP_LOG,
    OP_ERF,
    OP_ERFC,
    OP_ERFCX,
    OP_LOOKUP, /* a table, at its four coordinates */
    OP_COUNT
} Op;

typedef struct {
    const char *name;
    int arity;
    double (*function)(double); /* when the arity is 1 */
} Operation;

extern const Operation OPERATIONS[OP_COUNT];

/* The value of an operation of one or two arguments. */
double operation_value(Op op, double a, double b);

static inline bool operation_is_condition(int op) {
    return op >= OP_LESS && op <= OP_OR;
}

typedef struct {
    Op op;
    Expr argument[MAX_ARITY]; /* EXPR_ZERO past the arity */
    unsigned variables;       /* bit v is set if the value depends on Variable v; 0 only for a constant */
    int height;               /* of the longest path to a leaf */
    double value;             /* a constant, or a variable's number */
    Lookup lookup;            /* of OP_LOOKUP */
    uint64_t hash;            /* of the structure: independent of the order in which nodes were made */
} Node;

/* After a failure every new expression is EXPR_ZERO, so build freely and then ask graph_status. */
typedef struct {
    Node *nodes; /* [capacity]; moves as the graph grows */
    Expr *table; /* [2 capacity], open addressing, -1 where free */
    int count, capacity;
    efr_status status;
} Graph;

efr_status graph_create(Graph *graph, efr_error *error);
void graph_destroy(Graph *graph);

/* place opens the message if the graph has grown past its limit. */
efr_status graph_status(const Graph *graph, const char *place, efr_error *error);

/* Zeroed work space to release with free. A failure is recorded in the graph. */
void *graph_scratch(Graph *graph, int count, size_t size);

Expr graph_constant(Graph *graph, double value);
Expr graph_variable(Graph *graph, int variable);

/* A table at these coordinates, with EXPR_ZERO for an axis that it lacks. The table must outlive the formulas
 * that use it. */
Expr graph_lookup(Graph *graph, Lookup lookup, const Expr at[TABLE_AXES]);

/* The node op(a, b, c) as it stands. expr.h builds simplified ones. */
Expr graph_node(Graph *graph, Op op, Expr a, Expr b, Expr c);

/* The nodes that an expression is made of, each after its arguments, in an order set by structure alone. */
typedef struct {
    int count; /* 0 after a failure */
    Expr *order;
    int *position; /* [root + 1]: where in order a node is */
} Walk;

Walk walk_create(Graph *graph, Expr root);
void walk_destroy(Walk *walk);

#endif
